import type { TrustedBlock } from '../anchor/trust.js';
import { onAbort } from '../core/abort.js';
import { quietController, SingleFlight, until } from '../core/async.js';
import { withDeadline } from '../core/deadline.js';
import type { Header } from '../verify/header.js';
import type { Head } from './head.js';
import type { Headers } from './headers.js';

/** Polls of a quiet chain slow down to this. */
const SLOWEST_POLL_MS = 1_000;
/** A WebSocket can go silent without closing, so the head is still asked for now and then. */
const POLL_BESIDE_NOTICES_MS = 5_000;
/** The pause between polls grows by one poll interval for each this long that a block is overdue. */
const SLOW_DOWN_MS = 500;
/** A head that stays on one lower block for this long has dropped ours. Until then, its node may only lag. */
const LAG_PATIENCE_MS = 2_000;

/** Listens to a node's notices of new heads until `signal` fires. */
type ListenForHeads = (listener: { hint(): void; state(up: boolean): void }, signal: AbortSignal) => void;

export interface WatcherParts {
  readonly head: Head;
  readonly headers: Headers;
  /** Asks a node for its head, and records it in `head`. */
  readonly askHead: (signal: AbortSignal) => Promise<TrustedBlock>;
  readonly listen: ListenForHeads;
  readonly pollInterval: number;
  readonly timeout: number;
}

export interface HeadWatch {
  /** The head, at most one poll interval old. */
  current(): Promise<TrustedBlock>;
  /** A head that is higher than `known`, or shows that `known` has left the chain. Undefined if a poll finds neither, though most such polls are waited out. */
  after(known: Pick<Header, 'number' | 'hash'>): Promise<TrustedBlock | undefined>;
}

/** Follows the head for all subscribers and the follower at once, and only while there is one. */
export class HeadWatcher {
  readonly #polls = new SingleFlight<TrustedBlock>();
  #polledAt = -Infinity;
  #watches = 0;
  #listening: AbortController | undefined;
  #noticesUp = false;
  #noticed = false;
  #wake: (() => void) | undefined;

  constructor(private readonly parts: WatcherParts) {}

  /** The watch lasts until `signal` fires. */
  watch(signal: AbortSignal): HeadWatch {
    const { head, pollInterval } = this.parts;
    signal.throwIfAborted();
    if (this.#watches++ === 0) this.#listen();
    onAbort(signal, () => {
      this.#watches -= 1;
      if (this.#watches === 0) this.#listening?.abort();
    });

    let lower: { readonly id: string; readonly since: number } | undefined;
    let failed = false;
    const isNews = ({ header }: TrustedBlock, known: Pick<Header, 'number' | 'hash'>): boolean => {
      if (header.number >= known.number || this.#isOffChain(header, known)) {
        lower = undefined;
        return header.number !== known.number || header.hash !== known.hash;
      }
      if (lower?.id !== header.id) lower = { id: header.id, since: performance.now() };
      return head.askedAt - lower.since > LAG_PATIENCE_MS;
    };
    return {
      current: async () => {
        const polledLately = performance.now() - this.#polledAt < pollInterval;
        const recent = polledLately ? head.seenWithin(pollInterval) : head.fresh;
        return recent ?? this.#polls.run('now', signal, (shared) => this.#ask(shared));
      },
      after: async (known) => {
        const seen = this.#noticed ? undefined : head.seenWithin(this.#noticesUp ? Infinity : SLOWEST_POLL_MS);
        if (seen && isNews(seen, known)) return seen;
        // A watch that is failing, or sees a lower head, counts on hearing of every poll.
        const wait = failed || lower ? this.#nextPoll(signal) : this.#pollUntilPast(known, signal);
        failed = true;
        const polled = await wait;
        failed = false;
        return isNews(polled, known) ? polled : undefined;
      },
    };
  }

  #nextPoll(signal: AbortSignal): Promise<TrustedBlock> {
    return this.#polls.run('next', signal, (shared) => this.#poll(shared));
  }

  /** Polls until the head is another block than `known`. The watches that wait there cost nothing meanwhile. */
  #pollUntilPast({ hash, number }: Pick<Header, 'number' | 'hash'>, signal: AbortSignal): Promise<TrustedBlock> {
    return this.#polls.run(`${number} ${hash.toString(16)}`, signal, async (shared) => {
      for (;;) {
        const polled = await this.#nextPoll(shared);
        if (polled.header.hash !== hash || polled.header.number !== number) return polled;
      }
    });
  }

  /** Whether cached headers show that `lower` is no ancestor of `known`. A node with that head has no later block to ask for. */
  #isOffChain(lower: Header, known: Pick<Header, 'hash'>): boolean {
    const { headers } = this.parts;
    let child = headers.cached(known.hash);
    while (child && child.number > lower.number + 1) child = headers.cached(child.parentHash);
    return child !== undefined && child.parentHash !== lower.hash;
  }

  #listen(): void {
    const notice = (up: boolean): void => {
      this.#noticesUp = up;
      this.#noticed = true;
      this.#wake?.();
    };
    this.#noticesUp = false;
    this.#listening = quietController();
    this.parts.listen(
      { hint: () => notice(true), state: (up) => up !== this.#noticesUp && notice(up) },
      this.#listening.signal,
    );
  }

  /** Waits for the next poll and makes it, unless a read finds a new head first. */
  async #poll(signal: AbortSignal): Promise<TrustedBlock> {
    const { head } = this.parts;
    const before = head.last?.header.id;
    for (let wait = this.#msUntilPoll(); wait > 0; wait = this.#msUntilPoll()) {
      await this.#sleep(wait, signal);
      if (head.last && head.last.header.id !== before) return head.last;
    }
    return this.#ask(signal);
  }

  #msUntilPoll(): number {
    const { head, pollInterval } = this.parts;
    const askedAt = Math.max(this.#polledAt, head.askedAt);
    if (this.#noticed) return this.#polledAt + pollInterval / 5 - performance.now();
    const early = head.nextDueAt - pollInterval - askedAt;
    const overdue = -early - SLOWEST_POLL_MS;
    const paced = Math.min(early > 0 ? early : (overdue * pollInterval) / SLOW_DOWN_MS, SLOWEST_POLL_MS);
    // After a failed poll, the notice that caused it has not been acted on.
    const settled = this.#noticesUp && !head.steppedBack && head.askedAt >= this.#polledAt;
    return askedAt + Math.max(pollInterval, settled ? POLL_BESIDE_NOTICES_MS : paced) - performance.now();
  }

  /** Ends early at a notice, or when the head moves. */
  async #sleep(ms: number, signal: AbortSignal): Promise<void> {
    const woken = new Promise<void>((resolve) => {
      this.#wake = resolve;
    });
    const wake = this.#wake as () => void;
    const timer = setTimeout(wake, ms);
    const stopListening = this.parts.head.onMove(wake);
    try {
      await until(woken, signal);
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }

  #ask(signal: AbortSignal): Promise<TrustedBlock> {
    this.#noticed = false;
    this.#polledAt = performance.now();
    return withDeadline(this.parts.timeout, { signal }, (deadline) => this.parts.askHead(deadline.signal));
  }
}
