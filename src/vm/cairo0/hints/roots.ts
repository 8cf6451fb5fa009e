// Square roots modulo a number that the program chose.
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { squareRoot } from '../../../core/field.js';
import { unsupported } from '../../failure.js';
import { STEPS } from '../costs.js';
import type { Hint } from './hint.js';
import { fromBytes, powerOf, reduce, spendAtSize } from './integers.js';

export const PRIME_25519 = 2n ** 255n - 19n;
const PRIME_TEST_ROUNDS = 24;

/** Euler's criterion. */
export function isSquare(hint: Hint, value: bigint, p: bigint): boolean {
  return reduce(value, p) < 2n || powerOf(hint, value, (p - 1n) / 2n, p) === 1n;
}

/** The root that a node picks: the smaller one, except in one case where p is 5 modulo 8. */
export function primeRoot(hint: Hint, square: bigint, p: bigint): bigint {
  if (!isOddPrime(hint, p)) throw unsupported('it takes a square root modulo a number that is not an odd prime');
  if (square === 0n) return 0n;
  const smaller = (root: bigint) => (root > p / 2n ? p - root : root);
  if (p % 4n === 3n) return smaller(powerOf(hint, square, (p + 1n) / 4n, p));
  if (p % 8n === 5n) {
    return powerOf(hint, square, p / 4n, p) === 1n
      ? smaller(powerOf(hint, square, (p + 3n) / 8n, p))
      : (2n * square * powerOf(hint, 4n * square, p / 8n, p)) % p;
  }
  // `squareRoot` makes this search unmetered, and it need not end if p only passed for a prime.
  for (let t = 1n; powerOf(hint, t * t - square, p / 2n, p) !== p - 1n; t++) spendAtSize(hint, STEPS.power, p);
  spendAtSize(hint, STEPS.squareRoot, p);
  return squareRoot(square, p) as bigint;
}

/** Miller–Rabin. The bases come from a hash of p, as numbers can be built to pass for any fixed ones. */
function isOddPrime(hint: Hint, p: bigint): boolean {
  if (p < 3n || p % 2n === 0n) return false;
  const twos = (p - 1n) & (1n - p);
  for (let round = 0; round < PRIME_TEST_ROUNDS; round++) {
    const base = 1n + (fromBytes(sha256(utf8ToBytes(`${round} ${p}`))) % (p - 1n));
    let value = powerOf(hint, base, (p - 1n) / twos, p);
    if (value === 1n) continue;
    for (let rest = twos; rest > 2n && value !== p - 1n; rest /= 2n) value = (value * value) % p;
    if (value !== p - 1n) return false;
  }
  return true;
}
