import { type Felt, toHex } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import type { BlockSignature } from '../verify/signature.js';

/** How long a witness that fell silent the last time may hold up a block. */
export const SILENT_GRACE_MS = 250;

export type AnchorKind = 'CHECKPOINT' | 'QUORUM' | 'SEQUENCER' | 'L1';

export interface SignedBlock {
  readonly hash: Felt;
  readonly signature: BlockSignature;
}

export type Verdict =
  | { readonly says: 'vouch'; readonly signature?: BlockSignature }
  /** It names another block at this height. */
  | { readonly says: 'refuse'; readonly why: string }
  /** `transient` when asking again in a moment might give another verdict. */
  | { readonly says: 'nothing'; readonly why: string; readonly transient?: boolean };

/** A ground for believing a block that does not rest on the node that sent it. */
export interface Anchor {
  readonly kind: AnchorKind;
  /** Rejecting with a coded error counts as saying nothing. */
  judge(header: Header, signal: AbortSignal): Promise<Verdict>;
}

/** The verdict of an anchor that knows the true block hash at the header's height. */
export function judgeByHash(header: Header, trueHash: Felt): Verdict {
  if (header.hash !== trueHash) return { says: 'refuse', why: `it names block ${toHex(trueHash)} at this height` };
  // Otherwise a node could put the true hash on any state root, just by sending an older shape of header.
  if (!header.verified) {
    return { says: 'nothing', why: `it backs a block hash, which could not be recomputed: ${header.whyUnverified}` };
  }
  return { says: 'vouch' };
}

/** What a header says of its block. Where its hash was not recomputed, a node can vary each part by itself. */
export function claimsOf({ id, number, parentHash, timestamp }: Header): string {
  return `${id} ${number} ${toHex(parentHash)} ${timestamp}`;
}
