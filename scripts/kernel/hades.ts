/** The permutation under Poseidon: 4 full rounds, 83 that cube only the last lane, and 4 full ones. */
import { $, call, func, i32, i64, local } from 'wasmati';
import { ADDRESS, ELEMENT_BYTES, HADES_ROUNDS, HADES_WIDTH, LIMBS, STATE_BYTES } from '../../src/hash/layout.js';
import { advance, LIMB_INDICES, loadLimb, repeat, temporary } from './emit.js';
import { add, multiply, settle, shrink, square } from './field.js';

const OUTER_ROUNDS = 4;
const LANES = Array.from({ length: HADES_WIDTH }, (_, lane) => ADDRESS.state + lane * ELEMENT_BYTES);
const squared = temporary();

/** Multiplies the state by [[3, 1, 1], [1, −1, 1], [1, 1, −2]] and adds the next round's constants. */
const mix = func(
  { in: [i32], locals: [i64, i64, i64, i64, i64, i64, i64], out: [] },
  ([constants], [sum, a, b, c, aCarry, bCarry, cCarry]) => {
    const rows = [
      { limb: a, carry: aCarry, weight: 2n },
      { limb: b, carry: bCarry, weight: -2n },
      { limb: c, carry: cCarry, weight: -3n },
    ].map((row, lane) => ({ ...row, lane, address: ADDRESS.state + lane * ELEMENT_BYTES }));

    for (const index of LIMB_INDICES) {
      for (const { limb, address } of rows) local.set(limb, loadLimb(address, index));
      local.set(sum, i64.add(i64.add(a, b), c));
      for (const { limb, carry, weight, lane, address } of rows) {
        i64.add(i64.mul(limb, weight), sum);
        i64.add($, loadLimb(constants, lane * LIMBS + index));
        settle(address, index, carry);
      }
    }
    for (const { address, carry } of rows) shrink(address, carry);
  },
);

/** The constants end with a row of zeros, which the last round adds. */
export const permute = func({ in: [], locals: [i32, i32], out: [] }, (_, [constants, roundsLeft]) => {
  function rounds(count: number, cubed: number[]): void {
    local.set(roundsLeft, count);
    repeat(roundsLeft, () => {
      for (const lane of cubed) {
        call(square, [squared, lane]);
        call(multiply, [lane, lane, squared]);
      }
      advance(constants, STATE_BYTES);
      call(mix, [constants]);
    });
  }

  for (const lane of LANES) call(add, [lane, lane, ADDRESS.roundConstants + lane - ADDRESS.state]);
  local.set(constants, ADDRESS.roundConstants);
  rounds(OUTER_ROUNDS, LANES);
  rounds(HADES_ROUNDS - 2 * OUTER_ROUNDS, LANES.slice(-1));
  rounds(OUTER_ROUNDS, LANES);
});
