import type { TrustedBlock } from '../anchor/trust.js';
import { Shared } from '../core/async.js';
import { contractOf, type Question, questionId } from '../core/question.js';
import { isRefusal, RPC } from '../upstream/faults.js';
import type { Outcome } from './prover.js';

export interface Reading {
  readonly block: TrustedBlock;
  /** One for each question, in order. */
  readonly outcomes: readonly Outcome[];
}

type Read = (questions: readonly Question[], signal: AbortSignal) => Promise<Reading>;

interface Rider {
  readonly questions: readonly Question[];
  readonly signal: AbortSignal;
  readonly resolve: (reading: Promise<Reading>) => void;
}

interface Lane {
  readonly read: Read;
  waiting: Rider[];
  inFlight: number;
  timer: ReturnType<typeof setTimeout> | undefined;
  watch: ReturnType<typeof setImmediate> | undefined;
}

/** A read larger than this goes alone, so that small ones never wait for it. */
const MAX_RIDER = { questions: 512, contracts: 32 };
/** What fits one wave of calls on Pathfinder, which counts keys, and on Madara, which counts contracts. */
const MAX_SHARED = { questions: 2048, contracts: 96 };
/** The longest that a read waits for the call before it, or for a burst of requests to end. */
const MAX_WAIT_MS = 100;
/** Node accepts one connection in each turn of the event loop, and reads its request in a later one. */
const QUIET_TURNS = 3;

/** Lets concurrent reads of one block share calls. A lone one leaves at once; those that arrive meanwhile leave together. */
export class Coalescer {
  readonly #lanes = new Map<string, Lane>();

  join(target: string, questions: readonly Question[], signal: AbortSignal, read: Read): Promise<Reading> {
    if (questions.length > MAX_RIDER.questions || new Set(contractsOf(questions)).size > MAX_RIDER.contracts) {
      return read(questions, signal);
    }
    const lane = this.#lanes.get(target) ?? { read, waiting: [], inFlight: 0, timer: undefined, watch: undefined };
    this.#lanes.set(target, lane);
    if (lane.waiting.length === 0) lane.timer = setTimeout(() => this.#depart(target, lane), MAX_WAIT_MS);
    if (lane.inFlight === 0 || lane.watch) this.#departWhenQuiet(target, lane);
    return new Promise((resolve) => lane.waiting.push({ questions, signal, resolve }));
  }

  #departWhenQuiet(target: string, lane: Lane, turns = QUIET_TURNS): void {
    clearImmediate(lane.watch);
    if (turns === 0) this.#depart(target, lane);
    else lane.watch = setImmediate(() => this.#departWhenQuiet(target, lane, turns - 1));
  }

  #depart(target: string, lane: Lane): void {
    clearTimeout(lane.timer);
    clearImmediate(lane.watch);
    lane.watch = undefined;
    const riders = lane.waiting;
    lane.waiting = [];
    while (riders.length > 0) {
      lane.inFlight += 1;
      void fly(riders, lane.read).then(() => {
        lane.inFlight -= 1;
        this.#departWhenQuiet(target, lane);
      });
    }
    if (lane.inFlight === 0 && this.#lanes.get(target) === lane) this.#lanes.delete(target);
  }
}

/** Takes as many riders from the front of `queue` as fit one read. Resolves when they have all been answered or left. */
async function fly(queue: Rider[], read: Read): Promise<void> {
  const questions: Question[] = [];
  const places = new Map<string, number>();
  const placeOf = (question: Question): number => {
    const id = questionId(question);
    if (!places.has(id)) places.set(id, questions.push(question) - 1);
    return places.get(id) as number;
  };
  const seated: { rider: Rider; seats: number[] }[] = [];
  const contracts = new Set<string | undefined>();
  while (queue.length > 0 && questions.length < MAX_SHARED.questions && contracts.size < MAX_SHARED.contracts) {
    const rider = queue.shift() as Rider;
    for (const address of contractsOf(rider.questions)) contracts.add(address);
    if (rider.signal.aborted) rider.resolve(Promise.reject(rider.signal.reason));
    else seated.push({ rider, seats: rider.questions.map(placeOf) });
  }
  if (seated.length === 0) return;

  const flight = new Shared((signal) => read(questions, signal));
  const readings = seated.map(({ rider, seats }) => {
    const reading = flight.join(rider.signal).then(({ block, outcomes }) => {
      const own = seats.map((seat) => outcomes[seat] as Outcome);
      // A node may refuse a whole call over one key, and that key may be someone else's.
      const suspect = own.length < questions.length && own.some(refusedForAKey);
      return suspect ? read(rider.questions, rider.signal) : { block, outcomes: own };
    });
    rider.resolve(reading);
    return reading;
  });
  await Promise.allSettled(readings);
  // A call that was sent beside one that failed may still be hanging.
  flight.cancel();
}

/** Those whose storage is read. */
function contractsOf(questions: readonly Question[]): (string | undefined)[] {
  return questions.filter(({ kind }) => kind === 'slot').map(contractOf);
}

function refusedForAKey(outcome: Outcome): boolean {
  return isRefusal(
    outcome,
    RPC.contractNotFound,
    RPC.classNotFound,
    RPC.unexpected,
    RPC.proofNodePruned,
    RPC.invalidParams,
    RPC.internal,
  );
}
