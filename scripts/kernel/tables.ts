/** Moves points between quads, where their words are interleaved, and entries, where each point's words are in a row. */
import { $, call, func, i16x8, i32, local, v128 } from 'wasmati';
import {
  ADDRESS,
  CHOICE_BYTES,
  ENTRY_BYTES,
  INTEGER_BYTES,
  LANES,
  QUAD_POINT_BYTES,
  VECTOR_BYTES,
  WORD_BYTES,
} from '../../src/hash/layout.js';
import { advance, at, type Pointer, range, repeat, temporary, until } from './emit.js';
import { loadVector, shuffle, storeVector, VECTORS, type Vector } from './quad.js';

const WORDS = ENTRY_BYTES / WORD_BYTES;
const spare = temporary(QUAD_POINT_BYTES);

/** Turns each of `count` quads of points into four entries, in place. */
export const toEntries = func(
  { in: [i32, i32], locals: [i32, i32, i32], out: [] },
  ([points, count], [from, to, left]) => {
    repeat(count, () => {
      for (const index of range(WORDS)) storeVector(spare, index, () => loadVector(points, index));
      local.set(from, spare);
      local.set(to, local.get(points));
      local.set(left, WORDS);
      repeat(left, () => {
        for (const lane of range(LANES)) {
          i32.store({ offset: lane * ENTRY_BYTES }, local.get(to), i32.load({ offset: lane * WORD_BYTES }, from));
        }
        advance(from, VECTOR_BYTES);
        advance(to, WORD_BYTES);
      });
      advance(points, QUAD_POINT_BYTES);
    });
  },
);

function interleave(a: Vector, b: Vector, words: number[]): void {
  local.get(a);
  local.get(b);
  shuffle(words.flatMap((word) => [2 * word, 2 * word + 1]));
}

/** Makes a quad of the entries at the four addresses, and negates those whose lanes in `flips` are all ones. */
const gather = func(
  { in: [i32, i32, i32, i32, i32, v128], locals: [v128, v128, v128, v128, v128, v128, v128, v128], out: [] },
  ([out, first, second, third, fourth, flips], locals) => {
    const [rows, halves] = [locals.slice(0, LANES), locals.slice(LANES)];
    for (let done = 0; done < WORDS; done += LANES) {
      // The last four words overlap those before, so as not to read past the entry.
      const start = Math.min(done, WORDS - LANES);
      for (const [lane, entry] of [first, second, third, fourth].entries()) {
        local.set(at(rows, lane), v128.load({ offset: WORD_BYTES * start, align: WORD_BYTES }, entry));
      }
      for (const [index, half] of halves.entries()) {
        interleave(at(rows, index & 2), at(rows, (index & 2) + 1), index & 1 ? [2, 6, 3, 7] : [0, 4, 1, 5]);
        local.set(half, $);
      }
      for (const word of range(LANES).slice(done - start)) {
        storeVector(out, start + word, () => {
          interleave(at(halves, word >> 1), at(halves, (word >> 1) + 2), word & 1 ? [2, 3, 6, 7] : [0, 1, 4, 5]);
          if (start + word >= VECTORS) i16x8.sub(v128.xor($, flips), flips);
        });
      }
    }
  },
);

/** Makes `count` quads of points from every fourth entry, and returns their end. */
export const toQuads = func({ in: [i32, i32, i32], locals: [v128], out: [i32] }, ([out, entries, count], [noFlips]) => {
  repeat(count, () => {
    local.get(out);
    for (const lane of range(LANES)) i32.add(entries, lane * QUAD_POINT_BYTES);
    local.get(noFlips);
    call(gather);
    advance(entries, LANES * QUAD_POINT_BYTES);
    advance(out, QUAD_POINT_BYTES);
  });
  local.get(out);
});

/** Makes a quad of the entries that each of the first `count` of `ADDRESS.pairs` selects in a row, and returns their end. */
export const lookUp = func(
  { in: [i32, i32, i32, i32, i32, i32], locals: [i32, i32, i32, i32, i32, i32, i32, i32], out: [i32] },
  ([out, table, firstBit, width, indexBits, count], [source, choice, end, bit, digit, flip, entry, seen]) => {
    const lowBits = (bits: Pointer) => i32.sub(i32.shl(1, bits), 1);
    const forEachChoice = (body: () => void) => {
      local.set(choice, ADDRESS.choices);
      until(
        () => i32.eq(choice, end),
        () => {
          body();
          advance(choice, CHOICE_BYTES);
        },
      );
    };

    local.set(end, i32.add(i32.mul(count, CHOICE_BYTES), ADDRESS.choices));
    local.set(source, ADDRESS.pairs);
    forEachChoice(() => {
      for (const lane of range(LANES)) {
        local.set(bit, i32.add(i32.mul(width, lane), firstBit));
        i32.shr_u(i32.load({}, i32.add(i32.shr_u(bit, 3), source)), i32.and(bit, 7));
        local.set(digit, i32.and($, lowBits(width)));
        // All ones for a digit past the table's end, whose entry is that of its complement, negated.
        local.set(flip, i32.sub(i32.const(0), i32.shr_u(digit, indexBits)));
        i32.mul(i32.and(i32.xor(digit, flip), lowBits(indexBits)), QUAD_POINT_BYTES);
        local.set(entry, i32.add(i32.add($, table), lane * ENTRY_BYTES));
        i32.store({ offset: WORD_BYTES * lane }, choice, entry);
        i32.store({ offset: WORD_BYTES * lane + VECTOR_BYTES }, choice, flip);
      }
      advance(source, 2 * INTEGER_BYTES);
    });

    // WebAssembly has no prefetch. This loop only reads both ends of each entry, so that many cache misses overlap.
    forEachChoice(() => {
      for (const lane of range(LANES)) {
        local.set(entry, i32.load({ offset: WORD_BYTES * lane }, choice));
        i32.xor(i32.load({}, entry), i32.load({ offset: ENTRY_BYTES - WORD_BYTES }, entry));
        local.set(seen, i32.xor($, seen));
      }
    });
    // Stored only to keep the compiler from dropping those reads.
    i32.store({}, spare, seen);

    forEachChoice(() => {
      local.get(out);
      for (const lane of range(LANES)) i32.load({ offset: WORD_BYTES * lane }, choice);
      loadVector(choice, 1);
      call(gather);
      advance(out, QUAD_POINT_BYTES);
    });
    local.get(out);
  },
);
