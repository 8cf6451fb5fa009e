import type { StateDiffs } from '../chain/diffs.js';
import { assertVerified, type Headers } from '../chain/headers.js';
import type { HeadWatch, HeadWatcher } from '../chain/watcher.js';
import { until } from '../core/async.js';
import { type ContractChanges, type ContractState, NOT_DEPLOYED } from '../core/chain.js';
import type { Cancellable } from '../core/deadline.js';
import { isCoded, publicCode, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { mapInSteps } from '../core/pace.js';
import type { Question, SlotQuestion } from '../core/question.js';
import type { HashedNode } from '../trie/node.js';
import { chainName } from '../upstream/chain-check.js';
import { StateGone } from '../upstream/faults.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Header } from '../verify/header.js';
import { type ProvenPath, provenAs } from '../verify/state.js';
import type { Operation } from './operation.js';
import type { Prover } from './prover.js';
import type { ContractProof, ExactBlock } from './store.js';

/** About as many headers as stay cached. */
const MAX_CATCH_UP_WALK = 8000;

/** How long we believe that a node proves nothing as far back as a block that it has refused. */
const WINDOW_MEMORY_MS = 60_000;

type ContractQuestion = Question & { kind: 'contract' };
const ROOTS = { kind: 'roots' } as const;

export interface FeedParts {
  readonly upstreams: Upstreams;
  readonly headers: Headers;
  readonly diffs: StateDiffs;
  readonly prover: Prover;
  readonly watcher: HeadWatcher;
  readonly begin: (caller: Cancellable) => Operation;
  readonly closed: AbortSignal;
}

/**
 * The chain as the follower of a history store sees it. All that it returns is verified; what cannot be, rejects with a
 * coded error. A block that the node has pruned is BLOCK_NOT_FOUND.
 */
export class VerifiedFeed {
  #heads: HeadWatch | undefined;
  /**
   * Slots that the head moved away from. They are asked for again in the very call that pins the next head, so a copy
   * makes progress even where no head lasts for two calls.
   */
  #missed: SlotQuestion[] = [];
  /** Their paths at that head, by contract. */
  #early = new Map<Felt, ProvenPath[]>();
  #lastHead: { readonly header: Header; readonly proofs: Map<Felt, ContractProof> } | undefined;
  #refused = { depth: Infinity, at: 0 };

  constructor(private readonly parts: FeedParts) {}

  /** The name of the node's chain, such as SN_MAIN. It asks the node each time. */
  chainId(signal: AbortSignal): Promise<string> {
    const { begin, upstreams } = this.parts;
    return begin({ signal }).run(({ deadline }) => upstreams.checkChain(deadline.signal).then(chainName));
  }

  /** Waits until the head is higher than `known`, or shows that `known` has left the chain. */
  async headMoved(known: ExactBlock, signal: AbortSignal): Promise<void> {
    // One watch for the follower's whole life keeps the node's WebSocket open between blocks.
    this.#heads ??= this.parts.watcher.watch(this.parts.closed);
    while (!(await until(this.#heads.after(known), signal)));
  }

  /** The trusted head and, proven at that block, the state of each address in turn. */
  head(addresses: readonly Felt[], signal: AbortSignal): Promise<{ block: Header; states: ContractState[] }> {
    const missed = this.#missed.splice(0);
    return this.parts.begin({ signal }).run(async (operation) => {
      const view = operation.view('latest');
      const [{ header }, roots, contracts, paths] = await Promise.all([
        view.block(),
        view.prove(ROOTS),
        Promise.all(addresses.map((address) => view.prove({ kind: 'contract', address }))),
        Promise.all(missed.map((question) => view.prove(question).catch(unlessFatal()))),
      ]);
      assertVerified(header, 'Following a contract');
      const proofs = new Map(contracts.map((contract) => [contract.path.key, { roots, contract }]));
      this.#lastHead = { header, proofs };
      this.#early = new Map(missed.map(({ address }) => [address, []]));
      for (const [index, { address }] of missed.entries()) {
        if (paths[index]) this.#early.get(address)?.push(paths[index]);
      }
      return { block: header, states: contracts.map(({ state }) => state ?? NOT_DEPLOYED) };
    });
  }

  /** Blocks `from` to `to`, oldest first, each proven to be `head` or its ancestor. At most 256 at a time. */
  ancestors(head: ExactBlock, from: number, to: number, caller: AbortSignal): Promise<Header[]> {
    const { headers } = this.parts;
    return this.#at(head, caller, (header, signal) =>
      headers.ancestors(header, from, to, signal).catch(async (error: unknown) => {
        // Without contract 0x1, only parents link the blocks. They are cached, so each round walks further.
        if (publicCode(error) !== 'PROOF_UNAVAILABLE' || header.number - from > MAX_CATCH_UP_WALK) throw error;
        return (await headers.lineage(header, from, signal)).slice(0, to - from + 1);
      }),
    );
  }

  /** What `block` wrote to each address in turn, from its whole state diff, checked against its commitment. */
  async changes(block: ExactBlock, addresses: readonly Felt[], caller: AbortSignal): Promise<ContractChanges[]> {
    const diff = await this.#at(block, caller, (header, signal) => this.parts.diffs.of(header, signal));
    return addresses.map((address) => diff.changesOf(address));
  }

  /** The proof of each address at `block`, where the node still gives one. */
  async contractProofs(
    block: ExactBlock,
    addresses: readonly Felt[],
    caller: AbortSignal,
  ): Promise<(ContractProof | undefined)[]> {
    const head = this.#lastHead;
    if (head?.header.hash === block.hash) return addresses.map((address) => head.proofs.get(address));
    const depth = (head?.header.number ?? 0) - block.number;
    if (performance.now() - this.#refused.at > WINDOW_MEMORY_MS) this.#refused.depth = Infinity;
    if (depth >= this.#refused.depth) return [];

    const questions = addresses.map((address): ContractQuestion => ({ kind: 'contract', address }));
    const outcomes = await this.#at(block, caller, (header, signal) =>
      this.parts.prover.prove(header, [ROOTS, ...questions], signal),
    ).catch(unlessFatal(caller));
    if (!outcomes || outcomes.some(isCoded)) {
      this.#refused = { depth: Math.min(depth, this.#refused.depth), at: performance.now() };
      return [];
    }
    const roots = provenAs<typeof ROOTS>(outcomes[0]);
    return outcomes.slice(1).map((outcome) => ({ roots, contract: provenAs<ContractQuestion>(outcome) }));
  }

  /**
   * The nodes on the paths from the storage root of `address` at `block` to each of `keys`, at most 1,024 of them, in
   * any order. Once the node no longer proves `block`, the remaining paths are left out; ask again at the next head.
   */
  async openStorage(
    block: ExactBlock,
    address: Felt,
    keys: readonly Felt[],
    caller: AbortSignal,
  ): Promise<HashedNode[]> {
    const { prover } = this.parts;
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
    const byHash = new Map<Felt, HashedNode>();
    await mapInSteps(paths, ({ nodes }) => nodes.map((node) => byHash.set(node.hash, node)));
    return [...byHash.values()];
  }

  #at<T>(
    { hash }: ExactBlock,
    caller: AbortSignal,
    task: (header: Header, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const { begin, headers } = this.parts;
    return begin({ signal: caller }).run(async ({ deadline: { signal } }) =>
      task(await headers.byHash(hash, signal), signal),
    );
  }
}
