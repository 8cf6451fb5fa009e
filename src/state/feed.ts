import { type ContractChanges, type ContractState, NOT_DEPLOYED } from '../core/chain.js';
import { isCoded, publicCode, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import type { BlockId, ChainBlock, ChainFeed } from '../store/store.js';
import type { HashedNode } from '../trie/node.js';
import { StateGone } from '../upstream/faults.js';
import { chainName } from '../upstream/upstreams.js';
import type { Header } from '../verify/header.js';
import { type ProvenPath, provenAs } from '../verify/state.js';
import { withDeadline } from './deadline.js';
import { assertVerified } from './headers.js';
import { Operation } from './operation.js';
import type { Services } from './services.js';

/** About as many headers as stay cached. */
const MAX_CATCH_UP_WALK = 8000;

type SlotQuestion = Question & { kind: 'slot' };

/** The verified chain, for the follower. */
export function chainFeed(services: Services): ChainFeed {
  return new VerifiedFeed(services);
}

class VerifiedFeed implements ChainFeed {
  /**
   * Slots that the head moved away from. They are asked for again in the very call that pins the next head, so a copy
   * gains ground even where no head lasts for two calls.
   */
  #missed: SlotQuestion[] = [];
  /** Their paths at that head, by contract. */
  #early = new Map<Felt, ProvenPath[]>();

  constructor(private readonly services: Services) {}

  chainId(caller: AbortSignal): Promise<string> {
    const { upstreams, limits } = this.services;
    return withDeadline(limits.timeout, { signal: caller }, async ({ signal }) =>
      chainName(await upstreams.checkChain(signal)),
    );
  }

  async headMoved(known: BlockId, signal: AbortSignal): Promise<void> {
    let head = await this.services.watcher.head(signal);
    while (head.header.hash === known.hash) head = await this.services.watcher.head(signal, head);
  }

  head(addresses: readonly Felt[], signal: AbortSignal): Promise<{ block: ChainBlock; states: ContractState[] }> {
    const missed = this.#missed.splice(0);
    const operation = new Operation(this.services, { signal });
    return operation.run(async () => {
      const view = operation.view('latest');
      const [{ header }, contracts, paths] = await Promise.all([
        view.block(),
        Promise.all(addresses.map((address) => view.prove({ kind: 'contract', address }))),
        Promise.all(missed.map((question) => view.prove(question).catch(unlessFatal()))),
      ]);
      assertVerified(header, 'Following a contract');
      this.#early = new Map(missed.map(({ address }) => [address, []]));
      for (const [index, { address }] of missed.entries()) {
        if (paths[index]) this.#early.get(address)?.push(paths[index]);
      }
      return { block: header, states: contracts.map(({ state }) => state ?? NOT_DEPLOYED) };
    });
  }

  ancestors(head: BlockId, from: number, to: number, caller: AbortSignal): Promise<ChainBlock[]> {
    const { headers } = this.services;
    return this.#at(head, caller, (header, signal) =>
      headers.ancestors(header, from, to, signal).catch(async (error: unknown) => {
        // Without contract 0x1, only parents link the blocks. They are cached, so each round walks further.
        if (publicCode(error) !== 'PROOF_UNAVAILABLE' || header.number - from > MAX_CATCH_UP_WALK) throw error;
        return (await headers.lineage(header, from, signal)).slice(0, to - from + 1);
      }),
    );
  }

  async changes(block: ChainBlock, addresses: readonly Felt[], caller: AbortSignal): Promise<ContractChanges[]> {
    const diff = await this.#at(block, caller, (header, signal) => this.services.diffs.of(header, signal));
    return addresses.map((address) => diff.changesOf(address));
  }

  async openStorage(
    block: ChainBlock,
    address: Felt,
    keys: readonly Felt[],
    caller: AbortSignal,
  ): Promise<HashedNode[]> {
    const { prover } = this.services;
    const paths = this.#early.get(address) ?? [];
    const proven = new Set(paths.map(({ key }) => key));
    const questions = [...new Set(keys)]
      .filter((key) => !proven.has(key))
      .map((key): SlotQuestion => ({ kind: 'slot', address, key }));
    const outcomes = await this.#at(block, caller, (header, signal) => prover.prove(header, questions, signal));

    this.#missed.push(...questions.filter((_, index) => outcomes[index] instanceof StateGone));
    for (const outcome of outcomes) if (!isCoded(outcome)) paths.push(provenAs<SlotQuestion>(outcome));
    const failure = outcomes.find(isCoded);
    if (paths.length === 0 && failure && !(failure instanceof StateGone)) throw failure;
    return [...new Set(paths.flatMap(({ nodes }) => nodes))];
  }

  #at<T>(
    { hash }: BlockId,
    caller: AbortSignal,
    task: (header: Header, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const { headers, limits } = this.services;
    return withDeadline(limits.timeout, { signal: caller }, async ({ signal }) =>
      task(await headers.byHash(hash, signal), signal),
    );
  }
}
