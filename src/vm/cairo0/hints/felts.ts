// Comparing, dividing and splitting single felts.
import { ascending, P } from '../../../core/felt.js';
import { integerRoot, mod } from '../../../core/field.js';
import { STEPS } from '../costs.js';
import { check, subtract } from '../memory.js';
import type { Effect, Hint } from './hint.js';
import { bitLength, divide, halves, reduce, signed } from './integers.js';

const MATH = 'starkware.cairo.common.math.';

// These three write 0 for yes, as a jump follows.
export const isNotNegative: Effect = (hint) => hint.setAtAp(hint.felt('a') >= hint.rangeBound());
export const isSmallNegative: Effect = (hint) => hint.setAtAp(P - 1n - hint.felt('a') >= hint.rangeBound());
export const isAtMost: Effect = (hint) => hint.setAtAp(hint.felt('a') > hint.felt('b'));

export function isPositive(hint: Hint): void {
  const [value, bound] = [signed(hint.felt('value')), hint.rangeBound()];
  check(-bound < value && value < bound);
  hint.set('is_positive', value > 0n);
}

export const assertNotNegative: Effect = (hint) => check(hint.felt('a') < hint.rangeBound());
export const assertNotZero: Effect = (hint) => check(hint.felt('value') !== 0n);
export const assertZero: Effect = (hint) => check(hint.felt('value') === 0n);
export const assertLess: Effect = (hint) => check(hint.felt('a') < hint.felt('b'));
export const assertAtMost: Effect = (hint) => check(hint.felt('a') <= hint.felt('b'));

export function assertNotEqual(hint: Hint): void {
  const [a, b] = [hint.value('a'), hint.value('b')];
  check(typeof a === typeof b && subtract(a, b) !== 0n);
}

export function assertAtMostIfSmall(hint: Hint): void {
  const [a, b, bound] = [hint.felt('a'), hint.felt('b'), hint.rangeBound()];
  check(a <= b);
  hint.set('small_inputs', a < bound && b - a < bound);
}

/** a and b cut the field into three arcs. The program range-checks the two shortest. */
export function assertAtMostByArcs(hint: Hint): void {
  const [a, b] = [hint.felt('a'), hint.felt('b')];
  check(a <= b);
  const arcs = [a, b - a, P - 1n - b];
  const [shortest, middle, longest] = arcs.toSorted(ascending) as [bigint, bigint, bigint];
  hint.keep({ excluded: BigInt(arcs.lastIndexOf(longest)) });
  const parts = (arc: bigint, share: number) =>
    divide(arc, hint.table.constant(`${MATH}assert_le_felt.PRIME_OVER_${share}_HIGH`)).reverse();
  hint.write(hint.pointer('range_check_ptr'), [...parts(shortest, 3), ...parts(middle, 2)]);
}

export const keepsArc =
  (index: bigint): Effect =>
  (hint) =>
    hint.setAtAp(hint.recall('excluded') !== index);

export const assertLastArcExcluded: Effect = (hint) => check(hint.recall('excluded') === 2n);

export function assert250Bits(hint: Hint): void {
  const constant = (name: string) => {
    const fullName = `${MATH}assert_250_bit${name}`;
    return hint.table.constant(hint.table.has(fullName) ? fullName : name);
  };
  const value = hint.felt('value');
  check(value <= constant('.UPPER_BOUND'));
  const [high, low] = divide(value, constant('.SHIFT'));
  hint.set('high', high);
  hint.set('low', low);
}

export const has250Bits: Effect = (hint) => hint.set('is_250', hint.felt('addr') < 2n ** 250n);

export function isStorageAddress(hint: Hint): void {
  const bound = hint.table.constant('starkware.starknet.common.storage.ADDR_BOUND');
  check(bound <= 2n ** 251n && 2n * bound > P);
  hint.set('is_small', hint.felt('addr') < bound);
}

export const splitAt =
  (width: number, name = 'a'): Effect =>
  (hint) => {
    const [low, high] = halves(hint.felt(name), width);
    hint.set('high', high);
    hint.set('low', low);
  };

export function splitFelt(hint: Hint): void {
  const [high, low] = [hint.table.constant('.MAX_HIGH'), hint.table.constant('.MAX_LOW')];
  check((high | low) >> 128n === 0n && mod((high << 128n) + low) === P - 1n);
  splitAt(128, 'value')(hint);
}

export function lowestDigit(hint: Hint): void {
  const digit = reduce(hint.felt('value'), hint.felt('base'));
  check(digit <= hint.felt('bound'));
  hint.write(hint.pointer('output'), [digit]);
}

function divideByOperand(hint: Hint, value: bigint): bigint {
  const divisor = hint.felt('div');
  check(divisor <= P / hint.rangeBound());
  const [quotient, rest] = divide(value, divisor);
  hint.set('r', rest);
  return quotient;
}

export const divideUnsigned: Effect = (hint) => hint.set('q', divideByOperand(hint, hint.felt('value')));

export function divideSigned(hint: Hint): void {
  const bound = hint.felt('bound');
  const quotient = divideByOperand(hint, signed(hint.felt('value')));
  check(bound <= 2n ** 127n && -bound <= quotient && quotient <= bound);
  hint.set('biased_q', quotient + bound);
}

export function wholeRoot(hint: Hint): void {
  const value = hint.felt('value');
  check(value <= 2n ** 250n);
  hint.host.spend(STEPS.inverse);
  hint.set('root', integerRoot(value));
}

export const exponentBit: Effect = (hint) => hint.set('locs', hint.member('prev_locs', 4) & 1n);
export const scalarBit: Effect = (hint) => hint.setAtAp(hint.felt('scalar') & 1n);
export const countBits: Effect = (hint) => hint.set('bit_length', bitLength(hint.felt('x')));

export function lowestBits(hint: Hint): void {
  const [a, b] = [hint.felt('a'), hint.felt('b')];
  hint.set('a_lsb', a & 1n);
  hint.set('b_lsb', b & 1n);
}

/** Interleaves `count` bits of two scalars, from bit m down. */
export const bitPairs =
  (name: string, count: bigint): Effect =>
  (hint) => {
    const [u, v, m] = [hint.felt('scalar_u'), hint.felt('scalar_v'), hint.felt('m')];
    check(m + 1n >= count);
    let bits = 0n;
    for (let at = m; m < 253n && at > m - count; at--) bits = 4n * bits + 2n * ((v >> at) & 1n) + ((u >> at) & 1n);
    hint.set(name, bits);
  };
