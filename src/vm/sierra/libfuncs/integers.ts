// Integers of a fixed width. Signed ones are kept as they are, and reduced only on their way to a felt.
import { P } from '../../../core/felt.js';
import { integerRoot, inverse, mod } from '../../../core/field.js';
import { STEPS } from '../../costs.js';
import { branch, constant, type Family, FIRST, PASS, SECOND, type Taken, value, values } from '../libfunc.js';
import { argument, integerRange, type Range } from '../types.js';
import { fromLimbs, fromU256, illTyped, int, nonZero, toLimbs, toU256 } from '../values.js';
import { atMost, IS_ZERO } from './felts.js';

const WIDTHS = [8, 16, 32, 64, 128];
const U128_MAX = 2n ** 128n - 1n;
const MINUS_P = -P;
const ROOT_STEPS = 100;

/** Typed code never leaves the field, and other code must not grow a number without end. */
export function inField(number: bigint): bigint {
  return number < P && number > MINUS_P ? number : illTyped();
}

/** A felt stands for itself, and for itself less P. */
export function fromFelt(felt: bigint, { min, max }: Range): Taken {
  const number = felt > max ? felt - P : felt;
  return number >= min && number <= max ? [0, number] : SECOND;
}

export const MULTIPLY = value(0, 2, (a, b) => inField(int(a) * int(b)));
export const TO_FELT = value(0, 2, (a) => mod(int(a)));
export const DIVIDE = values(1, 4, (a, b) => [int(a) / nonZero(int(b)), int(a) % int(b)]);

const BITWISE = values(1, 4, (a, b) => [int(a) & int(b), int(a) ^ int(b), int(a) | int(b)]);
const MULTIPLY_128 = (builtins: number) =>
  values(builtins, 6, (a, b) => {
    const product = int(a) * int(b);
    return [(product >> 128n) & U128_MAX, product & U128_MAX];
  });

const subtract = (bits: number) =>
  branch(1, 2, (a, b) => {
    const difference = int(a) - int(b);
    return [difference < 0n ? 1 : 0, BigInt.asUintN(bits, difference)];
  });

const either: Family = {
  const: ([number]) => constant(argument(number, 'number')),
  eq: branch(0, 1, (a, b) => (int(a) === int(b) ? SECOND : FIRST)),
  is_zero: IS_ZERO,
  wide_mul: MULTIPLY,
};

function unsigned(bits: number): Family {
  const { max } = integerRange(false, bits);
  return {
    ...either,
    to_felt252: PASS,
    try_from_felt252: atMost(max),
    overflowing_add: branch(1, 2, (a, b) => {
      const sum = int(a) + int(b);
      return sum <= max && sum >= 0n ? [0, sum] : [1, sum & max];
    }),
    overflowing_sub: subtract(bits),
    safe_divmod: DIVIDE,
    sqrt: value(1, ROOT_STEPS, (a) => integerRoot(int(a))),
    bitwise: BITWISE,
    // Only Sierra 0.1.0 has these two.
    lt: branch(1, 1, (a, b) => (int(a) < int(b) ? SECOND : FIRST)),
    le: branch(1, 1, (a, b) => (int(a) <= int(b) ? SECOND : FIRST)),
  };
}

function signed(bits: number): Family {
  const range = integerRange(true, bits);
  const wrap = (number: bigint): Taken =>
    number >= range.min && number <= range.max ? [0, number] : [number < 0n ? 1 : 2, BigInt.asIntN(bits, number)];
  return {
    ...either,
    to_felt252: TO_FELT,
    try_from_felt252: branch(1, 2, (a) => fromFelt(int(a), range)),
    overflowing_add_impl: branch(1, 2, (a, b) => wrap(int(a) + int(b))),
    overflowing_sub_impl: branch(1, 2, (a, b) => wrap(int(a) - int(b))),
    diff: subtract(bits),
  };
}

function prefixed(prefix: string, family: Family) {
  return Object.entries(family).map(([name, libfunc]) => [`${prefix}_${name}`, libfunc] as const);
}

export const integers: Family = {
  ...Object.fromEntries(
    WIDTHS.flatMap((bits) => [...prefixed(`u${bits}`, unsigned(bits)), ...prefixed(`i${bits}`, signed(bits))]),
  ),

  bitwise: BITWISE,
  u128s_from_felt252: branch(1, 3, (a) => (int(a) <= U128_MAX ? [0, a] : [1, int(a) >> 128n, int(a) & U128_MAX])),
  u128_wide_mul: MULTIPLY_128(1),
  u128_guarantee_mul: MULTIPLY_128(0),
  u128_mul_guarantee_verify: PASS,
  u128_byte_reverse: value(1, 60, (a) =>
    toLimbs(int(a), 16, 8).reduce((reversed, byte) => (reversed << 8n) | byte, 0n),
  ),

  u256_is_zero: branch(0, 4, (a) => (fromU256(a) === 0n ? FIRST : [1, a])),
  u256_sqrt: value(1, ROOT_STEPS, (a) => integerRoot(fromU256(a))),
  u256_safe_divmod: values(1, 24, (a, b) => {
    const [dividend, divisor] = [fromU256(a), nonZero(fromU256(b))];
    return [toU256(dividend / divisor), toU256(dividend % divisor)];
  }),
  u512_safe_divmod_by_u256: values(1, 40, (a, b) => {
    const [dividend, divisor] = [fromLimbs(a, 4, 128), nonZero(fromU256(b))];
    return [toLimbs(dividend / divisor, 4, 128), toU256(dividend % divisor)];
  }),
  u256_guarantee_inv_mod_n: branch(1, STEPS.inverse, (a, b) => {
    // Modulo 1 the inverse is 0, which counts as none.
    const result = inverse(fromU256(a), nonZero(fromU256(b)));
    return result ? [0, toU256(result)] : SECOND;
  }),
};
