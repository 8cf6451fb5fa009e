import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';
import type { TrustedBlock } from '../anchor/trust.js';
import type { ContractState } from '../core/chain.js';
import { ProofError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { contractOf, type Question, questionId } from '../core/question.js';
import { StateGone, UnsupportedProtocol } from '../upstream/faults.js';
import { type Proven, type ProvenPath, provenAs } from '../verify/state.js';
import { MirroredContract } from './mirror.js';
import type { Operation } from './operation.js';
import type { Outcome } from './prover.js';
import { isPinned, type Target } from './reader.js';

export interface ContractReading {
  /** Null when the contract is not deployed. */
  readonly state: ContractState | null;
  readonly evidence: 'STORAGE_PROOF' | 'STATE_DIFFS';
}

/** Asks for the block alone, in the same batch as the questions. */
const HEADER = { kind: 'header' } as const;
type Load = Question | typeof HEADER;
type Answer = Outcome | undefined;

const ANSWERS_PER_TURN = 512;

/**
 * One block, as one operation sees it. Nothing is fetched until a field asks, and all that is asked in one turn of the
 * event loop goes out together. The first batch also settles which block this is.
 */
export class BlockView {
  /** Every question so far, for a later run to ask at once. */
  readonly asked: Question[] = [];
  readonly #loader = new DataLoader<Load, Answer | Promise<Answer>, string>((loads) => this.#fetch(loads), {
    cacheKeyFn: (load) => (load.kind === 'header' ? load.kind : questionId(load)),
    batchScheduleFn: (dispatch) => this.#whenQuiet(dispatch),
  });
  readonly #holds: Promise<unknown>[] = [];
  #pinned: Promise<TrustedBlock> | undefined;
  #block: Promise<TrustedBlock> | undefined;
  #outdated: { errors: Set<unknown>; contracts: Set<string | undefined> } | undefined;
  #mirrors: Map<Felt, MirroredContract> | undefined;

  constructor(
    readonly operation: Operation,
    private readonly target: Target,
    hints: readonly Question[],
  ) {
    if (isPinned(target)) this.#pinned = this.#block = Promise.resolve(target);
    for (const question of hints) this.prefetch(question);
  }

  block(): Promise<TrustedBlock> {
    this.#block ??= this.#loader.load(HEADER).then(() => this.#pinned as Promise<TrustedBlock>);
    return this.#block;
  }

  /** By a Merkle path from this block's state root, and in no other way. */
  prove<Q extends Question>(question: Q): Promise<Proven<Q>> {
    return (this.#loader.load(question) as Promise<Answer>).then(provenAs<Q>);
  }

  /** Adds a question to the coming batch, in case it is needed. */
  prefetch(question: Question): void {
    this.prove(question).catch(() => {});
  }

  /** Keeps the coming batch open until `work` has ended, so that the reads which it leads to can still join. */
  hold<T>(work: Promise<T>): Promise<T> {
    this.#holds.push(work);
    return work;
  }

  /** Hands over an answer that a range has already proven. */
  prime<Q extends Question>(question: Q, answer: Proven<Q>): void {
    this.#loader.clear(question).prime(question, answer);
  }

  contract(address: Felt): Promise<ContractReading> {
    const proven = async (): Promise<ContractReading> => ({
      state: (await this.prove({ kind: 'contract', address })).state,
      evidence: 'STORAGE_PROOF',
    });
    return this.mirror(address)?.contract(proven) ?? proven();
  }

  value(address: Felt, key: Felt): Promise<Felt> {
    const proven = (): Promise<Felt> => this.prove({ kind: 'slot', address, key }).then(leafOf);
    return this.mirror(address)?.value(key, proven) ?? proven();
  }

  /** From the contract's storage root to a slot. */
  storagePath(address: Felt, key: Felt): Promise<ProvenPath> {
    const proven = (): Promise<ProvenPath> => this.prove({ kind: 'slot', address, key });
    return this.mirror(address)?.path(key, proven) ?? proven();
  }

  /** Undefined unless the contract is followed. */
  mirror(address: Felt): MirroredContract | undefined {
    const { store } = this.operation.services;
    if (!store?.follows(address)) return undefined;
    this.#mirrors ??= new Map();
    const mirror = this.#mirrors.get(address) ?? new MirroredContract(store, this, address, this.target === 'latest');
    this.#mirrors.set(address, mirror);
    return mirror;
  }

  /** Whether `error` is a failed read of this block that a newer block might not have. */
  mayBeOutdated(error: unknown): boolean {
    return this.#outdated?.errors.has(error) ?? false;
  }

  /** What was asked, with the contracts that failed last: of a split read, the last call picks the block. */
  hintsForNextRun(): Question[] {
    const rank = (question: Question): number => (this.#outdated?.contracts.has(contractOf(question)) ? 1 : 0);
    return this.asked.toSorted((a, b) => rank(a) - rank(b));
  }

  /** As DataLoader does, waits for every promise that is already due. */
  #whenQuiet(dispatch: () => void): void {
    queueMicrotask(() =>
      process.nextTick(() => {
        if (this.#holds.length === 0) dispatch();
        else void Promise.allSettled(this.#holds.splice(0)).then(() => this.#whenQuiet(dispatch));
      }),
    );
  }

  async #fetch(loads: readonly Load[]): Promise<(Answer | Promise<Answer>)[]> {
    const { operation } = this;
    const questions = loads.filter((load) => load.kind !== 'header');
    operation.countReads(questions.length);
    for (const question of questions) this.asked.push(question);

    const target = this.#pinned ? await this.#pinned : this.target;
    const reading = operation.inTurn(() => operation.services.reader.read(target, questions, operation.deadline));
    this.#pinned ??= reading.then(({ block }) => block);
    const [{ outcomes }] = await Promise.all([reading, this.#pinned]);

    for (const [index, outcome] of outcomes.entries()) {
      if (!(outcome instanceof StateGone || outcome instanceof ProofError || outcome instanceof UnsupportedProtocol))
        continue;
      this.#outdated ??= { errors: new Set(), contracts: new Set() };
      this.#outdated.errors.add(outcome);
      this.#outdated.contracts.add(contractOf(questions[index] as Question));
    }
    let next = 0;
    return this.#staggered(loads.map((load) => (load.kind === 'header' ? undefined : outcomes[next++])));
  }

  /** Wakes the waiting fields a turn's worth at a time. Whatever they go on to read still forms one batch. */
  #staggered<T>(answers: T[]): (T | Promise<T>)[] {
    let turn: Promise<void> | undefined;
    return answers.map((answer, index) => {
      if (index > 0 && index % ANSWERS_PER_TURN === 0) turn = this.hold(Promise.resolve(turn).then(() => nextTurn()));
      return turn ? turn.then(() => answer) : answer;
    });
  }
}

function leafOf(path: ProvenPath): Felt {
  return path.leaf;
}
