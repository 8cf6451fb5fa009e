// Python's integer arithmetic, which rounds down, and numbers kept as limbs.
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { type Felt, P } from '../../../core/felt.js';
import { inverse, power } from '../../../core/field.js';
import { STEPS } from '../costs.js';
import { check } from '../memory.js';
import type { Hint } from './hint.js';

export function signed(felt: Felt): bigint {
  return felt > P >> 1n ? felt - P : felt;
}

export function bitLength(value: bigint): bigint {
  return value === 0n ? 0n : BigInt(value.toString(2).length);
}

export function divide(value: bigint, divisor: bigint): [quotient: bigint, rest: bigint] {
  check(divisor !== 0n, 'it divides by zero');
  const quotient = value / divisor;
  const rest = value - quotient * divisor;
  return rest !== 0n && rest < 0n !== divisor < 0n ? [quotient - 1n, rest + divisor] : [quotient, rest];
}

export function reduce(value: bigint, modulus: bigint): bigint {
  return divide(value, modulus)[1];
}

export function divideExactly(value: bigint, divisor: bigint): bigint {
  const [quotient, rest] = divide(value, divisor);
  check(rest === 0n);
  return quotient;
}

/** Undefined if the two share a factor. */
export function inverseOf(hint: Hint, value: bigint, modulus: bigint): bigint | undefined {
  check(modulus !== 0n, 'it divides by zero');
  spendAtSize(hint, STEPS.inverse, modulus);
  return inverse(value, modulus < 0n ? -modulus : modulus);
}

export function divideModulo(hint: Hint, value: bigint, divisor: bigint, modulus: bigint): bigint {
  const factor = inverseOf(hint, divisor, modulus);
  check(factor !== undefined, 'it divides by a number that has no inverse');
  return reduce(value * factor, modulus);
}

export function powerOf(hint: Hint, base: bigint, exponent: bigint, modulus: bigint): bigint {
  spendAtSize(hint, STEPS.power, modulus);
  return power(reduce(base, modulus), exponent, modulus);
}

/** `steps` is the cost at 256 bits. A modulus made of limbs may have twice as many. */
export function spendAtSize(hint: Hint, steps: number, modulus: bigint): void {
  hint.host.spend(modulus >> 256n === 0n ? steps : 4 * steps);
}

/** The lowest limb comes first. A limb may be wider than `width`. */
export function join(limbs: readonly bigint[], width: bigint): bigint {
  return limbs.reduceRight((sum, limb) => (sum << width) + limb, 0n);
}

/** Drops what does not fit. */
export function split(value: bigint, count: number, width = 128): bigint[] {
  return Array.from({ length: count }, (_, index) => BigInt.asUintN(width, value >> BigInt(index * width)));
}

/** The low bits, and all the rest. */
export function halves(value: bigint, width = 128): [low: bigint, high: bigint] {
  return [BigInt.asUintN(width, value), value >> BigInt(width)];
}

/** Big-endian. The value must fit. */
export function toBytes(value: bigint, length: number): Uint8Array {
  return hexToBytes(value.toString(16).padStart(2 * length, '0'));
}

export function fromBytes(bytes: Uint8Array): bigint {
  return BigInt(`0x${bytesToHex(bytes)}`);
}
