import { isCoded } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import { ancestorHash, type ChainAccess } from './ancestry.js';
import { type Anchor, judgeByHash, ONLY_THE_PAST, type Verdict } from './anchor.js';

/** Block hashes that the operator pinned, and their ancestors. */
export class CheckpointAnchor implements Anchor {
  readonly kind = 'CHECKPOINT';

  constructor(
    readonly hashes: readonly Felt[],
    private readonly chain: ChainAccess,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    if (this.hashes.includes(header.hash)) return judgeByHash(header, header.hash);

    let obstacle: unknown;
    const tolerate = (error: unknown): undefined => {
      if (signal.aborted || !isCoded(error)) throw error;
      obstacle ??= error;
    };
    const pinned = await Promise.all(this.hashes.map((hash) => this.chain.byHash(hash, signal).catch(tolerate)));
    const nearestFirst = pinned
      .filter((checkpoint) => checkpoint !== undefined)
      .filter((checkpoint) => checkpoint.number >= header.number)
      .sort((a, b) => a.number - b.number);
    for (const checkpoint of nearestFirst) {
      const trueHash = await ancestorHash(this.chain, checkpoint, header.number, signal).catch(tolerate);
      if (trueHash !== undefined) return judgeByHash(header, trueHash);
    }
    if (obstacle) throw obstacle;
    const newest = Math.max(...pinned.map((checkpoint) => checkpoint?.number ?? 0));
    return { says: 'nothing', why: `the newest checkpoint is block ${newest}, and ${ONLY_THE_PAST}` };
  }
}
