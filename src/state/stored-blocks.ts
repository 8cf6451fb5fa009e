import { ancestorHash } from '../anchor/ancestry.js';
import { ancestorOf, type Trust, type TrustedBlock, UntrustedBlock } from '../anchor/trust.js';
import type { Headers } from '../chain/headers.js';
import { blocksAround } from '../chain/time.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { assertExpected, tolerating } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import { namedBy } from '../upstream/block-id.js';
import type { Header } from '../verify/header.js';
import { provenAs } from '../verify/state.js';
import type { BlockFinder, BlockName, Found } from './finder.js';
import type { Prover } from './prover.js';
import type { FollowedStore } from './store.js';

/** The store links a block to the head only while the follower is this near to it. */
const MAX_FOLLOWER_LAG = 64;

export interface StoredBlocksParts {
  readonly finder: BlockFinder;
  readonly store: FollowedStore;
  readonly headers: Headers;
  readonly prover: Prover;
  readonly trust: Trust;
}

/** Finds blocks as `BlockFinder` does, and also those that the nodes have pruned and the history store still holds. */
export class StoredBlocks {
  constructor(private readonly parts: StoredBlocksParts) {}

  async find(name: BlockName, questions: readonly Question[], signal: AbortSignal): Promise<Found> {
    try {
      return await this.parts.finder.find(name, questions, signal);
    } catch (error) {
      assertExpected(error, signal);
      if (typeof name === 'string' || !(error.code === 'BLOCK_NOT_FOUND' || noneVouches(error))) throw error;
      const block = await this.#held(name, signal);
      if (!block) throw error;
      return { block };
    }
  }

  #held(name: Exclude<BlockName, string>, signal: AbortSignal): Promise<TrustedBlock | undefined> {
    if (namedBy('time', name)) return this.#atTime(name.time, signal);
    return 'hash' in name ? this.#withHash(name.hash, signal) : this.#atHeight(name.number, signal);
  }

  /** A hash names its block on any chain. */
  async #withHash(hash: Felt, signal: AbortSignal): Promise<TrustedBlock | undefined> {
    const header = await this.parts.store.header({ hash });
    return header && ((await this.#vouched(header, signal)) ?? this.#underHead([header], signal));
  }

  /** A number names only the block that is on the chain now. */
  async #atHeight(number: number, signal: AbortSignal): Promise<TrustedBlock | undefined> {
    const { store } = this.parts;
    // A block that is yet to come stays BLOCK_NOT_FOUND while the database is down.
    if (store.status().contracts.every(({ lastBlock = Infinity }) => number > lastBlock)) return undefined;
    const linked = await this.#underHead(await store.headersAt(number), signal);
    return linked && ((await this.#vouched(linked.header, signal)) ?? linked);
  }

  async #atTime(time: number, signal: AbortSignal): Promise<TrustedBlock | undefined> {
    const { store, headers } = this.parts;
    const head = await headers.fetch('latest', signal);
    if (head.timestamp <= time) return undefined;
    const ifOnChain = async (before: Header, after: Header): Promise<TrustedBlock | undefined> => {
      const linked = await this.#underHead([after], signal);
      return linked && ((await this.#vouched(before, signal)) ?? ancestorOf(linked, before));
    };
    for (const after of await store.headersAfter(time)) {
      const before = await store.header({ hash: after.parentHash });
      if (!before || before.timestamp > time) continue;
      const block = await ifOnChain(before, after).catch(tolerating('BLOCK_NOT_FOUND'));
      if (block) return block;
    }
    // The time may fall at the edge of a run, where only a node has the other block.
    const { before, after } = await blocksAround(headers, head, time, signal);
    return ifOnChain(before, after);
  }

  /** Undefined if the anchors have nothing to say. An anchor's refusal is thrown. */
  #vouched(header: Header, signal: AbortSignal): Promise<TrustedBlock | undefined> {
    return this.parts.trust.assess(header, signal).catch((error: unknown) => {
      if (noneVouches(error)) return undefined;
      throw error;
    });
  }

  /** Of some blocks at one height, the ancestor of the trusted head, if any is. */
  async #underHead(candidates: readonly Header[], signal: AbortSignal): Promise<TrustedBlock | undefined> {
    const { finder, store, headers, prover } = this.parts;
    const number = candidates[0]?.number;
    if (number === undefined) return undefined;
    const run = store.status().contracts.find(({ firstBlock = Infinity }) => firstBlock <= number);
    // Across a gap only contract 0x1 links the blocks, and a head-only node proves it only beside its head.
    const question = { kind: 'slot', address: BLOCK_HASH_CONTRACT, key: BigInt(number) } as const;
    const { block: head, prefetched } = await finder.find('latest', run ? [] : [question], signal);
    if (number > head.header.number) return undefined;

    const fromStore = async (): Promise<Felt | undefined> => {
      if (run?.lastBlock === undefined || head.header.number - run.lastBlock > MAX_FOLLOWER_LAG) return undefined;
      const [newestHeld] = await headers.lineage(head.header, run.lastBlock, signal);
      return store.ancestorHash(run.address, newestHeld as Header, number);
    };
    const recorded = async (): Promise<Felt> =>
      (await fromStore()) ??
      provenAs<typeof question>((await prover.prove(head.header, [question], signal, prefetched))[0]).leaf;
    const hash = await ancestorHash(headers, head.header, number, signal, recorded);
    const header = candidates.find((candidate) => candidate.hash === hash);
    return header && ancestorOf(head, header);
  }
}

/** A quorum of nodes cannot vouch for a block that they have pruned. */
function noneVouches(error: unknown): boolean {
  return error instanceof UntrustedBlock && error.transient;
}
