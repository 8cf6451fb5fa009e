// What the `ecdsa` and `ec_op` builtins compute.
import { type Felt, MAX_KEY, P } from '../../core/felt.js';
import { unsupported } from '../failure.js';
import { type Point, STARK_CURVE } from '../math/curve.js';
import { inverse, mod } from '../math/field.js';
import { check } from './memory.js';

const ORDER = 0x800000000000010ffffffffffffffffb781126dcae7b2321e66a241adc64d2fn;
const GENERATOR: Point = [
  0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfcan,
  0x5668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1fn,
];

/** x = X / Z and y = Y / Z. */
type Projective = readonly [bigint, bigint, bigint];

/** A key is only an x, so either of its two points may have signed. */
export function isValidSignature(key: Felt, message: Felt, r: Felt, s: Felt): boolean {
  const w = inverse(s, ORDER) ?? 0n;
  const y = STARK_CURVE.yAt(key);
  if (y === undefined || message > MAX_KEY || [r, s, w].some((part) => part === 0n || part > MAX_KEY)) return false;
  const base = STARK_CURVE.multiply(GENERATOR, (message * w) % ORDER);
  const [keyX, keyY] = STARK_CURVE.multiply([key, y], (r * w) % ORDER);
  if (keyX === base[0]) throw unsupported('a signature check reaches the zero point');
  return [keyY, P - keyY].some((sideY) => STARK_CURVE.add(base, [keyX, sideY])[0] === r);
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
