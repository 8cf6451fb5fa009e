import { Semaphore } from '../core/async.js';
import { GatewayError, unlessFatal } from '../core/errors.js';
import type { Question } from '../core/question.js';
import { namedBy } from '../upstream/node.js';
import { type Cancellable, Deadline } from './deadline.js';
import { isPinned, type Target, targetKey } from './reader.js';
import type { Services } from './services.js';
import { BlockView } from './view.js';

const BLOCKS_AT_ONCE = 16;
const MAX_RUNS = 4;
/** A range finds more of its keys in each run, so it may go on for longer. */
const MAX_RUNS_WITH_PROGRESS = 32;
/** Room for the keys that a query leads to without stating them: range probes, layout markers, words of text. */
const DERIVED_READS_PER_KEY = 10;
const MIN_DERIVED_READS = 20_000;

/** One query, or one event of a subscription. Within it, a reference names one block. */
export class Operation {
  readonly deadline: Deadline;
  readonly #views = new Map<string, BlockView>();
  #memo: Map<string, unknown> | undefined;
  #turns: Semaphore | undefined;
  #hints: readonly Question[] = [];
  #runs = 1;
  #reads = 0;
  #onlyHashes = true;

  /** `client.signal` fires when nobody wants the answer any more. */
  constructor(
    readonly services: Services,
    client?: Cancellable,
  ) {
    this.deadline = new Deadline(services.limits.timeout, client);
  }

  /** Whether the same operation would be as true at any later time. */
  get timeless(): boolean {
    return this.#onlyHashes && this.#views.size > 0;
  }

  markTimeBound(): void {
    this.#onlyHashes = false;
  }

  view(target: Target): BlockView {
    const key = targetKey(target);
    let view = this.#views.get(key);
    if (!view) {
      view = new BlockView(this, target, target === 'latest' ? this.#hints : []);
      this.#views.set(key, view);
      if (!isPinned(target) && !namedBy('hash', target)) this.markTimeBound();
    }
    return view;
  }

  /** Runs a read of one block. An operation on many blocks takes turns, and so leaves calls free for others. */
  inTurn<T>(read: () => Promise<T>): Promise<T> {
    if (this.#views.size <= BLOCKS_AT_ONCE) return read();
    this.#turns ??= new Semaphore(BLOCKS_AT_ONCE);
    return this.#turns.run(this.deadline.signal, read);
  }

  /** Does `task` once in this run, however many fields ask. */
  once<T>(key: string, task: () => T): T {
    this.#memo ??= new Map();
    if (!this.#memo.has(key)) this.#memo.set(key, task());
    return this.#memo.get(key) as T;
  }

  countReads(count: number): void {
    const limit = Math.max(this.services.limits.maxKeys * DERIVED_READS_PER_KEY, MIN_DERIVED_READS);
    this.#reads += count;
    if (this.#reads > limit) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `The operation leads to over ${limit} reads in all. Ask for less at once.`,
      );
    }
  }

  /** Whether a failure of `view` could still be mended by running again at a new head. */
  mayRunAgain(view: BlockView): boolean {
    if (view !== this.#views.get('latest')) return false;
    const progressed = view.asked.length > this.#hints.length;
    return this.#runs < (progressed ? MAX_RUNS_WITH_PROGRESS : MAX_RUNS);
  }

  /**
   * Runs `task` and ends the operation. If "latest" became unprovable under it, it is run again from the start at the
   * new head, so that no result mixes two blocks.
   */
  async run<T>(task: () => Promise<T> | T, failuresIn: (result: T) => readonly unknown[] = () => []): Promise<T> {
    try {
      for (;;) {
        let result: T;
        try {
          result = await task();
        } catch (error) {
          if (await this.#movedToNewHead([error])) continue;
          throw error;
        }
        const failures = failuresIn(result);
        if (failures.length === 0 || !(await this.#movedToNewHead(failures))) return result;
      }
    } finally {
      this.deadline.end();
    }
  }

  async #movedToNewHead(failures: readonly unknown[]): Promise<boolean> {
    const view = this.#views.get('latest');
    if (!view || !this.mayRunAgain(view) || !failures.some((error) => view.mayBeOutdated(error))) return false;
    const { header } = await view.block();
    // Whatever stops us from asking, the failures at hand say more.
    const head = await this.services.reader.currentHead(this.deadline.signal).catch(unlessFatal());
    if (!head || head.header.id === header.id) return false;

    // The next run asks for all these at once, so reads that depended on each other no longer need two calls.
    this.#hints = view.hintsForNextRun();
    this.#views.delete('latest');
    this.#memo = undefined;
    this.#reads = 0;
    this.#runs += 1;
    return true;
  }
}
