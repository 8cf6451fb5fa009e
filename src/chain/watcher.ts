import type { TrustedBlock } from '../anchor/trust.js';
import { SingleFlight, sleep } from '../core/async.js';
import { withDeadline } from './deadline.js';
import type { Reader } from './reader.js';

/** Polls the head for all subscribers at once, and only while one of them is waiting. */
export class HeadWatcher {
  readonly #polls = new SingleFlight<TrustedBlock>();
  #polledAt = -Infinity;
  #seen: TrustedBlock | undefined;

  constructor(
    private readonly reader: Reader,
    readonly intervalMs: number,
    private readonly timeoutMs: number,
  ) {}

  /** The head. If the last poll found `known`, this waits for the next, which may find the same. */
  async head(signal: AbortSignal, known?: TrustedBlock): Promise<TrustedBlock> {
    const recent = performance.now() - this.#polledAt < this.intervalMs ? this.#seen : undefined;
    if (recent && recent.header.id !== known?.header.id) return recent;
    return this.#polls.run('', signal, (shared) => this.#poll(shared));
  }

  async #poll(signal: AbortSignal): Promise<TrustedBlock> {
    await sleep(Math.max(0, this.#polledAt + this.intervalMs - performance.now()), signal);
    this.#seen = undefined;
    this.#polledAt = performance.now();
    this.#seen = await withDeadline(this.timeoutMs, { signal }, (deadline) => this.reader.currentHead(deadline.signal));
    return this.#seen;
  }
}
