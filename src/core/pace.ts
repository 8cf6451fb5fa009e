import type { Work } from './work.js';

const SLICE_MS = 1;

/** Runs until the given time, and says whether the work has ended. */
type Job = (until: number) => boolean;

// One queue for the process: many jobs together still take a single slice of each turn of the event loop.
const jobs: Job[] = [];
let sliceEnd: number | undefined;

/** Runs `work` without holding the event loop for much more than one slice. */
export function paced<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const job: Job = (until) => {
      try {
        signal?.throwIfAborted();
        while (performance.now() < until) {
          const step = work.next();
          if (!step.done) continue;
          resolve(step.value);
          return true;
        }
        return false;
      } catch (error) {
        reject(error);
        return true;
      }
    };
    if (job(currentSliceEnd())) return;
    jobs.push(job);
  });
}

/** For a loop that cannot be a `Work`: undefined while this turn's slice lasts, and then a wait for its next one. */
export function breather(): Promise<void> | undefined {
  if (performance.now() < currentSliceEnd()) return undefined;
  return new Promise((resolve) => {
    jobs.push(() => {
      resolve();
      return true;
    });
  });
}

function currentSliceEnd(): number {
  if (sliceEnd === undefined) {
    sliceEnd = performance.now() + SLICE_MS;
    setImmediate(nextTurn);
  }
  return sliceEnd;
}

function nextTurn(): void {
  sliceEnd = undefined;
  for (let job = jobs.shift(); job; job = jobs.shift()) {
    const until = currentSliceEnd();
    if (!job(until)) jobs.push(job);
    if (performance.now() >= until) return;
  }
}
