/**
 * Arithmetic modulo P on four felts at once, in Montgomery form with R = 2^266.
 *
 * A felt is 18 signed digits of 14 bits. Vector m of a quad holds digits 2m and 2m + 1 of each of its four felts, so
 * one `dot` makes eight products and adds them in pairs. Wider limbs would make only two products at a time.
 *
 * Every routine takes and leaves digits within ±2^13, but for the top one, which may be `TOP_SLACK` further out.
 * So a value is within ±1.01P. `product` works out the worst case of each 32-bit sum, and carries early where needed.
 */
import { $, Const, call, data, func, i8x16, i16x8, i32, i32x4, i64, type Local, local, type Type, v128 } from 'wasmati';
import { P } from '../../src/core/felt.js';
import { LIMB_BITS, LIMBS, QUAD_BYTES, VECTOR_BYTES } from '../../src/hash/layout.js';
import {
  at,
  constant,
  heap,
  loadLimb,
  MASK,
  type Place,
  type Pointer,
  R,
  range,
  SHIFT,
  storeLimb,
  temporary,
} from './emit.js';
import { multiply } from './field.js';

export type Vector = Local<'v128'>;

export const DIGIT_BITS = 14;
export const VECTORS = QUAD_BYTES / VECTOR_BYTES;
export const DIGITS = 2 * VECTORS;
const BASE = 2 ** DIGIT_BITS;
export const HALF = BASE / 2;
export const TOP_SLACK = 32;
/** One step of reduction more than there are digits, so that a product is never far beyond P. */
const STEPS = DIGITS + 1;
export const QUAD_R = 1n << BigInt(DIGIT_BITS * STEPS);
/** P is 1 plus these. */
const P_DIGITS = [
  { index: 13, value: 17 * 2 ** 10 },
  { index: 17, value: 2 ** 13 },
];

export function loadVector(quad: Place, index: number) {
  return v128.load({ offset: VECTOR_BYTES * index }, quad);
}

export function storeVector(quad: Place, index: number, value: () => unknown): void {
  if (typeof quad === 'number') i32.const(quad);
  else local.get(quad);
  value();
  v128.store({ offset: VECTOR_BYTES * index }, $, $);
}

/** Takes two vectors from the stack, and picks among their 16-bit halves of words. */
export function shuffle(halves: readonly number[]): void {
  i8x16.shuffle(halves.flatMap((half) => [2 * half, 2 * half + 1]));
}

type Push = () => unknown;

/** Keeps one vector's low half and the other's high half of each word. */
function blend(low: Push, high: Push): void {
  low();
  high();
  shuffle([0, 9, 2, 11, 4, 13, 6, 15]);
}

function swapped(vector: Push): void {
  vector();
  vector();
  shuffle([1, 0, 3, 2, 5, 4, 7, 6]);
}

const pairs = new Map<string, number>();

/** Pushes a constant with these two halves in each word. A load is quicker than V8's way to build one. */
function pair(low: number, high: number): void {
  const key = `${low} ${high}`;
  if (!pairs.has(key)) {
    pairs.set(key, temporary(VECTOR_BYTES));
    const bytes = Buffer.alloc(VECTOR_BYTES);
    for (const half of range(8)) bytes.writeInt16LE(half % 2 ? high : low, 2 * half);
    data({ memory: heap, offset: Const.i32(pairs.get(key) as number) }, bytes);
  }
  loadVector(pairs.get(key) as number, 0);
}

interface Term {
  /** The most that its size can be. */
  bound: number;
  push(): void;
}

const dot = (bound: number, left: Push, right: Push): Term => ({
  bound,
  push() {
    left();
    right();
    i32x4.dot_i16x8_s();
  },
});

interface Product {
  out: Pointer;
  left: Pointer;
  /** `left` is multiplied by the first less the second, or else squared. */
  difference?: [Pointer, Pointer];
  /** Taken from the product. */
  minus?: Pointer[];
}

const digitBound = (index: number) =>
  index < 0 || index >= DIGITS ? 0 : HALF + (index === DIGITS - 1 ? TOP_SLACK : 0);

const MAX_PARAMETERS = 5;
const quotients = temporary((STEPS + 1) * VECTOR_BYTES);
/** All products give a value the same local, so that their bytes are alike and compress well. */
const localNames: string[] = [];
const SHARED_LOCALS = 6 * VECTORS;
const productLocals = (parameters: number): [Type<'v128'>, ...Type<'v128'>[]] => [
  v128,
  ...range(SHARED_LOCALS + MAX_PARAMETERS - parameters).map(() => v128),
];

/** Multiplies column by column, with the Montgomery reduction woven in. `out` may be any of the operands. */
function product({ out, left, difference, minus = [] }: Product, locals: Vector[]): void {
  const [sum, carry, early, even, ...spare] = locals.slice(-SHARED_LOCALS) as [
    Vector,
    Vector,
    Vector,
    Vector,
    ...Vector[],
  ];
  const made = new Set<string>();
  /** Pushes a value that is worked out on its first use. Any sooner, it would wait on the stack for a register. */
  const once = (name: string, make: Push) => () => {
    if (!localNames.includes(name)) localNames.push(name);
    const vector = at(spare, localNames.indexOf(name));
    if (made.has(name)) return local.get(vector);
    made.add(name);
    make();
    return local.tee(vector, $);
  };
  const fixed = (low: number, high: number) => once(`${low} ${high}`, () => pair(low, high));
  const zero = () => pair(0, 0);
  const mask = fixed(BASE - 1, 0);
  const a = (m: number) => once(`a ${m}`, () => loadVector(left, m));
  /** The right operand, or twice the left. */
  const b = (m: number) =>
    m < 0 || m >= VECTORS
      ? zero
      : once(`b ${m}`, () => {
          if (difference) return i16x8.sub(loadVector(difference[0], m), loadVector(difference[1], m));
          return i16x8.add(a(m)(), a(m)());
        });
  /** Digits j and j − 1 of `b`. */
  const factor = (j: number) => once(`factor ${j}`, () => (j % 2 ? swapped(b(j >> 1)) : blend(b(j / 2), b(j / 2 - 1))));

  function productsIn(column: number): Term[] {
    return range(VECTORS).flatMap((m) => {
      const [i, j] = [2 * m, column - 2 * m];
      if (j < 0 || j > DIGITS) return [];
      const bound = 2 * (digitBound(i) * digitBound(j) + digitBound(i + 1) * digitBound(j - 1));
      if (difference || j > i + 2) return dot(bound, a(m), factor(j));
      // A square needs each cross term only once, doubled, and the terms on its diagonal as they are.
      if (j === i + 1) return dot(bound, a(m), () => swapped(a(m)));
      if (j === i + 2) return dot(bound, a(m), () => blend(factor(j), a(m)));
      return j === i ? dot(bound, a(m), () => blend(a(m), zero)) : [];
    });
  }

  const subtrahend = (m: number) => minus.map((quad) => loadVector(quad, m)).reduce(() => i16x8.add());
  const lastQuotient = minus.length > 0 ? STEPS : STEPS - 1;
  if (minus.length > 0) {
    // The product lands in (−P, 0]. One more digit of quotient brings what is taken from it into that range too.
    storeVector(quotients, STEPS, () => {
      subtrahend(VECTORS - 1);
      i32x4.shr_s($, 16 + DIGIT_BITS - 1);
      v128.not();
    });
  }

  function termsIn(column: number): Term[] {
    const terms = productsIn(column);
    for (const { index, value } of [...P_DIGITS, ...(column === STEPS ? [{ index: 0, value: 1 }] : [])]) {
      const step = column - index;
      if (step < 0 || step > lastQuotient) continue;
      terms.push(dot(BASE * value, () => loadVector(quotients, step), fixed(-value, 0)));
    }
    const digit = column - STEPS;
    if (digit < 0 || digit % 2 === 1) return terms;
    if (minus.length > 0) {
      const bound = minus.length * digitBound(digit + 1) * (BASE + 1);
      terms.push(
        dot(
          bound,
          () => subtrahend(digit / 2),
          () => pair(-1, -BASE),
        ),
      );
    }
    // Half the base goes onto both digits here and comes off once they are cut out, which centres them on zero.
    return [...terms, { bound: HALF * (BASE + 1), push: fixed(HALF, HALF / 4) }];
  }

  for (const column of range(STEPS + DIGITS)) {
    // A carry is a sum or two, shifted.
    let bound = 2 ** 33 / BASE;
    let carriedEarly = false;
    const terms = termsIn(column);
    for (const [index, term] of terms.entries()) {
      bound += term.bound;
      if (bound >= 2 ** 31) {
        if (carriedEarly) throw new RangeError(`Column ${column} can overflow.`);
        carriedEarly = true;
        local.set(early, i32x4.shr_s(local.tee(sum, $), DIGIT_BITS));
        v128.and(local.get(sum), mask());
        bound = 2 ** 33 / BASE + BASE + term.bound;
      }
      term.push();
      if (index > 0) i32x4.add();
    }
    if (column > 0) local.get(carry);
    if (column > 0 && terms.length > 0) i32x4.add();
    local.set(sum, $);
    i32x4.shr_s(sum, DIGIT_BITS);
    if (carriedEarly) i32x4.add($, early);
    local.set(carry, $);

    const digit = column - STEPS;
    if (digit < 0) storeVector(quotients, column, () => v128.and(local.get(sum), mask()));
    else if (digit % 2 === 0) local.set(even, local.get(sum));
    else {
      storeVector(out, digit >> 1, () => {
        blend(
          () => local.get(even),
          () => i32x4.shl(sum, 16),
        );
        // The top digit keeps all that is left.
        fixed(BASE - 1, digit === DIGITS - 1 ? -1 : BASE - 1)();
        v128.and();
        fixed(HALF, HALF)();
        i16x8.sub();
      });
    }
  }
}

/** a · (b − c) */
export const multiplyDifference = func(
  { in: [i32, i32, i32, i32], locals: productLocals(4), out: [] },
  ([out, a, b, c], locals) => product({ out, left: a, difference: [b, c] }, locals),
);

/** a · (b − c) − d */
export const multiplyDifferenceMinus = func(
  { in: [i32, i32, i32, i32, i32], locals: productLocals(5), out: [] },
  ([out, a, b, c, d], locals) => product({ out, left: a, difference: [b, c], minus: [d] }, locals),
);

/** a² − b − c */
export const squareMinus = func(
  { in: [i32, i32, i32, i32], locals: productLocals(4), out: [] },
  ([out, a, b, c], locals) => product({ out, left: a, minus: [b, c] }, locals),
);

const TO_QUAD = constant(QUAD_R % P);
const FROM_QUAD = constant(((R * R) / QUAD_R) % P);
const plain = temporary();
const digitOffset = (digit: number) => VECTOR_BYTES * (digit >> 1) + 2 * (digit & 1);

/** Writes an element into a lane, whose address is that of its first word. */
export const toLane = func({ in: [i32, i32], locals: [i64], out: [] }, ([lane, element], [rest]) => {
  call(multiply, [plain, element, TO_QUAD]);
  let limb = 0;
  for (const digit of range(DIGITS)) {
    const shift = limb * LIMB_BITS - digit * DIGIT_BITS;
    if (limb < LIMBS && shift < DIGIT_BITS)
      local.set(rest, i64.add(i64.shl(loadLimb(plain, limb++), BigInt(shift)), rest));
    const offset = digitOffset(digit);
    if (digit === DIGITS - 1) i64.store16({ offset }, lane, rest);
    else {
      local.get(lane);
      i64.sub(i64.and(local.tee(rest, i64.add(rest, BigInt(HALF))), BigInt(BASE - 1)), BigInt(HALF));
      i64.store16({ offset }, $, $);
      local.set(rest, i64.shr_s(rest, BigInt(DIGIT_BITS)));
    }
  }
});

export const fromLane = func({ in: [i32, i32], locals: [i64], out: [] }, ([out, lane], [rest]) => {
  for (const limb of range(LIMBS)) {
    i64.shr_s(rest, SHIFT);
    for (const digit of range(DIGITS)) {
      const shift = digit * DIGIT_BITS - limb * LIMB_BITS;
      if (shift >= 0 && shift < LIMB_BITS)
        i64.add($, i64.shl(i64.load16_s({ offset: digitOffset(digit) }, lane), BigInt(shift)));
    }
    local.set(rest, $);
    storeLimb(plain, limb, () => (limb === LIMBS - 1 ? rest : i64.and(rest, MASK)));
  }
  call(multiply, [out, plain, FROM_QUAD]);
});
