import { isTrusted, type Trust, type TrustedBlock } from '../anchor/trust.js';
import type { Head } from '../chain/head.js';
import type { Deadline } from '../core/deadline.js';
import type { Meter } from '../core/meter.js';
import type { Question } from '../core/question.js';
import { blockKey, namedBy } from '../upstream/block-id.js';
import type { BlockFinder, BlockName } from './finder.js';
import { Merger, type Reading } from './merger.js';
import type { Prover } from './prover.js';

/** The block to read: a name that is yet to be looked up, or a block that was found before. */
export type Target = BlockName | TrustedBlock;

export function targetKey(target: Target): string {
  if (isTrusted(target)) return `${target.header.id} ${target.header.verified}`;
  return namedBy('time', target) ? `time ${target.time}` : blockKey(target);
}

/** Answers distinct questions about one block. It is shared by all operations, and so are its calls. */
export class Reader {
  readonly #merger = new Merger();

  constructor(
    private readonly finder: Pick<BlockFinder, 'find'>,
    private readonly prover: Prover,
    private readonly head: Head,
    private readonly trust: Trust,
    private readonly meter: Meter,
  ) {}

  /** Rejects if there is no trusted block. Otherwise each question has its own outcome. */
  async read(target: Target, questions: readonly Question[], deadline: Deadline): Promise<Reading> {
    const reading =
      (await this.#fromCache(target, questions)) ??
      (await this.#merger.join(targetKey(target), questions, deadline.signal, (merged, signal) =>
        this.#fetch(target, merged, signal),
      ));
    // A merged read has the first caller's block, whose anchors may differ from ours.
    return isTrusted(target) ? { block: target, outcomes: reading.outcomes } : reading;
  }

  /** Asks a node for its head, however recently we saw it. */
  async currentHead(signal: AbortSignal): Promise<TrustedBlock> {
    const ask = async (_: unknown, shared: AbortSignal): Promise<Reading> => ({
      block: (await this.finder.find('latest', [], shared)).block,
      outcomes: [],
    });
    return (await this.#merger.join('head', [], signal, ask)).block;
  }

  async #fetch(target: Target, questions: readonly Question[], signal: AbortSignal): Promise<Reading> {
    // The call that these questions waited for may have answered them.
    const cached = target === 'latest' && (await this.#fromCache(target, questions));
    if (cached) return cached;
    const { block, prefetched } = isTrusted(target)
      ? { block: target, prefetched: undefined }
      : await this.finder.find(target, questions, signal);
    return { block, outcomes: await this.prover.prove(block.header, questions, signal, prefetched) };
  }

  /** Undefined unless the block is known and the cache proves every question. */
  async #fromCache(target: Target, questions: readonly Question[]): Promise<Reading | undefined> {
    const block = target === 'latest' ? this.head.fresh : isTrusted(target) ? target : undefined;
    if (!block) return undefined;
    if (target === 'latest') this.trust.assertRecent(block.header);
    const outcomes = await this.prover.fromCache(block.header, questions);
    if (!outcomes.every((outcome) => outcome !== undefined)) return undefined;
    this.meter.cacheReads(questions.length, 0);
    return { block, outcomes };
  }
}
