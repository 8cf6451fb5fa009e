/** Sums the table entries that pairs select. All the additions of a fold share one inversion. */
import { $, call, func, i32, if_, local, return_ } from 'wasmati';
import {
  ADDRESS,
  ENTRY_BYTES,
  FELT_BITS,
  INTEGER_BYTES,
  LANES,
  QUAD_POINT_BYTES,
  ROWS,
  VECTOR_BYTES,
  WORD_BYTES,
} from '../../src/hash/layout.js';
import { addPoints } from './curve.js';
import { advance, type Pointer, range, repeat, until } from './emit.js';
import { toInteger } from './field.js';
import { fromLane, loadVector, storeVector } from './quad.js';
import { lookUp, toEntries, toQuads } from './tables.js';

/** Takes a result from the stack, and returns 0 if that is 0. */
function orFail(): void {
  i32.eqz();
  if_({}, () => {
    i32.const(0);
    return_();
  });
}

const afterQuads = (start: Pointer | number) => i32.add(i32.mul($, QUAD_POINT_BYTES), start);

/** Folds rows of `count` quads in half until only their sums are left. */
const sumRows = func(
  { in: [i32, i32, i32], locals: [i32, i32], out: [i32] },
  ([first, rows, count], [folded, upper]) => {
    until(
      () => i32.eq(rows, 1),
      () => {
        local.set(folded, i32.shr_u(rows, 1));
        i32.mul(local.tee(rows, i32.sub(rows, folded)), count);
        local.set(upper, afterQuads(first));
        local.set(folded, i32.mul(folded, count));
        call(addPoints, [first, first, upper, QUAD_POINT_BYTES, folded]);
        orFail();
      },
    );
    i32.const(1);
  },
);

export const hashPairs = func(
  { in: [i32], locals: [i32, i32, i32, i32], out: [i32] },
  ([count], [to, from, quads, sums]) => {
    local.set(to, ADDRESS.terms);
    for (const { table, firstBit, width, indexBits } of ROWS) {
      const padding = firstBit < FELT_BITS ? 0 : 8 * INTEGER_BYTES - FELT_BITS;
      local.set(to, call(lookUp, [to, table, firstBit + padding, width, indexBits, count]));
    }
    call(sumRows, [ADDRESS.terms, ROWS.length, count]);
    orFail();

    // Each hash now has four sums in one quad. They go into four rows, with a hash in each lane. Copies fill the last.
    local.set(quads, i32.div_u(i32.add(count, LANES - 1), LANES));
    i32.mul(quads, LANES);
    local.set(sums, afterQuads(ADDRESS.terms));
    local.get(count);
    local.set(to, afterQuads(ADDRESS.terms));
    until(
      () => i32.eq(to, sums),
      () => {
        storeVector(to, 0, () => {
          local.set(from, i32.sub(to, QUAD_POINT_BYTES));
          loadVector(from, 0);
        });
        advance(to, VECTOR_BYTES);
      },
    );
    call(toEntries, [i32.const(ADDRESS.terms), i32.mul(quads, LANES)]);
    for (const row of range(LANES)) local.set(to, call(toQuads, [to, ADDRESS.terms + row * ENTRY_BYTES, quads]));
    call(sumRows, [sums, LANES, quads]);
    orFail();

    local.set(to, ADDRESS.pairs);
    repeat(quads, () => {
      for (const _ of range(LANES)) {
        call(fromLane, [ADDRESS.element, sums]);
        call(toInteger, [to, ADDRESS.element]);
        advance(to, INTEGER_BYTES);
        advance(sums, WORD_BYTES);
      }
      advance(sums, QUAD_POINT_BYTES - VECTOR_BYTES);
    });
    i32.const(1);
  },
);
