import type { Head } from '../chain/head.js';
import { BLOCK_HASH_CONTRACT, RECORD_DELAY } from '../core/chain.js';
import { assertExpected, type CodedError, GatewayError, ProofError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Meter } from '../core/meter.js';
import type { Question } from '../core/question.js';
import type { Hasher } from '../hash/hasher.js';
import type { BlockId } from '../upstream/block-id.js';
import { isRefusal, RPC, StateGone, UpstreamFault } from '../upstream/faults.js';
import type { ProofReply, StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { RawAnswer } from '../verify/answer.js';
import { fitsStateRoot, proveFromAnswers, proveFromFacts, stateRootMismatch } from '../verify/checker.js';
import type { Facts } from '../verify/facts.js';
import type { Header } from '../verify/header.js';
import { type Proven, provenAs } from '../verify/state.js';
import { type FactCache, isEmptyState } from './cache.js';
import { requestFor } from './request.js';

export type Outcome = Proven | CodedError;

/** A proof that was asked for beside the block's header, before the block was known. */
export interface PrefetchedReply extends ProofReply {
  readonly node: StarknetNode;
  /** Whether it was asked every question. */
  readonly askedAll: boolean;
  /** The node's `leavesNeedSlots` when it was asked. Another read may have learnt that since. */
  readonly knewQuirk: boolean;
}

/** The questions of one read, and what has become of each so far. */
interface Job {
  readonly header: Header;
  readonly facts: Facts;
  readonly questions: readonly Question[];
  readonly outcomes: (Outcome | undefined)[];
  open: number[];
}

/**
 * Proves questions at a given block: from the cache where it can, and otherwise from a node. `BlockFinder` has usually
 * fetched the proof already, beside the header, so this only has it checked.
 */
export class Prover {
  constructor(
    private readonly hasher: Hasher,
    private readonly cache: FactCache,
    private readonly upstreams: Upstreams,
    private readonly head: Head,
    private readonly meter: Meter,
  ) {}

  /** What the cache alone can prove. */
  async fromCache(
    header: Header,
    questions: readonly Question[],
    facts = this.cache.facts(),
  ): Promise<(Proven | undefined)[]> {
    return proveFromFacts(facts, header, questions);
  }

  /** Asks one node for the proofs of `questions`. The reply is unverified. */
  async fetchProof(
    node: StarknetNode,
    block: BlockId,
    questions: readonly Question[],
    signal: AbortSignal,
  ): Promise<ProofReply> {
    const { bare, full } = requestFor(questions, node.traits);
    const reply = await node.fetchProof(block, full, signal);
    // A key that nobody asked for must not fail the read.
    const suspect = full !== bare && isRefusal(reply.failure, RPC.contractNotFound, RPC.invalidParams);
    return suspect ? node.fetchProof(block, bare, signal) : reply;
  }

  /** One outcome for each question: a read that fails leaves the others standing. */
  async prove(
    header: Header,
    questions: readonly Question[],
    signal: AbortSignal,
    prefetched?: PrefetchedReply,
  ): Promise<Outcome[]> {
    const facts = this.cache.facts();
    const outcomes: Job['outcomes'] = await this.fromCache(header, questions, facts);
    const open = [...questions.keys()].filter((index) => !outcomes[index]);
    const job: Job = { header, facts, questions, outcomes, open };
    this.meter.cacheReads(questions.length - open.length, open.length);
    if (open.length === 0) return outcomes as Outcome[];

    let unused = prefetched;
    const attempt = (node: StarknetNode): Promise<void> => {
      const reply = unused?.node === node ? unused : undefined;
      if (reply) unused = undefined;
      return this.#proveWhileProgressing(node, job, reply, signal);
    };
    const pastState = header.number < (this.head.last?.header.number ?? Infinity);
    try {
      await this.upstreams.attempt(signal, attempt, { preferred: prefetched?.node, pastState, block: header });
    } catch (error) {
      assertExpected(error);
      for (const index of job.open) {
        const ownFault = outcomes[index];
        outcomes[index] = error instanceof ProofError && ownFault instanceof ProofError ? ownFault : error;
      }
    }
    return outcomes as Outcome[];
  }

  /** What contract 0x1 holds for block `number`, proven at `block`. */
  async recordedHash(block: Header, number: number, signal: AbortSignal): Promise<Felt> {
    const question = { kind: 'slot', address: BLOCK_HASH_CONTRACT, key: BigInt(number) } as const;
    const [outcome] = await this.prove(block, [question], signal);
    return provenAs<typeof question>(outcome).leaf;
  }

  /** Asks again at once, and at no cost in retries, while a node only drops some parts or has just shown a quirk. */
  async #proveWhileProgressing(
    node: StarknetNode,
    job: Job,
    prefetched: PrefetchedReply | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const openBefore = job.open.length;
    const knewQuirk = prefetched?.knewQuirk ?? node.traits.leavesNeedSlots;
    try {
      await this.#proveOn(node, job, prefetched, signal);
    } catch (error) {
      const progressed = error instanceof UpstreamFault && error.transient && job.open.length < openBefore;
      const justLearnt = !knewQuirk && node.traits.leavesNeedSlots;
      if (!progressed && !justLearnt) throw error;
      await this.#proveWhileProgressing(node, job, undefined, signal);
    }
  }

  async #proveOn(
    node: StarknetNode,
    job: Job,
    prefetched: PrefetchedReply | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const missing = (): Question[] => job.open.map((index) => job.questions[index] as Question);
    const { header } = job;

    // 1. From the reply that came beside the header.
    let failure = prefetched && (await this.#takeFrom(node, job, prefetched, signal));
    if (job.open.length === 0) return;
    // 2. By the block's hash. The first reply may fall short in good faith: it was asked less, or the head moved.
    const askByHash =
      !prefetched || (!prefetched.failure && (!prefetched.askedAll || !this.#allAt(header, prefetched)));
    if (askByHash) {
      const reply = await this.fetchProof(node, { hash: header.hash }, missing(), signal);
      failure = await this.#takeFrom(node, job, reply, signal);
      if (!failure) return;
    }

    const gone = failure instanceof StateGone || failure?.code === 'BLOCK_NOT_FOUND';
    if (!gone) throw failure;
    // 3. At the head, whose proof still serves every subtree that has not changed.
    if (job.facts.stateRoots.get(header.stateRoot)) {
      const reply = await this.fetchProof(node, 'latest', missing(), signal);
      failure = await this.#takeFrom(node, job, reply, signal);
      if (!failure) return;
      if (reply.failure || this.#allAt(header, reply)) throw failure;
    }
    throw node.stateGone();
  }

  /** Takes from a reply whatever verifies. If questions stay open, gives the reason. */
  async #takeFrom(
    node: StarknetNode,
    job: Job,
    reply: ProofReply,
    signal: AbortSignal,
  ): Promise<CodedError | undefined> {
    if (reply.answers.length === 0) return reply.failure;
    if (reply.answers.some((answer) => lacksTries(job.header, answer) && this.#isAt(job.header, answer))) {
      return new GatewayError(
        'PROOF_UNAVAILABLE',
        `${node.name} reports empty tries for a chain that is not empty, as Katana does with no_state_trie.`,
      );
    }
    const asked = job.open.map((index) => job.questions[index] as Question);
    const results = await proveFromAnswers(this.hasher, job.facts, reply.answers, job.header, asked, signal);

    const faults = results.filter((result) => result instanceof ProofError);
    const torn = faults.length > 0 && !this.#allAt(job.header, reply) ? stateRootMismatch() : undefined;
    job.open = job.open.filter((index, position) => {
      const result = results[position];
      const failed = result instanceof ProofError;
      // A part that got no answer shows nothing about the node's honesty.
      if (!failed || !reply.failure) job.outcomes[index] = failed ? (torn ?? result) : result;
      return failed;
    });
    if (faults.length === 0) return undefined;
    if (reply.failure) return reply.failure;
    if (!torn && faults.some(({ code }) => code === 'CONTRACT_LEAF_MISMATCH')) node.traits.learnLeavesNeedSlots();
    return torn ?? faults[0];
  }

  #allAt(header: Header, { answers }: ProofReply): boolean {
    return answers.every((answer) => this.#isAt(header, answer));
  }

  #isAt(header: Header, answer: RawAnswer): boolean {
    return fitsStateRoot(this.hasher, answer, header.stateRoot);
  }
}

/** Empty tries prove every value zero, so they are believed only where nothing speaks against them. */
function lacksTries(header: Header, answer: RawAnswer): boolean {
  if (!isEmptyState(answer)) return false;
  const hasWritten = header.number >= RECORD_DELAY || (header.committed?.stateDiffLength ?? 0) > 0;
  return hasWritten || answer.leaves.some(({ classHash }) => classHash !== 0n);
}
