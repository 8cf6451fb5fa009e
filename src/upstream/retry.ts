import { sleep } from '../core/async.js';
import { assertExpected, type CodedError, type ErrorCode, ProofError, publicCode } from '../core/errors.js';
import { RateLimited, StateGone, UnconfirmedAbsence } from './faults.js';

const TRIES = 3;
const FIRST_PAUSE_MS = 40;
const LONGEST_PAUSE_MS = 200;

/** When several tries fail, the caller gets the error that says most. */
const MOST_TELLING_FIRST: (ErrorCode | undefined)[] = [
  'UNTRUSTED_BLOCK',
  'UNSUPPORTED_PROTOCOL',
  'PROOF_INVALID',
  'PROOF_UNAVAILABLE',
  'BLOCK_NOT_FOUND',
  'UPSTREAM_UNAVAILABLE',
];

function moreTelling(a: CodedError | undefined, b: CodedError): CodedError {
  // A read that gets StateGone can start again at the next head, unlike one on a node that serves no proofs.
  if (b instanceof StateGone && publicCode(a) === b.code && !(a instanceof StateGone)) return b;
  return a && MOST_TELLING_FIRST.indexOf(publicCode(a)) <= MOST_TELLING_FIRST.indexOf(publicCode(b)) ? a : b;
}

function summary(failures: readonly CodedError[]): CodedError {
  const error = failures.reduce(moreTelling);
  const outage = failures.find(({ code }) => code === 'UPSTREAM_UNAVAILABLE');
  return error.code === 'BLOCK_NOT_FOUND' && outage ? new UnconfirmedAbsence(error, outage) : error;
}

/** Honest nodes send torn answers now and then, so a failed proof is worth another try. */
export function isTransient(error: CodedError): boolean {
  return error instanceof ProofError || ('transient' in error && error.transient === true);
}

/** Whether to ask a source again that has failed `tries` times, the first of them `ms` ago. */
export type RetryRule = (error: CodedError, tries: number, ms: number) => boolean;

export const whileRateLimited: RetryRule = (error, _tries, ms) => error instanceof RateLimited && ms < error.patienceMs;

const usualRule: RetryRule = (error, tries, ms) =>
  error instanceof RateLimited ? whileRateLimited(error, tries, ms) : tries < TRIES && isTransient(error);

function growingPause(tries: number): number {
  return Math.min(FIRST_PAUSE_MS * 3 ** (tries - 1), LONGEST_PAUSE_MS) * (0.5 + Math.random());
}

/** `firstSuccess` for a task that has only one source. */
export function retrying<T>(
  signal: AbortSignal,
  task: () => Promise<T>,
  rule = usualRule,
  pauseMs = growingPause,
): Promise<T> {
  return firstSuccess([task], signal, task, rule, pauseMs);
}

/** The one loop that retries. It tries each source in turn, and then, after a pause, those that `rule` allows. */
export async function firstSuccess<Source, T>(
  sources: readonly Source[],
  signal: AbortSignal,
  task: (source: Source) => Promise<T>,
  rule = usualRule,
  pauseMs = growingPause,
): Promise<T> {
  const started = performance.now();
  const failures = new Map<Source, CodedError>();
  for (let tries = 1, left = sources; ; tries++) {
    const again: Source[] = [];
    for (const source of left) {
      try {
        return await task(source);
      } catch (error) {
        assertExpected(error, signal);
        failures.set(source, moreTelling(failures.get(source), error));
        if (rule(error, tries, performance.now() - started)) again.push(source);
      }
    }
    if (again.length === 0) throw summary([...failures.values()]);
    left = again;
    await sleep(pauseMs(tries), signal);
  }
}
