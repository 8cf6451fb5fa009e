import { mapInChunks } from '../core/pace.js';

const RECORDS_PER_STEP = 256;

/** Maps a list that may be long, a chunk at a time, without holding the event loop. */
export function mapInSteps<T, R>(items: readonly T[], map: (chunk: readonly T[]) => R[]): Promise<R[]> {
  return mapInChunks(items, RECORDS_PER_STEP, map);
}
