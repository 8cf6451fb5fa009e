// Long work is cut into steps, each a plain function. All steps together get one slice of every other turn of the
// event loop. Only every other, as a cached read needs two turns and should wait for one slice at most.
import { chunks } from './work.js';

const SLICE_MS = 1;
export const ITEMS_PER_STEP = 256;

// Taken now, so that a fake clock cannot leave the queue waiting for a turn that never comes.
const clock = performance;
const inNextTurn: (task: () => void) => unknown =
  globalThis.setImmediate ?? ('MessageChannel' in globalThis ? byMessage : setTimeout);

const waiting: (() => void)[] = [];
let sliceEnd: number | undefined;

/** Waits until the promises that are already due have run, and other requests have had their turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => inNextTurn(resolve));
}

/** Runs `step` at once if this turn's slice has time left, and otherwise in a later turn. */
export function paced<T>(step: () => T, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const run = (): void => {
      try {
        signal?.throwIfAborted();
        resolve(step());
      } catch (error) {
        reject(error);
      }
    };
    if (hasTimeLeft()) run();
    else waiting.push(run);
  });
}

/** Undefined while this turn's slice lasts, and then a wait for a later turn. */
export function pause(): Promise<void> | undefined {
  return hasTimeLeft() ? undefined : new Promise((resolve) => waiting.push(resolve));
}

/** Maps a list a chunk at a time. A list of one chunk never waits. */
export async function mapInChunks<T, R>(
  items: readonly T[],
  size: number,
  map: (chunk: readonly T[]) => readonly R[],
  signal?: AbortSignal,
): Promise<R[]> {
  if (items.length <= size) return items.length === 0 ? [] : [...map(items)];
  const results: R[] = [];
  for (const chunk of chunks(items, size)) results.push(...(await paced(() => map(chunk), signal)));
  return results;
}

/** `mapInChunks` for an item at a time, where each takes a few microseconds. */
export function mapInSteps<T, R>(
  items: readonly T[],
  map: (item: T, index: number) => R,
  signal?: AbortSignal,
): Promise<R[]> {
  let index = 0;
  return mapInChunks(items, ITEMS_PER_STEP, (chunk) => chunk.map((item) => map(item, index++)), signal);
}

function hasTimeLeft(): boolean {
  if (sliceEnd !== undefined) return clock.now() < sliceEnd;
  sliceEnd = clock.now() + SLICE_MS;
  inNextTurn(() => inNextTurn(nextSlice));
  return true;
}

function nextSlice(): void {
  sliceEnd = undefined;
  while (waiting.length > 0 && hasTimeLeft()) waiting.shift()?.();
}

/** Browsers have no `setImmediate`, and delay a timer by 4 ms, or by a second in a hidden tab. */
function byMessage(task: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    task();
  });
  port1.start();
  port2.postMessage(null);
}
