// Subscribers to one operation who have reached the same block are owed the same events, so one run serves them all.
import type { ExecutionResult } from 'graphql';
import type { ResumeOptions, Watched } from '../client/index.js';
import { quietController } from '../core/async.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { maskError } from './errors.js';

/** An event waits this long after the one before it for subscribers who are still writing that one. */
const PATIENCE_MS = 500;

/** A failure travels as a last event, so that SSE and WebSocket clients get it alike, masked like any other. */
export type Delivery<T> = { readonly event: T } | { readonly failure: unknown };

export function delivered<T>(delivery: Delivery<T>): T {
  if ('failure' in delivery) throw delivery.failure;
  return delivery.event;
}

/** How a subscription field opens its watch. `options` must override the field's own arguments. */
export type OpenWatch = <T extends Watched>(
  watch: (options: ResumeOptions) => AsyncIterable<T>,
) => AsyncIterable<Delivery<T>>;

export type Execute = (openWatch: OpenWatch) => Promise<AsyncIterable<ExecutionResult> | ExecutionResult>;

export interface Member {
  /** Equal for equal operations with equal variables. */
  readonly operation: string;
  readonly execute: Execute;
  /** The block of the last event that it was given. */
  reached?: Felt | undefined;
  run?: Run | undefined;
  /** Set while it waits for an event. There is no result once the run has ended. */
  take?: ((result: ExecutionResult | undefined, last: boolean) => void) | undefined;
}

/** The runs, each under its operation and the block of its last event. */
export class Runs {
  readonly #byPlace = new Map<string, Run>();
  #started = 0;

  /** Has `member.take` called with its next event. One whose run has gone on without it resumes in another. */
  request(member: Member): void {
    if (!member.run) {
      // A run that resumes may know less than one that has seen every block, so it ranks last.
      const rank = member.reached === undefined ? this.#started++ : Infinity;
      const place = placeOf(member.operation, member.reached);
      (this.#byPlace.get(place) ?? new Run(this.#byPlace, member, rank)).add(member);
    }
    member.run?.advance();
    member.run?.notLate(member);
  }
}

function placeOf(operation: string, reached: Felt | undefined): string {
  return `${operation} ${reached?.toString(16)}`;
}

/** One execution of a subscription. It holds one event at most, and nothing for a member who is slow. */
class Run {
  readonly #members = new Set<Member>();
  readonly #ended = quietController();
  readonly #operation: string;
  readonly #results: AsyncGenerator<ExecutionResult>;
  /** The block of the event that is being made. Undefined if the watch has failed or ended. */
  #block: Felt | undefined;
  #place: string;
  #pulling = false;
  #deliveredAt = -Infinity;
  #ready: { readonly deliver: () => void; readonly late: Set<Member> } | undefined;

  constructor(
    private readonly byPlace: Map<string, Run>,
    { operation, execute, reached }: Member,
    private readonly rank: number,
  ) {
    this.#operation = operation;
    this.#place = placeOf(operation, reached);
    byPlace.set(this.#place, this);
    const options = { signal: this.#ended.signal, ...(reached !== undefined && { afterBlockHash: reached }) };
    this.#results = resultsOf(execute, (watch) => this.#deliveries(() => watch(options)));
  }

  add(member: Member): void {
    this.#members.add(member);
    member.run = this;
  }

  remove(member: Member): void {
    this.#members.delete(member);
    member.run = undefined;
    if (this.#members.size === 0) this.#end();
    else this.notLate(member);
  }

  /** Makes the next event, unless it is being made. */
  advance(): void {
    if (this.#pulling) return;
    this.#pulling = true;
    this.#block = undefined;
    void this.#results.next().then(({ value }) => this.#deliverSoon(value));
  }

  notLate(member: Member): void {
    if (this.#ready?.late.delete(member) && this.#ready.late.size === 0) this.#ready.deliver();
  }

  async *#deliveries<T extends Watched>(watch: () => AsyncIterable<T>): AsyncGenerator<Delivery<T>> {
    try {
      for await (const event of watch()) {
        this.#block = (await event.state.block()).hash;
        yield { event };
      }
    } catch (failure) {
      yield { failure };
    }
  }

  #deliverSoon(result: ExecutionResult | undefined): void {
    if (this.#ended.signal.aborted) return;
    const late = new Set([...this.#members].filter(({ take }) => !take));
    const wait = this.#deliveredAt + PATIENCE_MS - performance.now();
    let timer: NodeJS.Timeout | undefined;
    const deliver = (): void => {
      clearTimeout(timer);
      this.#ready = undefined;
      if (!this.#ended.signal.aborted) this.#deliver(result);
    };
    this.#ready = { deliver, late };
    if (late.size > 0 && wait > 0) timer = setTimeout(deliver, wait).unref();
    else deliver();
  }

  #deliver(result: ExecutionResult | undefined): void {
    const block = this.#block;
    for (const member of this.#members) {
      const { take } = member;
      if (take && block !== undefined) member.reached = block;
      else {
        this.#members.delete(member);
        member.run = undefined;
      }
      member.take = undefined;
      take?.(result, block === undefined);
    }
    this.#pulling = false;
    this.#deliveredAt = performance.now();
    if (this.#members.size === 0) this.#end();
    else this.#moveTo(placeOf(this.#operation, block));
  }

  /** Where two runs meet, one takes over the members of the other. */
  #moveTo(place: string): void {
    const other = this.byPlace.get(place);
    const [kept, merged] = other && other !== this && other.rank <= this.rank ? [other, this] : [this, other];
    this.#leavePlace();
    this.#place = place;
    this.byPlace.set(place, kept);
    if (!merged || merged === kept) return;
    for (const member of merged.#members) kept.add(member);
    if ([...merged.#members].some(({ take }) => take)) kept.advance();
    merged.#end();
  }

  #leavePlace(): void {
    if (this.byPlace.get(this.#place) === this) this.byPlace.delete(this.#place);
  }

  #end(): void {
    this.#leavePlace();
    this.#ended.abort(new GatewayError('UPSTREAM_UNAVAILABLE', 'The subscription has ended.'));
    void this.#results.return(undefined);
  }
}

export type { Run };

/** The result that tells of `failure`, in the form of the operation's events. */
export async function resultOfFailure(execute: Execute, failure: unknown): Promise<ExecutionResult | undefined> {
  const results = resultsOf(execute, async function* () {
    yield { failure };
  });
  for await (const result of results) return result;
  return undefined;
}

/** It never rejects. */
async function* resultsOf(execute: Execute, openWatch: OpenWatch): AsyncGenerator<ExecutionResult> {
  try {
    const results = await execute(openWatch);
    yield* Symbol.asyncIterator in results ? results : [results];
  } catch (error) {
    yield { errors: [maskError(error)] };
  }
}
