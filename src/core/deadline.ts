import { quietController } from '../core/async.js';
import { cancelled, GatewayError } from '../core/errors.js';

/** Work that can stop early with a partial result does so at this share of the time, to leave some for the rest. */
const WIND_DOWN_SHARE = 0.7;

/** Its signal may be made only when it is first asked for, so ask only before waiting for something. */
export interface Cancellable {
  readonly signal: AbortSignal;
}

/** The time that one operation has, retries included. Most are answered from the cache, so its timer is made lazily. */
export class Deadline {
  readonly #started = performance.now();
  #controller: AbortController | undefined;
  #release: (() => void) | undefined;
  #ended = false;

  /** `client.signal` fires when nobody wants the answer any more. */
  constructor(
    private readonly timeoutMs: number,
    private readonly client?: Cancellable,
  ) {}

  get signal(): AbortSignal {
    this.#controller ??= this.#arm();
    return this.#controller.signal;
  }

  get msUntilWindDown(): number {
    return this.#started + this.timeoutMs * WIND_DOWN_SHARE - performance.now();
  }

  /** Cancels whatever is still under way. */
  end(): void {
    this.#ended = true;
    this.#release?.();
    this.#controller?.abort(cancelled());
  }

  #arm(): AbortController {
    const controller = quietController();
    const client = this.client?.signal;
    const leave = (): void => controller.abort(cancelled());
    if (this.#ended || client?.aborted) {
      leave();
      return controller;
    }
    const expire = (): void =>
      controller.abort(
        new GatewayError('UPSTREAM_UNAVAILABLE', `No proven answer came within ${this.timeoutMs} ms (--timeout).`),
      );
    const timer = setTimeout(expire, this.#started + this.timeoutMs - performance.now());
    client?.addEventListener('abort', leave);
    this.#release = () => {
      clearTimeout(timer);
      client?.removeEventListener('abort', leave);
    };
    return controller;
  }
}

export async function withDeadline<T>(
  timeoutMs: number,
  client: Cancellable | undefined,
  task: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  const deadline = new Deadline(timeoutMs, client);
  try {
    return await task(deadline);
  } finally {
    deadline.end();
  }
}
