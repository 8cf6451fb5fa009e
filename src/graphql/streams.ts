import { createHash } from 'node:crypto';
import { type ExecutionArgs, type ExecutionResult, print } from 'graphql';
import { GatewayError } from '../core/errors.js';
import { type Execute, type Member, Runs, resultOfFailure } from './runs.js';

export interface StreamLimits {
  readonly maxSubscriptions: number;
  readonly subscriberTimeout: number;
  readonly maxKeys: number;
}

/** All subscriptions together may watch this many times `maxKeys` keys. The first key of each is not counted. */
const LARGEST_AT_ONCE = 20;

const DONE = { done: true, value: undefined } as const;

/** The open subscriptions, and the limits on them. */
export class Streams {
  readonly #open = new Set<() => void>();
  readonly #runs = new Runs();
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

  /** Takes a place for a subscription of another protocol, until the result is called. `close` calls `end`. */
  reserve(end: () => void): () => void {
    const refusal = this.#refusal(0);
    if (refusal) throw refusal;
    this.#open.add(end);
    return () => void this.#open.delete(end);
  }

  /** One subscriber's results, which are the very objects that its equals get. `keys` is the most that one event reads. */
  open(args: ExecutionArgs, keys: number, execute: Execute): AsyncIterableIterator<ExecutionResult> {
    const { subscriberTimeout } = this.limits;
    const member: Member = { operation: identify(args), execute };
    let stall: NodeJS.Timeout | undefined;
    let ended = false;
    let lastFailure: unknown;

    const end = (failure?: unknown): void => {
      if (ended) return;
      ended = true;
      lastFailure = failure;
      clearTimeout(stall);
      if (this.#open.delete(end)) this.#keys -= keys;
      member.run?.remove(member);
      member.take?.(undefined, true);
    };
    const endIfStalled = (): void => {
      if (member.take) return;
      const message = `The subscriber took no event for ${subscriberTimeout} ms (--subscriber-timeout).`;
      end(new GatewayError('OVERLOADED', message));
    };

    // A place is taken only now, as a stream that is never read is never closed either.
    const start = (): void => {
      this.#keys += keys;
      this.#open.add(end);
      stall = setTimeout(endIfStalled, subscriberTimeout).unref();
    };

    const finish = async (): Promise<IteratorResult<ExecutionResult>> => {
      const failure = lastFailure;
      lastFailure = undefined;
      const value = failure ? await resultOfFailure(execute, failure) : undefined;
      return value ? { value } : DONE;
    };

    const stream: AsyncIterableIterator<ExecutionResult> = {
      next: () => {
        if (!stall && !ended) {
          const refusal = this.#refusal(keys);
          if (refusal) end(refusal);
          else start();
        }
        if (ended) return finish();
        return new Promise((resolve) => {
          member.take = (value, last) => {
            resolve(value ? { value } : DONE);
            if (last) end();
            else stall?.refresh();
          };
          this.#runs.request(member);
        });
      },
      async return() {
        end();
        return DONE;
      },
      [Symbol.asyncIterator]: () => stream,
    };
    return stream;
  }

  #refusal(keys: number): GatewayError | undefined {
    const { maxSubscriptions, maxKeys } = this.limits;
    if (this.#closed) return new GatewayError('OVERLOADED', 'The gateway is shutting down.');
    if (this.#open.size >= maxSubscriptions) {
      return new GatewayError(
        'LIMIT_EXCEEDED',
        `The limit of ${maxSubscriptions} subscriptions is reached (--max-subscriptions).`,
      );
    }
    const room = maxKeys * LARGEST_AT_ONCE;
    if (this.#keys + keys <= room + this.#open.size + 1) return undefined;
    return new GatewayError(
      'OVERLOADED',
      `The open subscriptions together may watch ${room} keys (${LARGEST_AT_ONCE} times --max-keys), not counting the first key of each. Try again later.`,
    );
  }
}

function identify({ document, operationName, variableValues }: ExecutionArgs): string {
  const parts = [document.loc?.source.body ?? print(document), operationName ?? null, variableValues ?? {}];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}
