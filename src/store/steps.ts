import { paced } from '../core/pace.js';
import { chunks, type Work } from '../core/work.js';

const RECORDS_PER_STEP = 256;

/** Maps a list that may be long, a chunk at a time, without holding the event loop. */
export function mapInSteps<T, R>(items: readonly T[], map: (chunk: readonly T[]) => R[]): Promise<R[]> {
  function* work(): Work<R[]> {
    const results: R[] = [];
    for (const chunk of chunks(items, RECORDS_PER_STEP)) {
      if (results.length > 0) yield;
      results.push(...map(chunk));
    }
    return results;
  }
  return paced(work());
}
