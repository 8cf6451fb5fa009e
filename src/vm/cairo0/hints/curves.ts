// Arithmetic on secp256k1, P-256 and Curve25519, in three signed limbs of 86 bits. Most of these hints leave a `value`
// in scope, which `writeValue` then puts into memory.
import { SECP256K1, SECP256R1 } from '../../../core/curve.js';
import { mod } from '../../../core/field.js';
import { STEPS } from '../costs.js';
import { check } from '../memory.js';
import type { Effect, Hint } from './hint.js';
import { bitLength, divide, divideExactly, divideModulo, join, powerOf, reduce, signed, split } from './integers.js';
import { PRIME_25519 } from './roots.js';

const CONSTANTS = 'starkware.cairo.common.cairo_secp.constants.';
const K1_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const R1_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
/** The coefficient a of Curve25519 in Weierstrass form, as these hints have it. */
export const A_25519 = 42204101795669822316448953119945047945709099015225996174933988943478124189485n;

/** Puts constants into scope for this hint and the next ones. Other hints take them from there. */
const using =
  (numbers: Record<string, bigint>) =>
  (effect?: Effect): Effect =>
  (hint) => {
    hint.keep(numbers);
    effect?.(hint);
  };

export const inK1 = using({ prime: SECP256K1.prime });
export const in25519 = using({ prime: PRIME_25519 });
export const inK1Order = using({ order: K1_ORDER });
export const importR1Prime = using({ prime: SECP256R1.prime })();
export const importR1Order = using({ order: R1_ORDER })();
export const importR1Coefficient = using({ coefficient: SECP256R1.prime - 3n })();

function read(hint: Hint, name: string, offset = 0, limbs = 3): bigint {
  hint.host.spend(STEPS.entry);
  return join(hint.members(name, limbs, offset).map(signed), 86n);
}

const readPoint = (hint: Hint, name: string) => [read(hint, name), read(hint, name, 3)] as const;
const inField = (hint: Hint, value: bigint) => reduce(value, hint.recall('prime'));

export function writeValue(hint: Hint): void {
  const value = hint.recall('value');
  check(value >> 258n === 0n, 'a number does not fit three limbs');
  hint.host.spend(STEPS.entry);
  hint.set('res', ...split(value, 3, 86));
}

export function lowHalf(hint: Hint): void {
  const base = hint.table.constant(`${CONSTANTS}BASE`);
  hint.set('low', BigInt.asUintN(128, mod(hint.member('x', 0) + hint.member('x', 1) * base)));
}

export const highestBit: Effect = (hint) =>
  hint.set(
    'len_hi',
    bitLength((hint.members('scalar_u', 3)[2] as bigint) | (hint.members('scalar_v', 3)[2] as bigint)) - 1n,
  );

// The field of coordinates.

export const assertMultiple: Effect = (hint) => hint.set('q', divideExactly(read(hint, 'val'), hint.recall('prime')));
export const reduceToValue: Effect = (hint) => hint.keep({ value: inField(hint, read(hint, 'x')) });
export const reduceToX: Effect = (hint) => hint.keep({ x: inField(hint, read(hint, 'x')) });
export const isXZero: Effect = (hint) => hint.setAtAp(hint.recall('x') === 0n);
export const invertX: Effect = (hint) =>
  hint.keep({ value: divideModulo(hint, 1n, hint.recall('x'), hint.recall('prime')) });

// Points.

export const negateY: Effect = (hint) => hint.keep({ value: inField(hint, -read(hint, 'point', 3)) });

export function yWithParity(hint: Hint): void {
  const { prime } = SECP256K1;
  const y = powerOf(hint, read(hint, 'x_cube') + hint.table.constant(`${CONSTANTS}BETA`), (prime + 1n) / 4n, prime);
  hint.keep({ prime, y, value: (hint.felt('v') ^ y) & 1n ? prime - y : y });
}

function keepSlope(hint: Hint, rise: bigint, run: bigint): void {
  const slope = divideModulo(hint, rise, run, hint.recall('prime'));
  hint.keep({ slope, value: slope });
}

export const tangentSlope =
  (point: string, coefficient?: bigint): Effect =>
  (hint) => {
    const [x, y] = readPoint(hint, point);
    keepSlope(hint, 3n * x * x + (coefficient ?? hint.recall('coefficient')), 2n * y);
  };

export const chordSlope =
  (point: string): Effect =>
  (hint) => {
    const [[x0, y0], [x1, y1]] = [readPoint(hint, `${point}0`), readPoint(hint, `${point}1`)];
    keepSlope(hint, y0 - y1, x0 - x1);
  };

function keepNewX(hint: Hint, slope: bigint, sumOfXs: bigint): void {
  const newX = inField(hint, slope * slope - sumOfXs);
  hint.keep({ slope, newX, value: newX });
}

export const doubleX =
  (point: string): Effect =>
  (hint) => {
    const [x, y] = readPoint(hint, point);
    hint.keep({ x: inField(hint, x), y: inField(hint, y) });
    keepNewX(hint, inField(hint, read(hint, 'slope')), 2n * x);
  };

/** One form leaves its numbers in scope unreduced, which shows if the prime changes before the next hint. */
export const sumX =
  (point: string, reduces = true): Effect =>
  (hint) => {
    const [[x0, y0], [x1]] = [readPoint(hint, `${point}0`), readPoint(hint, `${point}1`)];
    const kept = (value: bigint) => (reduces ? inField(hint, value) : value);
    hint.keep({ x0: kept(x0), y0: kept(y0) });
    keepNewX(hint, kept(read(hint, 'slope')), x0 + x1);
  };

/** `x` and `y` name the first point's coordinates in scope. */
export const newY =
  (x: string, y: string): Effect =>
  (hint) =>
    hint.keep({ value: inField(hint, hint.recall('slope') * (hint.recall(x) - hint.recall('newX')) - hint.recall(y)) });

// Scalars. After a division, a second hint gives the multiple of the modulus that proves it.

function keepResult(hint: Hint, result: bigint): void {
  hint.keep({ result, value: result });
}

function multipleOf(hint: Hint, dividend: string, divisor: string, modulus: string): bigint {
  return divideExactly(hint.recall('result') * hint.recall(divisor) - hint.recall(dividend), hint.recall(modulus));
}

export function divideScalars(hint: Hint): void {
  const [a, b] = [read(hint, 'a'), read(hint, 'b')];
  hint.keep({ a, b });
  keepResult(hint, divideModulo(hint, a, b, hint.recall('order')));
}

export function divideReducedScalars(hint: Hint): void {
  const [x, s] = [mod(read(hint, 'x'), K1_ORDER), mod(read(hint, 's'), K1_ORDER)];
  hint.keep({ x, s, order: K1_ORDER });
  keepResult(hint, divideModulo(hint, x, s, K1_ORDER));
}

export const multipleOfOrder =
  (dividend: string, divisor: string, extra = 0n): Effect =>
  (hint) =>
    hint.keep({ value: multipleOf(hint, dividend, divisor, 'order') + extra });

export const divideByGivenOrder: Effect = (hint) =>
  keepResult(hint, divideModulo(hint, read(hint, 'x'), read(hint, 's'), read(hint, 'n')));

export function divideFiveLimbs(hint: Hint): void {
  const [x, y, p] = [read(hint, 'x', 0, 5), read(hint, 'y'), read(hint, 'P')];
  hint.keep({ x, y, p });
  keepResult(hint, divideModulo(hint, x, y, p));
}

export function signedMultiple(hint: Hint): void {
  const multiple = multipleOf(hint, 'x', 'y', 'p');
  hint.keep({ value: multiple > 0n ? multiple : -multiple });
  hint.set('flag', multiple > 0n);
}

export const difference: Effect = (hint) => keepResult(hint, read(hint, 'a') - read(hint, 'b'));

export function productRest(hint: Hint): void {
  const [quotient, rest] = divide(read(hint, 'a') * read(hint, 'b'), read(hint, 'm'));
  hint.keep({ quotient });
  keepResult(hint, rest);
}

export const productQuotient: Effect = (hint) => hint.keep({ value: hint.recall('quotient') });
