import type { TrustedBlock } from '../anchor/trust.js';
import { Shared } from '../core/async.js';
import { distinct, toHex } from '../core/felt.js';
import { observedInTurn } from '../core/observe.js';
import { nextTurn } from '../core/pace.js';
import type { Question } from '../core/question.js';
import { isRefusal, RPC } from '../upstream/faults.js';
import { DistinctQuestions } from './batch.js';
import type { Outcome } from './prover.js';

/** The answers to some questions about one block. */
export interface Reading<O = Outcome> {
  readonly block: TrustedBlock;
  /** One for each question, in order. */
  readonly outcomes: readonly O[];
}

type Read = (questions: readonly Question[], signal: AbortSignal) => Promise<Reading>;

/** One operation's questions about one block. */
interface Batch {
  readonly questions: readonly Question[];
  readonly signal: AbortSignal;
  readonly resolve: (reading: Promise<Reading>) => void;
}

/** The batches that wait to read one block. */
interface Queue {
  readonly read: Read;
  readonly waiting: Batch[];
  readsUnderWay: number;
  timer?: ReturnType<typeof setTimeout>;
  /** Turns of the event loop until the waiting batches are sent. 0 when they wait for a read under way. */
  turnsLeft: number;
}

/** A larger batch is sent alone, so that small ones never wait for it. */
const MAX_BATCH = { questions: 512, contracts: 32 };
/** What fits one wave of calls on Pathfinder, which counts keys, and on Madara, which counts contracts. */
const STOP_MERGING_AT = { questions: 2048, contracts: 96 };
/** The longest that a batch waits for the read before it, or for a burst of requests to end. */
const MAX_WAIT_MS = 100;
/** Node accepts one connection in each turn of the event loop, and reads its request in a later one. */
const QUIET_TURNS = 3;

/** Merges the batches of concurrent operations. A lone batch waits only `QUIET_TURNS`. Those that arrive during its read go together. */
export class Merger {
  readonly #queues = new Map<string, Queue>();

  /** Batches with the same `block` key are merged, and all of them use the first one's `read`. */
  join(block: string, questions: readonly Question[], signal: AbortSignal, read: Read): Promise<Reading> {
    if (questions.length > MAX_BATCH.questions || contractsOf(questions).length > MAX_BATCH.contracts) {
      return read(questions, signal);
    }
    const queue = this.#queues.get(block) ?? { read, waiting: [], readsUnderWay: 0, turnsLeft: 0 };
    this.#queues.set(block, queue);
    if (queue.waiting.length === 0) queue.timer = setTimeout(() => this.#send(block, queue), MAX_WAIT_MS);
    if (queue.readsUnderWay === 0 || queue.turnsLeft > 0) void this.#sendWhenQuiet(block, queue);
    return new Promise((resolve) => queue.waiting.push({ questions, signal, resolve }));
  }

  async #sendWhenQuiet(block: string, queue: Queue): Promise<void> {
    const counting = queue.turnsLeft > 0;
    queue.turnsLeft = QUIET_TURNS;
    if (counting) return;
    for (; queue.turnsLeft > 0; queue.turnsLeft -= 1) await nextTurn();
    this.#send(block, queue);
  }

  #send(block: string, queue: Queue): void {
    clearTimeout(queue.timer);
    while (queue.waiting.length > 0) {
      queue.readsUnderWay += 1;
      void readMerged(queue.waiting, queue.read).then(() => {
        queue.readsUnderWay -= 1;
        return this.#sendWhenQuiet(block, queue);
      });
    }
    if (queue.readsUnderWay === 0 && this.#queues.get(block) === queue) this.#queues.delete(block);
  }
}

/** Takes as many batches from the front of `waiting` as fit one read. Resolves when each is answered or cancelled. */
async function readMerged(waiting: Batch[], read: Read): Promise<void> {
  const { all: questions, indexOf } = new DistinctQuestions();
  const merged: { batch: Batch; indexes: number[] }[] = [];
  const contracts = new Set<string>();
  while (
    waiting.length > 0 &&
    questions.length < STOP_MERGING_AT.questions &&
    contracts.size < STOP_MERGING_AT.contracts
  ) {
    const batch = waiting.shift() as Batch;
    for (const address of contractsOf(batch.questions)) contracts.add(address);
    if (batch.signal.aborted) batch.resolve(Promise.reject(batch.signal.reason));
    else merged.push({ batch, indexes: batch.questions.map(indexOf) });
  }
  if (!merged[0]) return;

  // The shared calls count toward the operations' caps in turn.
  const origin = merged.length > 1 ? observedInTurn(merged.map(({ batch }) => batch.signal)) : merged[0].batch.signal;
  const shared = new Shared((signal) => read(questions, signal), origin);
  const readings = merged.map(({ batch, indexes }) => {
    const reading = shared.join(batch.signal).then(({ block, outcomes }) => {
      const own = indexes.map((index) => outcomes[index] as Outcome);
      // A node may refuse a whole call over one key, and that key may be someone else's.
      const suspect = own.length < questions.length && own.some(refusedForAKey);
      return suspect ? read(batch.questions, batch.signal) : { block, outcomes: own };
    });
    batch.resolve(reading);
    return reading;
  });
  await Promise.allSettled(readings);
  // A call that was sent beside one that failed may still be hanging.
  shared.cancel();
}

/** Those whose storage is read. */
function contractsOf(questions: readonly Question[]): string[] {
  return distinct(questions.filter((question) => question.kind === 'slot').map(({ address }) => address)).map(toHex);
}

function refusedForAKey(outcome: Outcome): boolean {
  const { contractNotFound, classNotFound, unexpected, proofNodePruned, invalidParams, internal } = RPC;
  return isRefusal(outcome, contractNotFound, classNotFound, unexpected, proofNodePruned, invalidParams, internal);
}
