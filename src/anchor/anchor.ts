import { type Felt, toHex } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import type { BlockSignature } from '../verify/signature.js';

export type AnchorKind = 'CHECKPOINT' | 'QUORUM' | 'SEQUENCER' | 'L1';

export type Verdict =
  | { readonly says: 'vouch'; readonly signature?: BlockSignature }
  /** It names another block at this height. */
  | { readonly says: 'refuse'; readonly why: string }
  /** `passing` when asking again in a moment might give another verdict. */
  | { readonly says: 'nothing'; readonly why: string; readonly passing?: boolean };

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

export const ONLY_THE_PAST =
  'it never vouches for a newer block, so name that block or an older one with `at` (in practice on an archive node), ' +
  'or add --feeder or --quorum';
