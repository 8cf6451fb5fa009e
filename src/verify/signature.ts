import { Signature, verify } from '@scure/starknet';
import type { Felt } from '../core/felt.js';

export interface BlockSignature {
  readonly r: Felt;
  readonly s: Felt;
}

/** Whether the holder of `publicKey` signed this block hash. */
export function isSignedBy(publicKey: Felt, blockHash: Felt, { r, s }: BlockSignature): boolean {
  const digits = (value: Felt): string => value.toString(16).padStart(64, '0');
  // The key is only an x coordinate, so either y may be the signer's.
  return ['02', '03'].some((parity) => {
    try {
      return verify(new Signature(r, s), digits(blockHash), parity + digits(publicKey));
    } catch {
      // Out of range, or not on the curve.
      return false;
    }
  });
}
