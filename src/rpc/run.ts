// Runs the requests of one body.
import type { State } from '../client/index.js';
import { quietController, Semaphore, sleep } from '../core/async.js';
import type { Cancellable } from '../core/deadline.js';
import { publicCode } from '../core/errors.js';
import { RpcError, specified } from './errors.js';
import { notForwarded } from './forwarded.js';
import type { Forwarded, Read, Session } from './method.js';
import type { Batch, Call, Outcome } from './requests.js';

const LARGE_AT_ONCE = 8;
const PATIENT_PAUSES_MS = [250, 750];
/** A read that took longer than this to fail has been patient already. */
const PATIENCE_MS = 3000;
const NEVER = quietController().signal;

/** Bounds the results of one body, so that a batch of large ones stops before it has filled the memory. */
interface AnswerLimit {
  readonly bytes: number;
  sizeOf(result: unknown): number;
  exceeded(): Error;
}

type Calls<M> = readonly (Call & { readonly method: M })[];

/** One outcome for each request. The reads are one read of the client, so they see one "latest" and share proof calls. */
export async function runBatch({ requests }: Batch, session: Session, limit?: AnswerLimit): Promise<Outcome[]> {
  const calls = requests.filter((request) => 'method' in request);
  // Nobody would see what a notification reads.
  const reads = calls.filter(({ id, method }) => id !== undefined && 'read' in method) as unknown as Calls<Read>;
  const passed = calls.filter(
    ({ id, method }) => 'forward' in method && (id !== undefined || method.writes),
  ) as unknown as Calls<Forwarded>;
  const deadline = session.relay.begin(session.caller);
  const bounded = { ...session, caller: deadline };
  const [read, forwarded] = await Promise.all([
    readPatiently(reads, bounded, session.caller, limit),
    forwardAll(passed, bounded, limit),
  ]).finally(() => deadline.end());
  const outcomes = new Map<unknown, Outcome | undefined>([
    ...reads.map((call, index) => [call, read[index]] as const),
    ...passed.map((call, index) => [call, forwarded[index]] as const),
  ]);
  return requests.map((request) => outcomes.get(request) ?? ('error' in request ? request : { result: null }));
}

async function readPatiently(
  calls: Calls<Read>,
  session: Session,
  caller: Cancellable,
  limit?: AnswerLimit,
): Promise<Outcome[]> {
  if (calls.length === 0) return [];
  const started = performance.now();
  for (let tries = 0; ; tries++) {
    try {
      const outcomes = await session.client.read((latest) => readAll(calls, latest, session, limit), {
        signal: () => caller.signal,
      });
      const pause = PATIENT_PAUSES_MS[tries];
      const hadOutage = outcomes.some((outcome, index) => calls[index]?.method.patient && isOutage(outcome));
      if (!hadOutage || pause === undefined || performance.now() - started > PATIENCE_MS) return outcomes;
      await sleep(pause, caller.signal ?? NEVER);
    } catch (error) {
      return calls.map(() => failed(error));
    }
  }
}

function isOutage(outcome: Outcome): boolean {
  return 'error' in outcome && ['UPSTREAM_UNAVAILABLE', 'UNTRUSTED_BLOCK'].includes(publicCode(outcome.error) ?? '');
}

function readAll(calls: Calls<Read>, latest: State, session: Session, limit?: AnswerLimit): Promise<Outcome[]> {
  const bounded = bounding(limit);
  return Promise.all(
    calls.map(({ method, params }) => {
      let isPartial = false;
      const partial = (): void => {
        isPartial = true;
      };
      const read = async (): Promise<unknown> => method.read(params, { ...session, latest, partial });
      return bounded(method.large, read)
        .then((result): Outcome => ({ result, proof: 'proven' }), failed)
        .then((outcome): Outcome => (isPartial && outcome.proof ? { ...outcome, proof: 'partial' } : outcome));
    }),
  );
}

function forwardAll(calls: Calls<Forwarded>, session: Session, limit?: AnswerLimit): Promise<Outcome[]> {
  const bounded = bounding(limit);
  // Sends from one account must reach the node in the order of their nonces.
  const sends = new Semaphore(1);
  return Promise.all(
    calls.map(({ name, method, params }) => {
      const forward = (): Promise<unknown> => method.forward(name, params, session);
      if (method.local) return forward().then((result): Outcome => ({ result, proof: 'proven' }), failed);
      if (!session.forwards) return failed(notForwarded());
      return (method.writes ? sends.run(NEVER, forward) : bounded(method.large, forward)).then(
        (result): Outcome => ({ result, proof: 'forwarded' }),
        failed,
      );
    }),
  );
}

function bounding(limit?: AnswerLimit): (large: boolean | undefined, task: () => Promise<unknown>) => Promise<unknown> {
  const turns = new Semaphore(LARGE_AT_ONCE);
  let size = 0;
  const measured = async (task: () => Promise<unknown>): Promise<unknown> => {
    if (limit && size > limit.bytes) throw limit.exceeded();
    const result = await task();
    if (limit && size <= limit.bytes) size += limit.sizeOf(result);
    if (limit && size > limit.bytes) throw limit.exceeded();
    return result;
  };
  return (large, task) => (large ? turns.run(NEVER, () => measured(task)) : measured(task));
}

function failed(cause: unknown): Outcome {
  const error = specified(cause);
  return { error, proof: error instanceof RpcError ? error.proof : undefined };
}
