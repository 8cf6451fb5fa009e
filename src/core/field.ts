// Arithmetic modulo a number. The modulus is the field prime unless another is given.
import { P } from './felt.js';

export function mod(value: bigint, modulus = P): bigint {
  const rest = value % modulus;
  return rest < 0n ? rest + modulus : rest;
}

export function power(base: bigint, exponent: bigint, modulus = P): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % modulus;
    if (bit === '1') result = (result * base) % modulus;
  }
  return result;
}

/** Undefined if the two share a factor. */
export function inverse(value: bigint, modulus = P): bigint | undefined {
  let [a, b, x, y] = [mod(value, modulus), modulus, 1n, 0n];
  while (b !== 0n) {
    const quotient = a / b;
    [a, b, x, y] = [b, a - quotient * b, y, x - quotient * y];
  }
  return a === 1n ? mod(x, modulus) : undefined;
}

/** The smaller square root modulo an odd prime, if there is one. */
export function squareRoot(value: bigint, prime = P): bigint | undefined {
  if (value === 0n) return 0n;
  const half = prime >> 1n;
  if (power(value, half, prime) !== 1n) return undefined;
  const root = prime % 4n === 3n ? power(value, (prime + 1n) >> 2n, prime) : cipolla(value, prime);
  return root > half ? prime - root : root;
}

/** Tonelli–Shanks is slow in the Stark field, where 2^192 divides P − 1. */
function cipolla(value: bigint, prime: bigint): bigint {
  let t = 1n;
  while (power(mod(t * t - value, prime), prime >> 1n, prime) !== prime - 1n) t++;
  const square = mod(t * t - value, prime);
  let [a, b] = [1n, 0n];
  for (const bit of ((prime + 1n) >> 1n).toString(2)) {
    [a, b] = [(a * a + ((b * b) % prime) * square) % prime, (2n * a * b) % prime];
    if (bit === '1') [a, b] = [(a * t + b * square) % prime, (a + b * t) % prime];
  }
  return a;
}

/** The square root of a whole number, rounded down. */
export function integerRoot(value: bigint): bigint {
  if (value < 2n) return value;
  let root = 1n << BigInt(2 * value.toString(16).length);
  for (let next = (root + value / root) >> 1n; next < root; next = (root + value / root) >> 1n) root = next;
  return root;
}
