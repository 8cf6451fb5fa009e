import { assertExpected } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import { ancestorHash, type ChainAccess } from './ancestry.js';
import { type Anchor, judgeByHash, type Verdict } from './anchor.js';

/** Block hashes that the operator pinned, and their ancestors. */
export class CheckpointAnchor implements Anchor {
  readonly kind = 'CHECKPOINT';
  // Kept for good: only its header tells a checkpoint's height, and a node that later hides it must gain nothing.
  readonly #headers = new Map<Felt, Header>();

  constructor(
    readonly hashes: readonly Felt[],
    private readonly chain: ChainAccess,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    if (this.hashes.includes(header.hash)) {
      if (header.verified) this.#headers.set(header.hash, header);
      return judgeByHash(header, header.hash);
    }

    let obstacle: unknown;
    const tolerate = (error: unknown): undefined => {
      assertExpected(error, signal);
      obstacle ??= error;
    };
    const pinned = await Promise.all(this.hashes.map((hash) => this.#headerOf(hash, signal).catch(tolerate)));
    const oldestFirst = pinned.filter((checkpoint) => checkpoint !== undefined).sort((a, b) => a.number - b.number);
    for (const checkpoint of oldestFirst.filter(({ number }) => number >= header.number)) {
      const trueHash = await ancestorHash(this.chain, checkpoint, header.number, signal).catch(tolerate);
      if (trueHash !== undefined) return judgeByHash(header, trueHash);
    }
    if (obstacle) throw obstacle;
    return { says: 'nothing', why: `the newest checkpoint is block ${oldestFirst.at(-1)?.number}` };
  }

  async #headerOf(hash: Felt, signal: AbortSignal): Promise<Header> {
    const header = this.#headers.get(hash) ?? (await this.chain.byHash(hash, signal));
    this.#headers.set(hash, header);
    return header;
  }
}
