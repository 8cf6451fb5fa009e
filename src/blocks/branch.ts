import { ancestorHash } from '../anchor/ancestry.js';
import type { Anchor } from '../anchor/anchor.js';
import { CheckpointAnchor } from '../anchor/checkpoint.js';
import { ancestorOf, type TrustedBlock } from '../anchor/trust.js';
import { BLOCK_HASH_CONTRACT, RECORD_DELAY } from '../core/chain.js';
import { ProofError, publicCode, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Operation } from '../state/operation.js';
import type { BlockView } from '../state/view.js';
import type { BlockId } from '../upstream/block-id.js';
import type { Header } from '../verify/header.js';
import type { BlockParts } from './parts.js';

/** Where contract 0x1 cannot be proven, this many parent hashes are followed with no second try. */
const SHORT_WALK = 32;

/**
 * A trusted block and its ancestors. A signature on an old block shows that it was made, not that it stayed, so an old
 * block is reached only from above: through contract 0x1 at the top, and by parent hashes.
 */
export class Branch {
  private constructor(
    private readonly parts: BlockParts,
    private readonly operation: Operation,
    private readonly view: BlockView,
    readonly top: TrustedBlock,
  ) {}

  /** The branch that ends at `view`. For "latest", the nodes are asked again if block `wanted` lies above it. */
  static async of(parts: BlockParts, operation: Operation, view: BlockView, wanted?: number): Promise<Branch> {
    const endingAt = async (top: BlockView): Promise<Branch> => new Branch(parts, operation, top, await top.block());
    if (wanted === undefined || view !== operation.view('latest')) return endingAt(view);
    // These two vouch for no new head, and for an old block only as an ancestor of one that cannot be replaced.
    const { anchors, onlyThePast } = parts.trust;
    if (onlyThePast) {
      return endingAt(operation.view({ number: wanted })).catch(async (error: unknown) => {
        if (publicCode(error) !== 'UNTRUSTED_BLOCK') throw error;
        // They cannot judge a header from before Starknet 0.13.2, but hashes link it to the blocks that they name.
        for (const name of anchors.flatMap(blocksNamedBy)) {
          const branch = await endingAt(operation.view(name)).catch(unlessFatal(operation.deadline.signal));
          if (branch && branch.height >= wanted) return branch;
        }
        throw error;
      });
    }
    const known = await endingAt(view);
    if (known.height >= wanted) return known;
    const head = await parts.reader.currentHead(operation.deadline.signal);
    return head.header.number > known.height ? endingAt(operation.view(head)) : known;
  }

  get height(): number {
    return this.top.header.number;
  }

  /** Proves these blocks' records in one call, and now: a node may stop proving the top while a long scan goes on. */
  prefetch(numbers: readonly number[]): void {
    for (const number of numbers) {
      if (this.height - number >= RECORD_DELAY) this.#recorded(number).catch(() => {});
    }
  }

  async hashAt(number: number): Promise<Felt> {
    const { headers } = this.parts;
    if (this.height - number > SHORT_WALK) await this.#recorded(number).catch((error) => this.#unlessOutdated(error));
    try {
      return await ancestorHash(headers, this.top.header, number, this.#signal, () => this.#recorded(number));
    } catch (error) {
      // With no anchor the top is only a node's word, and so is no better than its word on the block itself.
      if (this.top.anchors.length > 0 || publicCode(error) !== 'PROOF_UNAVAILABLE') throw error;
      return (await headers.fetch({ number }, this.#signal)).hash;
    }
  }

  /** Blocks `from` to `to`, oldest first. Their headers are asked for side by side, so keep the range short. */
  async blocks(from: number, to: number): Promise<TrustedBlock[]> {
    const newestFirst: Header[] = [];
    let isPrefetched = false;
    for (let number = to, hash = await this.hashAt(to); number >= from; number--) {
      if (!isPrefetched && number > from && !this.parts.bodies.knownHeader(hash)) {
        isPrefetched = true;
        await this.#prefetchHeaders(from, number);
      }
      const header = await this.parts.bodies.header(hash, this.#signal);
      if (header.number !== number) {
        throw new ProofError('WRONG_BLOCK', `Block ${number} calls itself block ${header.number}.`);
      }
      newestFirst.push(header);
      hash = header.parentHash;
    }
    return newestFirst.reverse().map((header) => ancestorOf(this.top, header));
  }

  async block(number: number): Promise<TrustedBlock> {
    return (await this.blocks(number, number))[0] as TrustedBlock;
  }

  /** Whether the top was "latest" and no longer is, and the operation can run again. It asks the nodes. */
  async isOutdated(): Promise<boolean> {
    if (!this.operation.mayRunAgain(this.view)) return false;
    const head = await this.parts.reader.currentHead(this.#signal).catch(unlessFatal(this.#signal));
    return head !== undefined && head.header.id !== this.top.header.id;
  }

  get #signal(): AbortSignal {
    return this.operation.deadline.signal;
  }

  /** Throws `error` on if the head has moved under it: to read again there takes two calls, and a walk hundreds. */
  async #unlessOutdated(error: unknown): Promise<void> {
    if (this.view.mayBeOutdated(error) && (await this.isOutdated())) throw error;
  }

  #recorded(number: number): Promise<Felt> {
    return this.view.value(BLOCK_HASH_CONTRACT, BigInt(number));
  }

  /** This only fills caches: the hashes still decide what is an ancestor. */
  async #prefetchHeaders(from: number, to: number): Promise<void> {
    const { headers } = this.parts;
    const signal = this.#signal;
    const fetch = async (number: number): Promise<Header> =>
      this.parts.bodies.header((await headers.fetch({ number }, signal)).hash, signal);
    await Promise.all(
      Array.from({ length: to - from + 1 }, (_, index) => fetch(from + index).catch(unlessFatal(signal))),
    );
  }
}

function blocksNamedBy(anchor: Anchor): BlockId[] {
  return anchor instanceof CheckpointAnchor ? anchor.hashes.map((hash) => ({ hash })) : ['l1_accepted'];
}
