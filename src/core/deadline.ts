import { onAbort } from './abort.js';
import { quietController } from './async.js';
import { cancelled, GatewayError } from './errors.js';
import { observeCalls } from './observe.js';

/** Work that can stop early with a partial result does so at this share of the time, to leave some for the rest. */
const WIND_DOWN_SHARE = 0.7;

/** Its signal may be made only when it is first asked for, so ask only before waiting for something. */
export interface Cancellable {
  readonly signal?: AbortSignal | undefined;
}

/** A class, as V8 keeps an object literal's getter, and the whole request that it refers to, until a full collection. */
export class LazySignal implements Cancellable {
  constructor(private readonly make: () => AbortSignal | undefined) {}

  get signal(): AbortSignal | undefined {
    return this.make();
  }
}

/** The time and the upstream calls that one operation has, retries included. Most are answered from the cache, so its timer is made lazily. */
export class Deadline {
  readonly #started = performance.now();
  #controller: AbortController | undefined;
  #release: (() => void) | undefined;
  #ended = false;
  #calls = 0;

  /** `caller.signal` fires when nobody wants the answer any more, and `closed` when the client closes. 0 calls is no cap. */
  constructor(
    private readonly timeoutMs: number,
    private readonly caller?: Cancellable,
    private readonly closed?: AbortSignal,
    private readonly maxCalls = 0,
  ) {}

  get signal(): AbortSignal {
    return (this.#controller ?? this.#arm()).signal;
  }

  get msUntilWindDown(): number {
    return this.#started + this.timeoutMs * WIND_DOWN_SHARE - performance.now();
  }

  /** Whether work that can stop early should: most of the time has gone, or half of the calls. */
  get isRunningOut(): boolean {
    return this.msUntilWindDown <= 0 || (this.maxCalls > 0 && 2 * this.#calls >= this.maxCalls);
  }

  /** Cancels whatever is still under way. */
  end(reason?: GatewayError): void {
    this.#ended = true;
    this.#release?.();
    this.#controller?.abort(reason ?? cancelled());
  }

  #countCall(): boolean {
    if (++this.#calls <= this.maxCalls) return true;
    const message = `The operation needs over ${this.maxCalls} upstream calls (the \`maxOperationCalls\` option). Ask for less at once.`;
    if (!this.#ended) this.end(new GatewayError('LIMIT_EXCEEDED', message));
    return false;
  }

  #arm(): AbortController {
    const causes = [this.caller?.signal, this.closed];
    const end = (): void => this.end();
    this.#controller = quietController(causes[0]);
    if (this.maxCalls > 0) observeCalls(this.#controller.signal, () => this.#countCall());
    if (this.#ended || causes.some((cause) => cause?.aborted)) end();
    else if (this.timeoutMs < Infinity) {
      const message = `No proven answer came within ${this.timeoutMs} ms (the \`timeout\` option).`;
      const expire = (): void => this.end(new GatewayError('UPSTREAM_UNAVAILABLE', message));
      const timer = setTimeout(expire, this.#started + this.timeoutMs - performance.now());
      const stops = causes.map((cause) => onAbort(cause, end));
      this.#release = () => {
        clearTimeout(timer);
        for (const stop of stops) stop();
      };
    }
    return this.#controller;
  }
}

export async function withDeadline<T>(
  timeoutMs: number,
  caller: Cancellable | undefined,
  task: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  const deadline = new Deadline(timeoutMs, caller);
  try {
    return await task(deadline);
  } finally {
    deadline.end();
  }
}
