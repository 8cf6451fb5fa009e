/** Affine points of the STARK curve, y² = x³ + x + β. */
import { call, drop, func, i32, i64, if_, local, return_ } from 'wasmati';
import { ADDRESS, ELEMENT_BYTES, INTEGER_BYTES, LIMBS, POINT_BYTES } from '../../src/hash/layout.js';
import { advance, LIMB_INDICES, type Pointer, repeat, temporary, until } from './emit.js';
import { add, copy, multiply, multiplyDifference, multiplyDifferenceMinus, ONE, square, squareMinus } from './field.js';
import { invert } from './inverse.js';

const slope = temporary();
const inverse = temporary();

const yOf = (point: Pointer) => i32.add(point, ELEMENT_BYTES);

/** The sum of two points from the slope of their line. `out` may be `left`, but not `right`. */
function followSlope(out: Pointer, left: Pointer, right: Pointer): void {
  call(squareMinus, [out, slope, left, right]);
  call(multiplyDifferenceMinus, [yOf(out), i32.const(slope), local.get(right), local.get(out), yOf(right)]);
}

export const doublePoint = func({ in: [i32, i32], out: [] }, ([out, point]) => {
  call(square, [inverse, point]);
  call(add, [slope, inverse, ONE]);
  call(add, [slope, slope, inverse]);
  call(add, [slope, slope, inverse]);
  call(add, [i32.const(inverse), yOf(point), yOf(point)]);
  // The curve's order is odd, so y is never zero.
  call(invert, [inverse, inverse]);
  drop();
  call(multiply, [slope, slope, inverse]);
  followSlope(out, point, point);
});

/** Inverts the product of all the slopes' denominators, then peels them off it from last to first. */
export const addPoints = func(
  { in: [i32, i32, i32, i32, i32], locals: [i32], out: [i32] },
  ([out, left, right, rightStride, count], [prefix]) => {
    copy(ADDRESS.prefixProducts, ONE);
    local.set(prefix, ADDRESS.prefixProducts);
    repeat(count, () => {
      call(multiplyDifference, [i32.add(prefix, ELEMENT_BYTES), prefix, right, left]);
      advance(prefix, ELEMENT_BYTES);
      advance(out, POINT_BYTES);
      advance(left, POINT_BYTES);
      advance(right, rightStride);
    });

    i32.eqz(call(invert, [inverse, prefix]));
    if_({}, () => {
      i32.const(0);
      return_();
    });

    until(
      () => i32.eq(prefix, ADDRESS.prefixProducts),
      () => {
        advance(prefix, -ELEMENT_BYTES);
        advance(out, -POINT_BYTES);
        advance(left, -POINT_BYTES);
        local.set(right, i32.sub(right, rightStride));
        call(multiplyDifference, [i32.const(slope), local.get(prefix), yOf(right), yOf(left)]);
        call(multiply, [slope, slope, inverse]);
        call(multiplyDifference, [inverse, inverse, right, left]);
        followSlope(out, left, right);
      },
    );
    i32.const(1);
  },
);

export const lookUp = func(
  { in: [i32, i32, i32, i32, i32, i32], locals: [i32, i32, i32, i32, i32, i32, i32, i32], out: [] },
  (
    [out, table, firstBit, width, indexBits, count],
    [source, pairsLeft, digitMask, indexMask, digit, flip, entry, seen],
  ) => {
    const lowBits = (bits: Pointer) => i32.sub(i32.shl(1, bits), 1);
    local.set(digitMask, lowBits(width));
    local.set(indexMask, lowBits(indexBits));

    function forEachEntry(visit: () => void): void {
      local.set(source, i32.add(i32.shr_u(firstBit, 3), ADDRESS.pairs));
      local.set(pairsLeft, count);
      repeat(pairsLeft, () => {
        local.set(digit, i32.and(i32.shr_u(i32.load({}, source), i32.and(firstBit, 7)), digitMask));
        // All ones for a digit past the table's end, whose entry is that of its complement, negated.
        local.set(flip, i32.sub(i32.const(0), i32.shr_u(digit, indexBits)));
        local.set(entry, i32.add(i32.mul(i32.and(i32.xor(digit, flip), indexMask), POINT_BYTES), table));
        visit();
        advance(source, 2 * INTEGER_BYTES);
      });
    }

    // WebAssembly has no prefetch. This short loop reads both ends of each entry, so that the cache misses overlap,
    // and its result is stored only to keep the compiler from dropping it.
    forEachEntry(() => {
      local.set(seen, i32.xor(i32.xor(i32.load({}, entry), i32.load({ offset: POINT_BYTES - 4 }, entry)), seen));
    });
    i32.store({}, out, seen);

    forEachEntry(() => {
      // x is copied in whole words, and the half word too many is written again with y.
      for (let offset = 0; offset < ELEMENT_BYTES; offset += 8) {
        i64.store({ offset }, local.get(out), i64.load({ offset }, entry));
      }
      for (const index of LIMB_INDICES) {
        const offset = 4 * (LIMBS + index);
        i32.store({ offset }, local.get(out), i32.sub(i32.xor(i32.load({ offset }, entry), flip), flip));
      }
      advance(out, POINT_BYTES);
    });
  },
);
