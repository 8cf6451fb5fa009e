// What the `ecdsa` and `ec_op` builtins compute.

import { type Point, STARK_CURVE } from '../../core/curve.js';
import { type Felt, MAX_KEY, P } from '../../core/felt.js';
import { inverse, mod } from '../../core/field.js';
import { checkSignature } from '../../verify/signature.js';
import { unsupported } from '../failure.js';
import { check } from './memory.js';

/** x = X / Z and y = Y / Z. */
type Projective = readonly [bigint, bigint, bigint];

export function isValidSignature(key: Felt, message: Felt, r: Felt, s: Felt): boolean {
  const valid = s <= MAX_KEY && checkSignature(key, message, r, s);
  if (valid === undefined) throw unsupported('a signature check reaches the zero point');
  return valid;
}

/** p + m·q. The builtin goes from the lowest bit of m, and fails if its two points ever share an x. */
export function addMultiple(p: Point, q: Point, m: Felt): Felt[] {
  check(STARK_CURVE.has(p) && STARK_CURVE.has(q), 'a point is not on the curve');
  let sum: Projective = [...p, 1n];
  let doubled: Projective = [...q, 1n];
  for (let bits = m; bits > 0n; bits >>= 1n) {
    const [x1, y1, z1] = sum;
    const [x2, y2, z2] = doubled;
    const [left, right] = [(x1 * z2) % P, (x2 * z1) % P];
    check((right - left) % P !== 0n, 'a curve operation meets two points with one x');
    if (bits & 1n) {
      const y = (y1 * z2) % P;
      sum = alongLine([left, y, (z1 * z2) % P], right, (y2 * z1 - y) % P, right - left);
    }
    doubled = alongLine(doubled, x2, (3n * x2 * x2 + z2 * z2) % P, (2n * y2 * z2) % P);
  }
  const scale = inverse(sum[2]) as bigint;
  return [mod(sum[0] * scale), mod(sum[1] * scale)];
}

/** The sum of a point and another with the same Z, given the slope between them as rise over run. */
function alongLine([x, y, z]: Projective, otherX: bigint, rise: bigint, run: bigint): Projective {
  const square = (run * run) % P;
  const cube = (square * run) % P;
  const w = (rise * rise * z - square * (x + otherX)) % P;
  return [(w * run) % P, (rise * (x * square - w) - y * cube) % P, (cube * z) % P];
}
