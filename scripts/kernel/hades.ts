/** The permutation under Poseidon: 4 full rounds, 83 that cube only the last lane, and 4 full ones. */
import { $, call, func, i32, i64, if_, local } from 'wasmati';
import { ADDRESS, ELEMENT_BYTES, HADES_ROUNDS, HADES_WIDTH, LIMBS, STATE_BYTES } from '../../src/hash/layout.js';
import { advance, LIMB_INDICES, loadLimb, repeat, temporary, until } from './emit.js';
import { add, fromInteger, multiply, settle, shrink, square } from './field.js';
import { sha256 } from './sha256.js';

const OUTER_ROUNDS = 4;
const LANES = Array.from({ length: HADES_WIDTH }, (_, lane) => ADDRESS.state + lane * ELEMENT_BYTES);
const squared = temporary();

/** Constant number n is the SHA-256 of the text `Hades${n}`, modulo P. */
export const deriveConstants = func({ in: [], locals: [i32, i32, i32], out: [] }, (_, [index, tail, bits]) => {
  const setWord = (word: number, value: () => unknown) => {
    i32.const(ADDRESS.shaSchedule + 4 * word);
    value();
    i32.store({}, $, $);
  };
  const prepend = (byte: () => unknown) => {
    // The last of "s", three digits and the padding's 0x80 overflows into the next word.
    setWord(2, () => i32.shl(tail, 24));
    byte();
    local.set(tail, i32.or(i32.shl($, 24), i32.shr_u(tail, 8)));
    advance(bits, 8);
  };
  until(
    () => i32.eq(index, HADES_ROUNDS * HADES_WIDTH),
    () => {
      local.set(tail, 0x80 << 24);
      local.set(bits, 8 * 'Hade'.length);
      for (const power of [1, 10, 100]) {
        i32.ge_u(index, power === 1 ? 0 : power);
        if_({}, () => prepend(() => i32.add(i32.rem_u(i32.div_u(index, power), 10), '0'.charCodeAt(0))));
      }
      prepend(() => i32.const('s'.charCodeAt(0)));
      setWord(0, () => i32.const(Buffer.from('Hade').readInt32BE()));
      setWord(1, () => local.get(tail));
      setWord(15, () => local.get(bits));
      call(sha256, []);
      call(fromInteger, [i32.add(i32.mul(index, ELEMENT_BYTES), ADDRESS.roundConstants), ADDRESS.integer]);
      advance(index, 1);
    },
  );
});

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
