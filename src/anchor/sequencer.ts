import { LRUCache } from 'lru-cache';
import type { Felt } from '../core/felt.js';
import { wireFelt, wireList, wireObject } from '../core/wire.js';
import type { Endpoint } from '../upstream/endpoint.js';
import type { Header } from '../verify/header.js';
import { type BlockSignature, isSignedBy } from '../verify/signature.js';
import { type Anchor, judgeByHash, type Verdict } from './anchor.js';

/** A node that keeps offering a block that cannot pass must not run us into the feeder's rate limit. */
const ANSWER_STANDS_MS = 2_000;
const REMEMBERED_ANSWERS = 256;

interface Signed {
  readonly hash: Felt;
  readonly signature: BlockSignature;
  readonly at: number;
}

/** The sequencer's signature. The feeder only carries it: the key is the operator's. */
export class SequencerAnchor implements Anchor {
  readonly kind = 'SEQUENCER';
  // By the block in question and not by its height, so that the first block after a reorg is asked about at once.
  readonly #answers = new LRUCache<string, Signed>({ max: REMEMBERED_ANSWERS });

  constructor(
    private readonly feeder: Endpoint,
    private readonly publicKey: Felt,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    const key = `${header.number} ${header.id}`;
    const last = this.#answers.get(key);
    const signed =
      last && performance.now() - last.at < ANSWER_STANDS_MS ? last : await this.#signedAt(header.number, signal);
    if (!signed) return { says: 'nothing', why: "the feeder's signature was not made by the pinned sequencer key" };

    const verdict = judgeByHash(header, signed.hash);
    if (verdict.says === 'vouch') return { ...verdict, signature: signed.signature };
    this.#answers.set(key, signed);
    return verdict;
  }

  async #signedAt(number: number, signal: AbortSignal): Promise<Signed | undefined> {
    const reply = await this.feeder.get('get_signature', { blockNumber: String(number) }, signal);
    const { block_hash, signature: pair } = wireObject(reply, "The feeder's reply");
    const hash = wireFelt(block_hash, "The feeder's block_hash");
    const [r, s] = wireList(pair, "The feeder's signature");
    const signature: BlockSignature = { r: wireFelt(r, "The signature's r"), s: wireFelt(s, "The signature's s") };
    return isSignedBy(this.publicKey, hash, signature) ? { hash, signature, at: performance.now() } : undefined;
  }
}
