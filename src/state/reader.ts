import type { Trust, TrustedBlock } from '../anchor/trust.js';
import type { Meter } from '../core/meter.js';
import type { Question } from '../core/question.js';
import { blockKey, namedBy } from '../upstream/node.js';
import { Coalescer, type Reading } from './coalescer.js';
import type { Cancellable } from './deadline.js';
import type { Head } from './head.js';
import type { BlockRef, Pinner } from './pinner.js';
import type { Prover } from './prover.js';

export type Target = BlockRef | TrustedBlock;

export function isPinned(target: Target): target is TrustedBlock {
  return namedBy('header', target);
}

export function targetKey(target: Target): string {
  if (isPinned(target)) return `${target.header.id} ${target.header.verified}`;
  return namedBy('time', target) ? `time ${target.time}` : blockKey(target);
}

/** Answers distinct questions about one block. It is shared by all operations, and so are its calls. */
export class Reader {
  readonly #coalescer = new Coalescer();

  constructor(
    private readonly pinner: Pinner,
    private readonly prover: Prover,
    private readonly head: Head,
    private readonly trust: Trust,
    private readonly meter: Meter,
  ) {}

  /** Rejects if there is no trusted block. Otherwise each question has its own outcome. */
  async read(target: Target, questions: readonly Question[], scope: Cancellable): Promise<Reading> {
    const reading =
      (await this.#fromCache(target, questions)) ??
      (await this.#coalescer.join(targetKey(target), questions, scope.signal, (merged, signal) =>
        this.#fetch(target, merged, signal),
      ));
    return isPinned(target) ? { block: target, outcomes: reading.outcomes } : reading;
  }

  /** Asks a node for its head, however recently we saw it. */
  async currentHead(signal: AbortSignal): Promise<TrustedBlock> {
    const ask = async (_: unknown, shared: AbortSignal): Promise<Reading> => ({
      block: (await this.pinner.pin('latest', [], shared)).block,
      outcomes: [],
    });
    return (await this.#coalescer.join('head', [], signal, ask)).block;
  }

  async #fetch(target: Target, questions: readonly Question[], signal: AbortSignal): Promise<Reading> {
    // The call that these questions waited for may have answered them.
    const cached = target === 'latest' && (await this.#fromCache(target, questions));
    if (cached) return cached;
    const { block, early } = isPinned(target)
      ? { block: target, early: undefined }
      : await this.pinner.pin(target, questions, signal);
    return { block, outcomes: await this.prover.prove(block.header, questions, signal, early) };
  }

  async #fromCache(target: Target, questions: readonly Question[]): Promise<Reading | undefined> {
    const block = target === 'latest' ? this.head.fresh : isPinned(target) ? target : undefined;
    if (!block) return undefined;
    if (target === 'latest') this.trust.assertRecent(block.header);
    const outcomes = await this.prover.recall(block.header, questions);
    if (!outcomes.every((outcome) => outcome !== undefined)) return undefined;
    this.meter.cacheReads(questions.length, 0);
    return { block, outcomes };
  }
}
