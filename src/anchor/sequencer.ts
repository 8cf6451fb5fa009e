import { LRUCache } from 'lru-cache';
import { unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { wireFelt, wireList, wireObject } from '../core/wire.js';
import type { Endpoint } from '../upstream/endpoint.js';
import { UpstreamFault } from '../upstream/faults.js';
import { firstSuccess, whileRateLimited } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import { type BlockSignature, isSignedBy } from '../verify/signature.js';
import type { ChainAccess } from './ancestry.js';
import { type Anchor, judgeByHash, type SignedBlock, type Verdict } from './anchor.js';

/** A node that keeps offering a block that cannot pass must not run us into the feeder's rate limit. */
const REFUSAL_STANDS_MS = 2_000;
/** Few blocks are this young, so they go first: a reader of old blocks must not keep the head waiting. */
const URGENT_AGE_SECONDS = 60;

/** The sequencer's signature. A feeder only carries it: the key is the user's. */
export class SequencerAnchor implements Anchor {
  readonly kind = 'SEQUENCER';
  // By the block in question and not by its height, so that the first block after a reorg is asked about at once.
  readonly #refusals = new LRUCache<string, { readonly verdict: Verdict; readonly at: number }>({ max: 256 });
  readonly #failedAt = new Map<Endpoint, number>();

  constructor(
    private readonly feeders: readonly Endpoint[],
    private readonly publicKey: Felt,
    private readonly chain: Pick<ChainAccess, 'byHash'>,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    const key = `${header.number} ${header.id} ${header.verified}`;
    const last = this.#refusals.get(key);
    if (last && performance.now() - last.at < REFUSAL_STANDS_MS) return last.verdict;

    // The feeder that has gone longest without a failure comes first.
    const failedAt = (feeder: Endpoint): number => this.#failedAt.get(feeder) ?? -1;
    const ask = (feeder: Endpoint): Promise<SignedBlock> =>
      this.#ask(feeder, header, signal).catch((error: unknown) => {
        this.#failedAt.set(feeder, performance.now());
        throw error;
      });
    const feeders = this.feeders.toSorted((a, b) => failedAt(a) - failedAt(b));
    const signed = await firstSuccess(feeders, signal, ask, whileRateLimited);

    const verdict = judgeByHash(header, signed.hash);
    if (verdict.says !== 'vouch') {
      this.#refusals.set(key, { verdict, at: performance.now() });
      return verdict;
    }
    return { ...verdict, signature: signed.signature };
  }

  /** What the sequencer signed at the header's height, according to `feeder`. */
  async #ask(feeder: Endpoint, header: Header, signal: AbortSignal): Promise<SignedBlock> {
    const isUrgent = Date.now() / 1000 - header.timestamp < URGENT_AGE_SECONDS;
    const reply = await feeder.get('get_signature', { blockNumber: String(header.number) }, signal, isUrgent);
    const { block_hash, block_number, signature: pair } = wireObject(reply, "The feeder's reply");
    const hash = wireFelt(block_hash, "The feeder's block_hash");
    const [r, s] = wireList(pair, "The feeder's signature");
    const signature: BlockSignature = { r: wireFelt(r, "The signature's r"), s: wireFelt(s, "The signature's s") };
    if (!isSignedBy(this.publicKey, hash, signature)) {
      throw new UpstreamFault(`${feeder.name} sent a signature that was not made by the pinned sequencer key.`, false);
    }
    if (hash !== header.hash && (await this.#isOfAnotherHeight(header, hash, block_number, signal))) {
      throw new UpstreamFault(`${feeder.name} sent the signature of a block at another height.`, false);
    }
    return { hash, signature };
  }

  /** A signature covers only a hash. If no node shows that hash's height, it still counts: forgers would hide it. */
  async #isOfAnotherHeight(header: Header, hash: Felt, stated: unknown, signal: AbortSignal): Promise<boolean> {
    if (typeof stated === 'number' && stated !== header.number) return true;
    const signed = await this.chain.byHash(hash, signal).catch(unlessFatal(signal));
    return signed !== undefined && signed.number !== header.number;
  }
}
