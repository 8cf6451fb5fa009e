/** SHA-256 of one block (FIPS 180-4). Poseidon's constants come from it, and a library would cost a page 3 kB more. */
import { $, Const, data, func, i32, type Local, local } from 'wasmati';
import { ADDRESS, INTEGER_BYTES } from '../../src/hash/layout.js';
import { advance, at, heap, until } from './emit.js';

const ROUNDS = 64;
const BLOCK_WORDS = 16;
const SCHEDULE = ADDRESS.shaSchedule;
const CONSTANTS = SCHEDULE + 4 * ROUNDS;

const primes: number[] = [];
for (let n = 2; primes.length < ROUNDS; n++) if (primes.every((prime) => n % prime !== 0)) primes.push(n);

/** The first 32 bits after the point. */
const fraction = (root: number) => ((root % 1) * 2 ** 32) | 0;

const constants = Buffer.alloc(4 * ROUNDS);
for (const [round, prime] of primes.entries()) constants.writeInt32LE(fraction(Math.cbrt(prime)), 4 * round);
data({ memory: heap, offset: Const.i32(CONSTANTS) }, constants);

function sigma(word: Local<'i32'>, first: number, second: number, third: number, last = i32.rotr) {
  return i32.xor(i32.xor(i32.rotr(word, first), i32.rotr(word, second)), last(word, third));
}

/** Hashes the 16 padded words at `ADDRESS.shaSchedule`, and leaves the digest in `ADDRESS.integer`. */
export const sha256 = func(
  { in: [], locals: [i32, i32, i32, i32, i32, i32, i32, i32, i32, i32], out: [] },
  (_, [offset, word, ...state]) => {
    const [a, b, c, d, e, f, g, h] = state;
    const initial = (index: number) => fraction(Math.sqrt(at(primes, index)));
    const scheduled = (ahead: number) => i32.load({ offset: SCHEDULE + 4 * ahead }, offset);
    function eachWord(count: number, body: () => void): void {
      local.set(offset, 0);
      until(
        () => i32.eq(offset, 4 * count),
        () => {
          body();
          advance(offset, 4);
        },
      );
    }

    eachWord(ROUNDS - BLOCK_WORDS, () => {
      local.get(offset);
      i32.add(scheduled(0), scheduled(9));
      local.set(word, scheduled(1));
      i32.add($, sigma(word, 7, 18, 3, i32.shr_u));
      local.set(word, scheduled(14));
      i32.add($, sigma(word, 17, 19, 10, i32.shr_u));
      i32.store({ offset: SCHEDULE + 4 * BLOCK_WORDS }, $, $);
    });

    for (const [index, variable] of state.entries()) local.set(variable, initial(index));
    eachWord(ROUNDS, () => {
      i32.add(i32.add(scheduled(0), scheduled(ROUNDS)), h);
      i32.add($, sigma(e, 6, 11, 25));
      local.set(word, i32.add($, i32.xor(i32.and(i32.xor(f, g), e), g)));
      local.set(d, i32.add(d, word));
      i32.add(sigma(a, 2, 13, 22), word);
      i32.add($, i32.or(i32.and(a, b), i32.and(i32.or(a, b), c)));
      for (let index = state.length - 1; index > 0; index--) local.set(at(state, index), at(state, index - 1));
      local.set(a, $);
    });

    for (const [index, variable] of state.entries()) {
      i32.store({}, i32.const(ADDRESS.integer + INTEGER_BYTES - 4 * (index + 1)), i32.add(variable, initial(index)));
    }
  },
);
