import { quietController } from '../core/async.js';
import { GatewayError } from '../core/errors.js';
import { Operation } from '../reader/operation.js';
import type { Services } from '../reader/services.js';

/** A failure travels as a last event, so that SSE and WebSocket clients get it alike, masked like any other. */
export type Delivery<T> = { readonly event: T; readonly operation: Operation } | { readonly failure: unknown };

export interface StreamLimits {
  readonly maxSubscriptions: number;
  readonly subscriberTimeout: number;
  readonly maxKeys: number;
}

/** Besides one key each, the open subscriptions may hold as many keys as this many of the largest. */
const LARGEST_AT_ONCE = 20;

export function delivered<T>(delivery: Delivery<T>): { readonly event: T; readonly operation: Operation } {
  if ('failure' in delivery) throw delivery.failure;
  return delivery;
}

/** The open subscriptions. */
export class Streams {
  readonly #open = new Set<() => void>();
  #keys = 0;
  #closed = false;

  constructor(
    readonly services: Services,
    private readonly limits: StreamLimits,
  ) {}

  get count(): number {
    return this.#open.size;
  }

  /** Completes every subscription, so that its client reconnects elsewhere. */
  close(): void {
    this.#closed = true;
    for (const end of this.#open) end();
  }

  /** Each event, which reads up to `keys` keys, gets an operation of its own: a new deadline, and no earlier reads. */
  open<T>(keys: number, source: (signal: AbortSignal) => AsyncIterator<T>): AsyncIterableIterator<Delivery<T>> {
    const { subscriberTimeout } = this.limits;
    const controller = quietController();
    let events: AsyncIterator<T> | undefined;
    let current: Operation | undefined;
    let stall: NodeJS.Timeout | undefined;
    let farewell: unknown;

    const settle = (): void => {
      clearTimeout(stall);
      current?.deadline.end();
    };
    const end = (failure?: unknown): void => {
      if (!controller.signal.aborted) farewell = failure;
      settle();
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
      settle();
      try {
        controller.signal.throwIfAborted();
        events ??= start();
        const step = await events.next();
        controller.signal.throwIfAborted();
        if (!step.done) {
          current = new Operation(this.services, controller);
          stall = setTimeout(tooSlow, subscriberTimeout).unref();
          return { value: { event: step.value, operation: current } };
        }
        end();
      } catch (error) {
        end(error);
      }
      const failure = farewell;
      farewell = undefined;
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
        `The open subscriptions may watch ${room} keys besides one each (${LARGEST_AT_ONCE} times --max-keys). Try again later.`,
      );
    }
  }
}
