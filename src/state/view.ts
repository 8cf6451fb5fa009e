import DataLoader from 'dataloader';
import { isTrusted, type TrustedBlock } from '../anchor/trust.js';
import type { Deployment } from '../core/chain.js';
import type { Deadline } from '../core/deadline.js';
import { isCoded, ProofError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { mapInSteps, nextTurn } from '../core/pace.js';
import { contractOf, type Question, questionId, type SlotQuestion } from '../core/question.js';
import { StateGone, UnsupportedProtocol } from '../upstream/faults.js';
import { type Proven, type ProvenPath, provenAs } from '../verify/state.js';
import { batchOf, HEADER, PastOutcomes, type Wanted } from './batch.js';
import type { ContractReading, FollowedContract, FollowedContracts } from './followed.js';
import type { Reading } from './merger.js';
import type { Outcome } from './prover.js';
import type { Target } from './reader.js';
import { Warm, type WarmView } from './warm-view.js';

/** What a view needs of the operation that it belongs to. */
export interface ViewOwner {
  readonly deadline: Deadline;
  /** The operation's view of another block. */
  view(target: Target): BlockView;
  read(target: Target, questions: readonly Question[]): Promise<Reading>;
  /** Does `task` once in this run of the operation, however many reads ask. */
  once<T>(key: string, task: () => T): T;
  /** Whether a failure of `view` could still be mended by running again at a new head. */
  mayRunAgain(view: BlockView): boolean;
}

type ViewOutcome = Outcome | Warm | undefined;
/** A list's outcomes come together. */
type Loaded = ViewOutcome | ViewOutcome[];

const ANSWERS_PER_TURN = 256;

/**
 * One block, as one operation sees it. Nothing is fetched until it is asked for, and all that is asked in one turn of
 * the event loop forms one batch. The first batch also settles which block this is.
 */
export class BlockView {
  /** Every question so far, for a later run to ask at once. */
  readonly asked: Question[] = [];
  readonly #loader = new DataLoader<Wanted, Loaded | Promise<Loaded>, unknown>((batch) => this.#fetch(batch), {
    cacheKeyFn: (wanted) => (wanted.kind === 'header' || wanted.kind === 'list' ? wanted : questionId(wanted)),
    batchScheduleFn: (dispatch) => void this.#batchIsComplete().then(dispatch),
  });
  /** The loader knows a list only as a whole. So once there is one, this keeps a question from being asked twice. */
  readonly #past = new PastOutcomes<ViewOutcome>();
  #hasList = false;
  /** Whether a path has been asked for something that the warm keys had answered. */
  #needsPaths = false;
  readonly #holds: Promise<unknown>[] = [];
  /** The block that the first batch found, which every later batch then reads. */
  #found: Promise<TrustedBlock> | undefined;
  /** The same, for callers of `block`, who may ask before there is a batch. */
  #block: Promise<TrustedBlock> | undefined;
  /** The failures that a newer head might not have, and the contracts that had them. */
  #outdated: { errors: Set<unknown>; contracts: Set<string | undefined> } | undefined;
  #followed: Map<Felt, FollowedContract> | undefined;

  constructor(
    readonly operation: ViewOwner,
    private readonly target: Target,
    private readonly stored: FollowedContracts | undefined,
    private readonly warm?: WarmView,
  ) {
    if (isTrusted(target)) this.#found = this.#block = Promise.resolve(target);
  }

  block(): Promise<TrustedBlock> {
    this.#block ??= this.#loader.load(HEADER).then(() => this.#found as Promise<TrustedBlock>);
    return this.#block;
  }

  /** By a Merkle path from this block's state root, and in no other way. */
  prove<Q extends Question>(question: Q): Promise<Proven<Q>> {
    if (this.warm?.needsPath(question)) {
      this.#loader.clear(question);
      this.#needsPaths = true;
    }
    return (this.#loader.load(question) as Promise<Outcome>).then((outcome) =>
      provenAs<Q>('unpacked' in outcome ? outcome.unpacked() : outcome),
    );
  }

  /** As `prove`, but where the node gives no proof, one that the history store kept will do. */
  async proveOrRecall<Q extends Question>(question: Q): Promise<Proven<Q>> {
    const asked: Question = question;
    if (asked.kind === 'slot') return provenAs<Q>(await this.storagePath(asked.address, asked.key));
    try {
      return await this.prove(question);
    } catch (error) {
      if (!this.stored || asked.kind === 'class' || !isCoded(error) || error.code === 'LIMIT_EXCEEDED') throw error;
      for (const { address } of asked.kind === 'roots' ? this.stored.store.status().contracts : [asked]) {
        const proof = await this.followed(address)?.storedProof();
        if (proof) return provenAs<Q>(asked.kind === 'leaf' ? proof.contract.path.unpacked() : proof[asked.kind]);
      }
      throw error;
    }
  }

  /** Adds a question to the coming batch, in case it is needed. */
  prefetch(question: Question): void {
    this.#loader.load(question).catch(() => {});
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
    const proven = (): Promise<ContractReading> =>
      this.prove({ kind: 'contract', address }).then(({ state }) => ({ state, evidence: 'STORAGE_PROOF' }));
    return this.followed(address)?.contract(proven) ?? proven();
  }

  /** `contract` without the storage root, so it needs no proof while the contract is warm. */
  deployment(address: Felt): Promise<{ readonly state: Deployment | null }> {
    return this.#deployment(address);
  }

  /** Its `evidence` takes no account of the warm keys, so `deployment` leaves it out. */
  #deployment(address: Felt): Promise<ContractReading<Deployment>> {
    const question = { kind: 'contract', address } as const;
    const proven = async (): Promise<ContractReading<Deployment>> => {
      const answer = await (this.#loader.load(question) as Promise<ViewOutcome>);
      const state = answer instanceof Warm ? answer.value : provenAs<typeof question>(answer).state;
      return { state: state as Deployment | null, evidence: 'STORAGE_PROOF' };
    };
    return this.followed(address)?.contract(proven) ?? proven();
  }

  /** The weakest ground of any value of the contract that this view has given, or will give. */
  async evidence(address: Felt): Promise<ContractReading['evidence']> {
    const { evidence } = await this.#deployment(address);
    return this.warm?.settleEvidence(address) ? 'STATE_DIFFS' : evidence;
  }

  /** A slot's value: from the warm keys, from a proof, or else from the history store. */
  value(address: Felt, key: Felt): Promise<Felt> {
    const proven = (): Promise<Felt> =>
      (this.#loader.load({ kind: 'slot', address, key }) as Promise<ViewOutcome>).then(slotValue);
    return this.followed(address)?.value(key, proven) ?? proven();
  }

  /** `value` for many slots. It rejects if any of them fails, and `value` then gives each one's outcome with no new call. */
  async values(questions: readonly SlotQuestion[]): Promise<Felt[]> {
    if (!this.stored || !questions.some(({ address }) => this.followed(address))) {
      this.#hasList = true;
      return ((await this.#loader.load({ kind: 'list', questions })) as ViewOutcome[]).map(slotValue);
    }
    const ask = ({ address, key }: SlotQuestion): Promise<Felt> => handled(this.value(address, key));
    return Promise.all(await this.hold(mapInSteps(questions, ask)));
  }

  /** From the contract's storage root to a slot. */
  storagePath(address: Felt, key: Felt): Promise<ProvenPath> {
    const proven = (): Promise<ProvenPath> => this.prove({ kind: 'slot', address, key });
    return this.followed(address)?.path(key, proven) ?? proven();
  }

  /** Undefined unless the store follows the contract. */
  followed(address: Felt): FollowedContract | undefined {
    if (!this.stored?.store.follows(address)) return undefined;
    this.#followed ??= new Map();
    const contract =
      this.#followed.get(address) ??
      this.stored.inView(address, {
        atLatest: this.target === 'latest',
        deadline: this.operation.deadline,
        block: () => this.block(),
        contract: () => this.contract(address),
      });
    this.#followed.set(address, contract);
    return contract;
  }

  /** Whether `error` is a failed read of this block that a newer block might not have. */
  mayBeOutdated(error: unknown): boolean {
    return this.#outdated?.errors.has(error) ?? false;
  }

  /** What was asked, with the contracts that failed last: of a split read, the last call picks the block. */
  questionsForNextRun(): Question[] {
    const rank = (question: Question): number => (this.#outdated?.contracts.has(contractOf(question)) ? 1 : 0);
    return this.asked.toSorted((a, b) => rank(a) - rank(b));
  }

  async #batchIsComplete(): Promise<void> {
    await nextTurn();
    while (this.#holds.length > 0) await Promise.allSettled(this.#holds.splice(0)).then(nextTurn);
  }

  async #fetch(batch: readonly Wanted[]): Promise<(Loaded | Promise<Loaded>)[]> {
    const { questions, indexes } = await batchOf(batch);
    const reading = this.#read(this.#found ? await this.#found : this.target, questions);
    this.#found ??= reading.then(({ block }) => block);
    const [{ outcomes }] = await Promise.all([reading, this.#found]);
    const loaded = indexes.map((own, index) =>
      batch[index]?.kind === 'list' ? own.map((at) => outcomes[at]) : outcomes[own[0] ?? -1],
    );
    return this.#overSeveralTurns(loaded);
  }

  async #read(target: Target, wanted: readonly Question[]): Promise<Reading<ViewOutcome>> {
    let past = this.#hasList ? await this.#past.of(wanted) : [];
    if (this.#needsPaths) past = past.map((outcome) => (outcome instanceof Warm ? undefined : outcome));
    const questions = wanted.filter((_, index) => !past[index]);
    for (const question of questions) this.asked.push(question);
    // `WarmView` passes what it cannot answer to the operation, and notes the results.
    const found: Reading<Outcome | Warm> = await (this.warm ?? this.operation).read(target, questions);
    const outcomes = this.stored?.withoutAdviceToFollow(found.outcomes, questions) ?? found.outcomes;

    for (const [index, outcome] of outcomes.entries()) {
      if (mayPassAtNewHead(outcome)) this.noteOutdated(outcome, questions[index] as Question);
    }
    this.#past.add(questions, outcomes);
    let next = 0;
    return { block: found.block, outcomes: wanted.map((_, index) => past[index] ?? outcomes[next++]) };
  }

  /** Takes `failure` for one that a newer block might not have. */
  noteOutdated(failure: unknown, question?: Question): void {
    this.#outdated ??= { errors: new Set(), contracts: new Set() };
    this.#outdated.errors.add(failure);
    if (question) this.#outdated.contracts.add(contractOf(question));
  }

  /** Gives out many answers a few at a time, so that other requests run. What they lead to still forms one batch. */
  #overSeveralTurns<T>(answers: T[]): (T | Promise<T>)[] {
    let turn: Promise<void> | undefined;
    return answers.map((answer, index) => {
      if (index > 0 && index % ANSWERS_PER_TURN === 0) turn = this.hold(Promise.resolve(turn).then(nextTurn));
      return turn ? turn.then(() => answer) : answer;
    });
  }
}

/** A node whose head moves during a read may drop the old state, or answer from the new one. */
function mayPassAtNewHead(outcome: ViewOutcome): boolean {
  return outcome instanceof StateGone || outcome instanceof ProofError || outcome instanceof UnsupportedProtocol;
}

function slotValue(answer: ViewOutcome): Felt {
  return answer instanceof Warm ? (answer.value as Felt) : provenAs<SlotQuestion>(answer).leaf;
}

/** For a promise that may fail before anything waits for it. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
