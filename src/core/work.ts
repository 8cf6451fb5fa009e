/**
 * A pure computation that can be paused. It yields after each few milliseconds' worth of effort, and its caller
 * decides whether to run it at a stretch or to share the event loop.
 */
export type Work<T> = Generator<void, T, void>;

export function finish<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export function* chunks<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
