import { Semaphore } from '../core/async.js';
import { type Cancellable, Deadline } from '../core/deadline.js';
import { GatewayError, unlessFatal } from '../core/errors.js';
import type { Question } from '../core/question.js';
import type { FollowedContracts } from './followed.js';
import type { Reading } from './merger.js';
import { type Reader, type Target, targetKey } from './reader.js';
import { BlockView, type ViewOwner } from './view.js';
import type { WarmKeys } from './warm.js';
import { WarmView } from './warm-view.js';

const BLOCKS_AT_ONCE = 16;
const MAX_RUNS = 4;
/** A range or a call finds more of its keys in each run, so it may go on for longer. */
const MAX_RUNS_WITH_PROGRESS = 32;

/** Where an operation's proven values come from. */
export interface Sources {
  readonly reader: Pick<Reader, 'read' | 'currentHead'>;
  readonly followed?: FollowedContracts | undefined;
  readonly warm?: WarmKeys | undefined;
}

export interface OperationLimits {
  readonly timeout: number;
  readonly maxReads: number;
  /** Upstream calls. The default is no cap. */
  readonly maxCalls?: number;
  /** Fires when the client closes. */
  readonly closed?: AbortSignal;
}

/** One `client.read`, or one event of a subscription. It has one view for each block, so "latest" stays one block. */
export class Operation implements ViewOwner {
  readonly deadline: Deadline;
  readonly #views = new Map<string, BlockView>();
  /** The results of `once`. */
  #done: Map<string, unknown> | undefined;
  #turns: Semaphore | undefined;
  /** What the last run asked of "latest". */
  #earlierQuestions: readonly Question[] = [];
  #runs = 1;
  #reads = 0;
  /** Whether this run has met a failure that a newer head might not have. */
  #outdated = false;

  /** `caller.signal` fires when nobody wants the answer any more. */
  constructor(
    private readonly sources: Sources,
    private readonly limits: OperationLimits,
    caller?: Cancellable,
  ) {
    this.deadline = new Deadline(limits.timeout, caller, limits.closed, limits.maxCalls);
  }

  view(target: Target): BlockView {
    const key = targetKey(target);
    let view = this.#views.get(key);
    if (!view) {
      const { followed, warm } = this.sources;
      // A later run skips the warm keys: it must not count as a repeat read, and one call proves all its questions.
      const mayBeWarm = warm && target === 'latest' && this.#runs === 1;
      view = new BlockView(this, target, followed, mayBeWarm ? new WarmView(warm, this) : undefined);
      this.#views.set(key, view);
      // Asked together, reads that depended on each other no longer need a call each.
      if (target === 'latest') for (const question of this.#earlierQuestions) view.prefetch(question);
    }
    return view;
  }

  /** An operation on many blocks reads a few at a time, and so leaves calls free for others. */
  read(target: Target, questions: readonly Question[]): Promise<Reading> {
    this.count(questions.length);
    const read = (): Promise<Reading> => this.sources.reader.read(target, questions, this.deadline);
    if (this.#views.size <= BLOCKS_AT_ONCE) return read();
    this.#turns ??= new Semaphore(BLOCKS_AT_ONCE);
    return this.#turns.run(this.deadline.signal, read);
  }

  once<T>(key: string, task: () => T): T {
    this.#done ??= new Map();
    if (!this.#done.has(key)) this.#done.set(key, task());
    return this.#done.get(key) as T;
  }

  mayRunAgain(view: BlockView): boolean {
    if (view !== this.#views.get('latest')) return false;
    const progressed = view.asked.length > this.#earlierQuestions.length;
    return this.#runs < (progressed ? MAX_RUNS_WITH_PROGRESS : MAX_RUNS);
  }

  /** Notes a failure that the task has been given. The task may catch it, and yet be worth running again. */
  failed(error: unknown): void {
    this.#outdated ||= this.#views.get('latest')?.mayBeOutdated(error) ?? false;
  }

  /**
   * Runs `task` and ends the operation. If "latest" became unprovable under it, it is run again from the start at the
   * new head, so that no result mixes two blocks.
   */
  async run<T>(task: (operation: Operation) => Promise<T> | T): Promise<T> {
    try {
      for (;;) {
        let result: T;
        try {
          result = await task(this);
        } catch (error) {
          this.failed(error);
          if (await this.#movedToNewHead()) continue;
          throw error;
        }
        if (!this.#outdated || !(await this.#movedToNewHead())) return result;
      }
    } finally {
      this.deadline.end();
    }
  }

  /** Counts reads toward the operation's limit, and throws past it. */
  count(reads: number): void {
    const { maxReads } = this.limits;
    this.#reads += reads;
    if (this.#reads <= maxReads) return;
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `The operation leads to over ${maxReads} reads in all. Ask for less at once.`,
    );
  }

  async #movedToNewHead(): Promise<boolean> {
    const view = this.#views.get('latest');
    if (!view || !this.#outdated || !this.mayRunAgain(view)) return false;
    const { header } = await view.block();
    // Whatever stops us from asking, the failures at hand say more.
    const head = await this.sources.reader.currentHead(this.deadline.signal).catch(unlessFatal());
    if (!head || head.header.id === header.id) return false;

    this.#earlierQuestions = view.questionsForNextRun();
    this.#views.delete('latest');
    this.#done = undefined;
    this.#reads = 0;
    this.#runs += 1;
    this.#outdated = false;
    return true;
  }
}
