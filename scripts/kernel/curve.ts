/** Affine points of the STARK curve, y² = x³ + x + β. */
import { call, drop, func, i32, if_, local, return_ } from 'wasmati';
import { ADDRESS, ELEMENT_BYTES, LANES, QUAD_BYTES, QUAD_POINT_BYTES } from '../../src/hash/layout.js';
import { advance, type Place, type Pointer, range, repeat, temporary, until } from './emit.js';
import { add, multiply, ONE, square, subtract } from './field.js';
import { invert } from './inverse.js';
import {
  fromLane,
  loadVector,
  multiplyDifference,
  multiplyDifferenceMinus,
  shuffle,
  squareMinus,
  storeVector,
  toLane,
  VECTORS,
} from './quad.js';

const [tangent, scalar] = [temporary(), temporary()];

/** `out` must not be `point`. */
export const doublePoint = func({ in: [i32, i32], locals: [i32, i32], out: [] }, ([out, point], [outY, y]) => {
  local.set(outY, i32.add(out, ELEMENT_BYTES));
  local.set(y, i32.add(point, ELEMENT_BYTES));
  call(square, [scalar, point]);
  call(add, [tangent, scalar, ONE]);
  call(add, [tangent, tangent, scalar]);
  call(add, [tangent, tangent, scalar]);
  call(add, [scalar, y, y]);
  // The curve's order is odd, so y is never zero.
  call(invert, [scalar, scalar]);
  drop();
  call(multiply, [tangent, tangent, scalar]);
  call(square, [out, tangent]);
  call(subtract, [out, out, point]);
  call(subtract, [out, out, point]);
  call(subtract, [outY, point, out]);
  call(multiply, [outY, outY, tangent]);
  call(subtract, [outY, outY, y]);
});

const quad = () => temporary(QUAD_BYTES);
const [ZEROS, slope, inverse, neighbours, others] = [quad(), quad(), quad(), quad(), quad()];

const multiplyQuads = (out: Place, a: Place, b: Place) => call(multiplyDifference, [out, a, b, ZEROS]);
const yOf = (points: Pointer) => i32.add(points, QUAD_BYTES);

/** Lane n of `out` becomes lane `from(n)` of `source`. */
function moveLanes(out: Place, source: Place, from: (lane: number) => number): void {
  for (const index of range(VECTORS)) {
    storeVector(out, index, () => {
      loadVector(source, index);
      loadVector(source, index);
      shuffle(range(LANES).flatMap((lane) => [2 * from(lane), 2 * from(lane) + 1]));
    });
  }
}

const toAllLanes = func({ in: [i32, i32], out: [] }, ([out, element]) => {
  call(toLane, [out, element]);
  moveLanes(out, out, () => 0);
});

/** One inversion serves all four lanes. Returns 0 if any of them is zero. */
const invertQuad = func({ in: [i32], out: [i32] }, ([source]) => {
  moveLanes(neighbours, source, (lane) => lane ^ 1);
  multiplyQuads(inverse, source, neighbours);
  moveLanes(others, inverse, (lane) => lane ^ 2);
  multiplyQuads(inverse, inverse, others);
  call(fromLane, [scalar, inverse]);
  call(invert, [scalar, scalar]);
  call(toAllLanes, [inverse, scalar]);
  multiplyQuads(others, others, neighbours);
  multiplyQuads(inverse, inverse, others);
});

/** Inverts the product of all the slopes' denominators, then peels them off it from last to first. */
export const addPoints = func(
  { in: [i32, i32, i32, i32, i32], locals: [i32], out: [i32] },
  ([out, left, right, rightStride, count], [prefix]) => {
    local.set(prefix, ADDRESS.prefixProducts);
    call(toAllLanes, [prefix, ONE]);
    repeat(count, () => {
      call(multiplyDifference, [i32.add(prefix, QUAD_BYTES), prefix, right, left]);
      advance(prefix, QUAD_BYTES);
      advance(out, QUAD_POINT_BYTES);
      advance(left, QUAD_POINT_BYTES);
      advance(right, rightStride);
    });

    i32.eqz(call(invertQuad, [prefix]));
    if_({}, () => {
      i32.const(0);
      return_();
    });

    until(
      () => i32.eq(prefix, ADDRESS.prefixProducts),
      () => {
        advance(prefix, -QUAD_BYTES);
        advance(out, -QUAD_POINT_BYTES);
        advance(left, -QUAD_POINT_BYTES);
        local.set(right, i32.sub(right, rightStride));
        call(multiplyDifference, [i32.const(slope), local.get(prefix), yOf(right), yOf(left)]);
        multiplyQuads(slope, slope, inverse);
        call(multiplyDifference, [inverse, inverse, right, left]);
        call(squareMinus, [out, slope, left, right]);
        call(multiplyDifferenceMinus, [yOf(out), i32.const(slope), local.get(right), local.get(out), yOf(right)]);
      },
    );
    i32.const(1);
  },
);
