import { quietController } from '../core/async.js';
import { GatewayError } from '../core/errors.js';

/** A failure travels as a last event, so that SSE and WebSocket clients get it alike, masked like any other. */
export type Delivery<T> = { readonly event: T } | { readonly failure: unknown };

export interface StreamLimits {
  readonly maxSubscriptions: number;
  readonly subscriberTimeout: number;
  readonly maxKeys: number;
}

/** All subscriptions together may watch this many times `maxKeys` keys. The first key of each is not counted. */
const LARGEST_AT_ONCE = 20;

export function delivered<T>(delivery: Delivery<T>): T {
  if ('failure' in delivery) throw delivery.failure;
  return delivery.event;
}

/** The open subscriptions. */
export class Streams {
  readonly #open = new Set<() => void>();
  #keys = 0;
  #closed = false;

  constructor(private readonly limits: StreamLimits) {}

  get count(): number {
    return this.#open.size;
  }

  /** Completes every subscription, so that its client reconnects elsewhere. */
  close(): void {
    this.#closed = true;
    for (const end of this.#open) end();
  }

  /** `keys` is the most that one event reads. */
  open<T>(keys: number, source: (signal: AbortSignal) => AsyncIterator<T>): AsyncIterableIterator<Delivery<T>> {
    const { subscriberTimeout } = this.limits;
    const controller = quietController();
    let events: AsyncIterator<T> | undefined;
    let stall: NodeJS.Timeout | undefined;
    let lastFailure: unknown;

    const end = (failure?: unknown): void => {
      if (!controller.signal.aborted) lastFailure = failure;
      clearTimeout(stall);
      if (this.#open.delete(end)) this.#keys -= keys;
      controller.abort(new GatewayError('UPSTREAM_UNAVAILABLE', 'The subscription has ended.'));
    };
    const tooSlow = (): void =>
      end(
        new GatewayError(
          'OVERLOADED',
          `The subscriber took no event for ${subscriberTimeout} ms (--subscriber-timeout).`,
        ),
      );

    // A place is taken only now, as a stream that is never read is never closed either.
    const start = (): AsyncIterator<T> => {
      this.#assertRoom(keys);
      this.#keys += keys;
      this.#open.add(end);
      return source(controller.signal);
    };

    const next = async (): Promise<IteratorResult<Delivery<T>>> => {
      clearTimeout(stall);
      try {
        controller.signal.throwIfAborted();
        events ??= start();
        const step = await events.next();
        controller.signal.throwIfAborted();
        if (!step.done) {
          stall = setTimeout(tooSlow, subscriberTimeout).unref();
          return { value: { event: step.value } };
        }
        end();
      } catch (error) {
        end(error);
      }
      const failure = lastFailure;
      lastFailure = undefined;
      return failure ? { value: { failure } } : { done: true, value: undefined };
    };

    const stream: AsyncIterableIterator<Delivery<T>> = {
      next,
      async return() {
        end();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => stream,
    };
    return stream;
  }

  #assertRoom(keys: number): void {
    const { maxSubscriptions, maxKeys } = this.limits;
    if (this.#closed) throw new GatewayError('OVERLOADED', 'The gateway is shutting down.');
    if (this.#open.size >= maxSubscriptions) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `The limit of ${maxSubscriptions} subscriptions is reached (--max-subscriptions).`,
      );
    }
    const room = maxKeys * LARGEST_AT_ONCE;
    if (this.#keys + keys > room + this.#open.size + 1) {
      throw new GatewayError(
        'OVERLOADED',
        `The open subscriptions together may watch ${room} keys (${LARGEST_AT_ONCE} times --max-keys), not counting the first key of each. Try again later.`,
      );
    }
  }
}
