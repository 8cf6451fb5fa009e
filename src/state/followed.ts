import DataLoader from 'dataloader';
import type { TrustedBlock } from '../anchor/trust.js';
import { sleep } from '../core/async.js';
import type { ContractState } from '../core/chain.js';
import type { Deadline } from '../core/deadline.js';
import { GatewayError, isCoded } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import type { HashedNode } from '../trie/node.js';
import { FollowedStateGone, StateGone } from '../upstream/faults.js';
import type { Header } from '../verify/header.js';
import { Gap, type ProvenPath, provePath } from '../verify/state.js';
import type { ContractProof, ExactBlock, FollowedStore, HeldBlocks, StoredHistory, Subject } from './store.js';

/** The follower may not yet hold a block that the node has just stopped proving. */
const CATCH_UP_MS = 2_000;
const CATCH_UP_BLOCKS = 64;
const CATCH_UP_POLL_MS = 25;

export interface ContractReading<State = ContractState> {
  /** Null when the contract is not deployed. */
  readonly state: State | null;
  readonly evidence: 'STORAGE_PROOF' | 'STATE_DIFFS';
}

/** The block and the contract, as the operation reads them. */
interface View {
  /** At "latest" only a range waits for the follower: for the rest, running again at the new head is quicker. */
  readonly atLatest: boolean;
  readonly deadline: Deadline;
  block(): Promise<TrustedBlock>;
  contract(): Promise<ContractReading>;
}

interface Held {
  readonly header: Header;
  readonly state: ContractState;
}

/** The store, as a view uses it. A client with no store never loads this file. */
export class FollowedContracts {
  constructor(readonly store: FollowedStore) {}

  inView(address: Felt, view: View): FollowedContract {
    return new FollowedContract(this.store, address, view);
  }

  /** `StateGone` advises following the contract, which would mislead where it is followed already. */
  withoutAdviceToFollow<Outcome>(
    outcomes: readonly Outcome[],
    questions: readonly Question[],
  ): readonly (Outcome | StateGone)[] {
    if (!outcomes.some((outcome) => outcome instanceof StateGone)) return outcomes;
    const followed = questions.map((question) =>
      'address' in question ? this.store.follows(question.address) : undefined,
    );
    // The roots, which a bundle asks for too, belong to no contract.
    const onlyFollowed = followed.includes(true) && !followed.includes(false);
    let gone: StateGone | undefined;
    return outcomes.map((outcome, index) => {
      if (!(outcome instanceof StateGone && (followed[index] ?? onlyFollowed))) return outcome;
      gone ??= new FollowedStateGone(outcome);
      return gone;
    });
  }
}

/** A followed contract at one block. The node's proof comes first; the store answers where the node cannot. */
export class FollowedContract {
  readonly #nodes = new Map<Felt, HashedNode>();
  readonly #values = new DataLoader<Felt, Felt>((keys) => this.#loadValues(keys), { cache: false });
  readonly #paths = new DataLoader<Felt, ProvenPath>((keys) => this.#loadPaths(keys), { cache: false });
  #held: Promise<Held | undefined> | undefined;
  #proof: Promise<ContractProof | undefined> | undefined;
  #nodeFailed = false;

  constructor(
    private readonly store: FollowedStore,
    private readonly address: Felt,
    private readonly view: View,
  ) {}

  contract<State>(proven: () => Promise<ContractReading<State>>): Promise<ContractReading<State | ContractState>> {
    return this.#orStored<ContractReading<State | ContractState>>(proven, async ({ state }) => {
      const deployed = state.classHash !== 0n || state.nonce !== 0n || state.storageRoot !== 0n;
      return { state: deployed ? state : null, evidence: 'STATE_DIFFS' };
    });
  }

  value(key: Felt, proven: () => Promise<Felt>): Promise<Felt> {
    return this.#orStored(proven, async () => {
      // Where the contract says STORAGE_PROOF, its slots must rest on a path too.
      const { evidence } = await this.view.contract();
      return evidence === 'STATE_DIFFS' ? this.#values.load(key) : (await this.#paths.load(key)).leaf;
    });
  }

  path(key: Felt, proven: () => Promise<ProvenPath>): Promise<ProvenPath> {
    const stored = (): Promise<ProvenPath> => this.#paths.load(key);
    // A range takes many rounds, and one refusal by the node is enough.
    return this.#nodeFailed ? stored() : this.#orStored(proven, stored, true);
  }

  /** The proof that the follower kept, if any. */
  storedProof(): Promise<ContractProof | undefined> {
    this.#held ??= this.#find(!this.view.atLatest);
    this.#proof ??= this.#held.then((held) => held && this.store.contractProof(this.address, held.header));
    return this.#proof;
  }

  /** Undefined unless the store holds the whole window. */
  async changes(subject: Subject, from: number, to: number, limit: number): Promise<StoredHistory | undefined> {
    const held = await this.#find(true);
    return held && this.store.changes(this.address, subject, held.header, from, to, limit);
  }

  /** The last block of the run that holds `from` and the block before it, if that run ended at a gap. */
  earlierRunEnd(from: number): number | undefined {
    return this.#blocks()?.earlier?.find(({ firstBlock, lastBlock }) => firstBlock < from && from <= lastBlock)
      ?.lastBlock;
  }

  /** The changes from `from` to `last`, which must be known to be this block's ancestor. */
  changesUpTo(last: ExactBlock, subject: Subject, from: number, limit: number): Promise<StoredHistory | undefined> {
    return this.store.changes(this.address, subject, last, from, last.number, limit);
  }

  /** The hash of an earlier block of this one's chain, if the store holds both. */
  async ancestorHash(number: number): Promise<Felt | undefined> {
    return this.store.ancestorHash(this.address, (await this.view.block()).header, number);
  }

  async #orStored<T>(
    proven: () => Promise<T>,
    stored: (held: Held) => Promise<T>,
    wait = !this.view.atLatest,
  ): Promise<T> {
    try {
      return await proven();
    } catch (error) {
      if (!isCoded(error) || error.code === 'LIMIT_EXCEEDED') throw error;
      this.#held ??= this.#find(wait);
      const held = await this.#held;
      if (!held) throw error;
      this.#nodeFailed = true;
      return stored(held);
    }
  }

  async #find(wait: boolean): Promise<Held | undefined> {
    const { header } = await this.view.block();
    // The store knows blocks by their hash, which says nothing about a header that was not recomputed.
    if (!header.verified) return undefined;
    const { deadline } = this.view;
    const giveUpAt = performance.now() + (wait ? Math.min(CATCH_UP_MS, deadline.msUntilWindDown) : 0);
    for (;;) {
      const state = await this.store.stateAt(this.address, header);
      if (state) return { header, state };
      if (performance.now() >= giveUpAt || !this.#withinReach(header)) return undefined;
      await sleep(CATCH_UP_POLL_MS, deadline.signal);
    }
  }

  /** A height that is held counts too: after a reorg, the follower has yet to replace the block there. */
  #withinReach({ number }: Header): boolean {
    const { firstBlock = Infinity, lastBlock = -Infinity } = this.#blocks() ?? {};
    return number >= firstBlock && number <= lastBlock + CATCH_UP_BLOCKS;
  }

  #blocks(): HeldBlocks | undefined {
    return this.store.status().contracts.find(({ address }) => address === this.address);
  }

  async #loadValues(keys: readonly Felt[]): Promise<Felt[]> {
    const held = await this.#held;
    const values = held && (await this.store.valuesAt(this.address, keys, held.header));
    if (!values) throw noLongerHeld();
    return values;
  }

  async #loadPaths(keys: readonly Felt[]): Promise<ProvenPath[]> {
    const held = await this.#held;
    if (!held) throw noLongerHeld();
    const walk = (key: Felt): ProvenPath | Gap => provePath(this.#nodes, 'pedersen', held.state.storageRoot, key);
    for (let paths = keys.map(walk); ; ) {
      const missing = new Set(paths.filter((path) => path instanceof Gap).map(({ hash }) => hash));
      if (missing.size === 0) return paths.filter((path): path is ProvenPath => !(path instanceof Gap));
      const nodes = await this.store.nodes([...missing]);
      if (nodes.length < missing.size) throw await this.#whyNodesAreMissing(held);
      for (const node of nodes) this.#nodes.set(node.hash, node);
      paths = paths.map((path, index) => (path instanceof Gap ? walk(keys[index] as Felt) : path));
    }
  }

  async #whyNodesAreMissing({ header }: Held): Promise<GatewayError> {
    if (!(await this.store.stateAt(this.address, header))) return noLongerHeld();
    return new GatewayError('STORE_FAILED', `The history store lacks a trie node of block ${header.number}.`);
  }
}

function noLongerHeld(): GatewayError {
  return new GatewayError(
    'PROOF_UNAVAILABLE',
    'The block left the history store during the read (the `retain` option, or a reorg).',
  );
}
