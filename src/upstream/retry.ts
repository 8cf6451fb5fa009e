import { sleep } from '../core/async.js';
import { assertExpected, type CodedError, type ErrorCode, ProofError, publicCode } from '../core/errors.js';
import { StateGone } from './faults.js';

const ROUNDS = 3;
const FIRST_PAUSE_MS = 40;

/** When several tries fail, the client hears of the one that says most. */
const MOST_TELLING_FIRST: (ErrorCode | undefined)[] = [
  'UNTRUSTED_BLOCK',
  'PROOF_INVALID',
  'PROOF_UNAVAILABLE',
  'BLOCK_NOT_FOUND',
  'UPSTREAM_UNAVAILABLE',
];

function moreTelling(a: CodedError | undefined, b: CodedError): CodedError {
  // Unlike a node that serves no proofs at all, it leaves hope at the next head.
  if (b instanceof StateGone && publicCode(a) === b.code && !(a instanceof StateGone)) return b;
  return a && MOST_TELLING_FIRST.indexOf(publicCode(a)) <= MOST_TELLING_FIRST.indexOf(publicCode(b)) ? a : b;
}

/** Honest nodes send torn answers now and then, so a failed proof is worth another try. */
export function mayPass(error: CodedError): boolean {
  return error instanceof ProofError || ('passing' in error && error.passing === true);
}

/** Tries each source in turn until one succeeds, then goes round again, with pauses, to those whose fault may pass. */
export async function firstSuccess<Source, T>(
  sources: readonly Source[],
  signal: AbortSignal,
  task: (source: Source) => Promise<T>,
): Promise<T> {
  const failures = new Map<Source, CodedError>();
  let left = sources;
  for (let round = 0; round < ROUNDS && left.length > 0; round++) {
    if (round > 0) await sleep(FIRST_PAUSE_MS * 3 ** (round - 1) * (0.5 + Math.random()), signal);
    const again: Source[] = [];
    for (const source of left) {
      try {
        return await task(source);
      } catch (error) {
        assertExpected(error, signal);
        failures.set(source, moreTelling(failures.get(source), error));
        if (mayPass(error)) again.push(source);
      }
    }
    left = again;
  }
  throw [...failures.values()].reduce(moreTelling);
}
