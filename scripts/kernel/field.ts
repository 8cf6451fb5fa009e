/**
 * Arithmetic modulo P on nine signed limbs of 29 bits, in Montgomery form with R = 2^261.
 *
 * Signed limbs make a difference or a negation free of carries. Every routine leaves a value within ±2P whose limbs
 * are within ±1.25·2^29. A column of a product then stays under
 * 9 · 1.25² · 2^58, which with the reduction's terms (under 2^52) fits a signed 64-bit word.
 * Only `toInteger` picks the one value in [0, P).
 */
import { $, call, func, i32, i64, local, type StackVar, type Type } from 'wasmati';
import { P } from '../../src/core/felt.js';
import { INTEGER_BYTES, LIMB_BITS, LIMBS } from '../../src/hash/layout.js';
import {
  at,
  constant,
  LIMB_INDICES,
  limbOf,
  loadLimb,
  MASK,
  montgomery,
  type Place,
  type Pointer,
  R,
  SHIFT,
  storeLimb,
  TOP,
  temporary,
  type Wide,
} from './emit.js';

/** P has three limbs that are not zero. As the lowest is 1, a Montgomery step's quotient is just the low limb. */
export const P_LIMBS = LIMB_INDICES.map((index) => limbOf(P, index));
const P_TOP_BIT = 251n - SHIFT * BigInt(TOP);

export const ZERO = constant(0n);
export const ONE = constant(montgomery(1n));
export const R_SQUARED = constant(montgomery(R));
const PLAIN_ONE = constant(1n);

/**
 * Takes a column's sum from the stack and stores it as limb `index`. Columns go from low to high, and `carry`
 * passes the excess from one to the next.
 */
export function settle(out: Place, index: number, carry: Wide): void {
  if (index > 0) i64.add($, i64.shr_s(carry, SHIFT));
  local.set(carry, $);
  storeLimb(out, index, () => (index === TOP ? carry : i64.and(carry, MASK)));
}

/** Brings a settled value within ±32P to about [0, P]. `top` holds its top limb, as `settle` leaves it. */
export function shrink(out: Place, top: Wide): void {
  local.set(top, i64.shr_s(top, P_TOP_BIT));
  for (const [index, limb] of P_LIMBS.entries()) {
    if (limb !== 0n) storeLimb(out, index, () => i64.sub(loadLimb(out, index), i64.mul(top, limb)));
  }
}

interface Product {
  out: Pointer;
  left: Pointer;
  /** Left out for a square. */
  right?: Pointer;
}

/** A carry, then the limbs of both operands and of the quotient. */
const PRODUCT_LOCALS: [Type<'i64'>, ...Type<'i64'>[]] = [i64, ...Array.from({ length: 3 * LIMBS }, () => i64)];

/** Multiplies column by column, with the Montgomery reduction woven in. `out` may be any of the operands. */
function product({ out, left, right }: Product, [carry, ...locals]: [Wide, ...Wide[]]): void {
  const a = (index: number) => at(locals, index);
  const b = (index: number) => at(locals, LIMBS + index);
  const quotient = (index: number) => at(locals, 2 * LIMBS + index);

  for (const index of LIMB_INDICES) {
    local.set(a(index), loadLimb(left, index));
    // A square needs each cross term only once, doubled.
    if (right) loadLimb(right, index);
    else i64.shl(a(index), 1n);
    local.set(b(index), $);
  }

  for (let column = 0; column < 2 * LIMBS; column++) {
    const terms = LIMB_INDICES.map((i) => [i, column - i] as const).filter(([, j]) => j >= 0 && j < LIMBS);
    i64.const(0n);
    for (const [i, j] of terms) {
      if (right || i < j) i64.add($, i64.mul(a(i), b(j)));
      else if (i === j) i64.add($, i64.mul(a(i), a(i)));
    }
    for (const [i, j] of terms) {
      if (j > 0 && at(P_LIMBS, j) !== 0n) i64.sub($, i64.mul(quotient(i), at(P_LIMBS, j)));
    }
    if (column < LIMBS) {
      if (column > 0) i64.add($, i64.shr_s(carry, SHIFT));
      local.set(quotient(column), i64.and(local.tee(carry, $), MASK));
      continue;
    }
    if (column === LIMBS) i64.add($, i64.shr_s(carry, SHIFT));
    settle(out, column - LIMBS, carry);
  }
}

/** a · b */
export const multiply = func({ in: [i32, i32, i32], locals: PRODUCT_LOCALS, out: [] }, ([out, a, b], locals) =>
  product({ out, left: a, right: b }, locals),
);

/** a² */
export const square = func({ in: [i32, i32], locals: PRODUCT_LOCALS, out: [] }, ([out, a], locals) =>
  product({ out, left: a }, locals),
);

/** Stores the sum of the columns that `column` pushes. */
export function combine(out: Place, carry: Wide, column: (index: number) => StackVar<'i64'>): void {
  for (const index of LIMB_INDICES) {
    column(index);
    settle(out, index, carry);
  }
}

export const add = func({ in: [i32, i32, i32], locals: [i64], out: [] }, ([out, a, b], [carry]) => {
  combine(out, carry, (index) => i64.add(loadLimb(a, index), loadLimb(b, index)));
  shrink(out, carry);
});

export const subtract = func({ in: [i32, i32, i32], locals: [i64], out: [] }, ([out, a, b], [carry]) => {
  combine(out, carry, (index) => i64.sub(loadLimb(a, index), loadLimb(b, index)));
  shrink(out, carry);
});

export function copy(out: Place, element: Place): void {
  for (const index of LIMB_INDICES) storeLimb(out, index, () => loadLimb(element, index));
}

const plain = temporary();

export const fromInteger = func({ in: [i32, i32], out: [] }, ([out, integer]) => {
  for (const index of LIMB_INDICES) {
    const offset = Math.min((index * LIMB_BITS) >> 3, INTEGER_BYTES - 8);
    const shift = BigInt(index * LIMB_BITS - 8 * offset);
    storeLimb(plain, index, () => i64.and(i64.shr_u(i64.load({ offset }, integer), shift), MASK));
  }
  call(multiply, [out, plain, R_SQUARED]);
});

export const toInteger = func({ in: [i32, i32], locals: [i64, i64], out: [] }, ([out, element], [carry, negative]) => {
  // Dividing by R lands in [−P, 0], so adding P to a negative value is all that is left to do.
  call(multiply, [plain, element, PLAIN_ONE]);
  local.set(negative, i64.shr_s(loadLimb(plain, TOP), 63n));
  combine(plain, carry, (index) => i64.add(loadLimb(plain, index), i64.and(negative, at(P_LIMBS, index))));

  for (let offset = 0; offset < INTEGER_BYTES; offset += 8) {
    local.get(out);
    i64.const(0n);
    for (const index of LIMB_INDICES) {
      const shift = BigInt(index * LIMB_BITS - 8 * offset);
      if (shift <= -SHIFT || shift >= 64n) continue;
      loadLimb(plain, index);
      i64.or($, shift < 0n ? i64.shr_u($, -shift) : i64.shl($, shift));
    }
    i64.store({ offset }, $, $);
  }
});
