// ECDSA on the Stark curve. @scure/starknet has it too, but would add 17 kB to a page. Only public values come here.
import { type Point, STARK_CURVE } from '../core/curve.js';
import { type Felt, MAX_KEY, P } from '../core/felt.js';
import { inverse } from '../core/field.js';

const ORDER = 0x800000000000010ffffffffffffffffb781126dcae7b2321e66a241adc64d2fn;
const GENERATOR: Point = [
  0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfcan,
  0x5668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1fn,
];

export interface BlockSignature {
  readonly r: Felt;
  readonly s: Felt;
}

/** Whether the holder of `publicKey` signed this block hash. */
export function isSignedBy(publicKey: Felt, blockHash: Felt, { r, s }: BlockSignature): boolean {
  // Starknet keeps s below the order and its inverse below 2^251, as it does r.
  return s < ORDER && checkSignature(publicKey, blockHash, r, s) === true;
}

/** A key is only an x, so either of its two points may have signed. Undefined if the check reaches the zero point. */
export function checkSignature(key: Felt, message: Felt, r: Felt, s: Felt): boolean | undefined {
  const w = inverse(s, ORDER) ?? 0n;
  const y = STARK_CURVE.yAt(key);
  if (y === undefined || message > MAX_KEY || [r, w].some((part) => part === 0n || part > MAX_KEY)) return false;
  const base = STARK_CURVE.multiply(GENERATOR, (message * w) % ORDER);
  const [keyX, keyY] = STARK_CURVE.multiply([key, y], (r * w) % ORDER);
  if (keyX === base[0]) return undefined;
  return [keyY, P - keyY].some((sideY) => STARK_CURVE.add(base, [keyX, sideY])[0] === r);
}
