import type { TrustedBlock } from '../anchor/trust.js';
import { type CodedError, publicCode } from '../core/errors.js';
import type { Logger } from '../core/log.js';

/** Where no head is ever reused, reads that follow each other this closely expect the same one. */
const SAME_HEAD_MS = 500;
const BLOCK_TIMES_KEPT = 5;

/** The latest block as last seen. Every read and every poll reports here, so this alone knows that the head moved. */
export class Head {
  #block: TrustedBlock | undefined;
  #askedAt = -Infinity;
  #movedAt = -Infinity;
  #movedLastTime = false;
  #steppedBack = false;
  #blockTimes: number[] = [];
  #refusing = false;
  readonly #listeners = new Set<() => void>();

  constructor(
    private readonly maxAgeMs: number,
    private readonly log: Logger,
  ) {}

  get last(): TrustedBlock | undefined {
    return this.#block;
  }

  /** The head, while it may be reused as "latest". */
  get fresh(): TrustedBlock | undefined {
    return this.seenWithin(this.maxAgeMs);
  }

  get askedAt(): number {
    return this.#askedAt;
  }

  /** Whether a read should allow for a new head, and ask for its proofs although they are cached. */
  get mayHaveMoved(): boolean {
    return this.maxAgeMs > 0 ? !this.fresh : this.#movedLastTime || !this.seenWithin(SAME_HEAD_MS);
  }

  /** Whether its last move was to a lower block: a node lags, or a reorg has dropped blocks. */
  get steppedBack(): boolean {
    return this.#steppedBack;
  }

  /** When the next block is due. The shortest of the last block times is used, so that we are early and not late. */
  get nextDueAt(): number {
    return this.#movedAt + (this.#blockTimes.length > 1 ? Math.min(...this.#blockTimes) : 0);
  }

  seenWithin(ms: number): TrustedBlock | undefined {
    return performance.now() - this.#askedAt < ms ? this.#block : undefined;
  }

  /** Calls `listener` after each move, until the function that it returns is called. */
  onMove(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Age counts from the question, not the answer; and a slow answer never replaces that to a later question. */
  record(block: TrustedBlock, askedAt: number): void {
    if (askedAt < this.#askedAt) return;
    const before = this.#block?.header;
    const moved = before?.id !== block.header.id;
    this.#block = block;
    this.#askedAt = askedAt;
    this.#movedLastTime = moved && before !== undefined;
    this.accepted();
    if (!moved) return;

    const gained = block.header.number - (before?.number ?? block.header.number);
    if (gained > 0)
      this.#blockTimes = [(askedAt - this.#movedAt) / gained, ...this.#blockTimes].slice(0, BLOCK_TIMES_KEPT);
    this.#steppedBack = gained < 0;
    this.#movedAt = askedAt;
    for (const listener of this.#listeners) listener();
  }

  /** Says in the log, once for as long as it lasts, that the age limit or the anchors refuse the head. */
  refused(error: CodedError): void {
    if (this.#refusing || publicCode(error) !== 'UNTRUSTED_BLOCK') return;
    this.#refusing = true;
    this.log.warn({ code: error.code }, `Reads of the latest block are refused. ${error.message}`);
  }

  accepted(): void {
    if (this.#refusing) this.log.info({}, 'Reads of the latest block are served again');
    this.#refusing = false;
  }
}
