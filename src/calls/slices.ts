// How a run shares the event loop and the memory of the process.
import { Semaphore } from '../core/async.js';
import { paced } from '../core/pace.js';
import type { Run, RunEnd } from '../vm/index.js';

/** Run at a stretch, in about 8 ms at the most. That is enough for a getter, or for a check of a Stark signature. */
const BRIEF_STEPS = 200_000;
export const SLICE_STEPS = 50_000;
/** A run that is guessing may take this many times the steps that it took before its first guess. */
const GUESSING_FACTOR = 4;

/** Only a long run keeps its values while others run, and it may keep about 76 MB. */
const longRuns = new Semaphore(1);

/** Gives undefined, and drops the run, if it is not brief. */
export function runBriefly(run: Run): RunEnd | undefined {
  const end = run.advance(BRIEF_STEPS);
  run.close();
  return end;
}

interface LongRun {
  isGuessing(): boolean;
  /** May throw, to end the run. */
  beforeSlice(): void;
}

/** Gives undefined, and drops the run, once it has gone on for long after a guess. */
export function runAtLength(
  run: Run,
  { isGuessing, beforeSlice }: LongRun,
  signal: AbortSignal,
): Promise<RunEnd | undefined> {
  return longRuns
    .run(signal, async () => {
      for (let provenSteps = 0; run.steps <= GUESSING_FACTOR * (provenSteps + BRIEF_STEPS); ) {
        beforeSlice();
        const end = await paced(() => run.advance(SLICE_STEPS), signal);
        if (end) return end;
        if (!isGuessing()) provenSteps = run.steps;
      }
      return undefined;
    })
    .finally(() => run.close());
}
