import { getEventListeners } from 'node:events';
import { expect, test } from 'vitest';
import { Semaphore, until } from '../../src/core/async.js';
import { Deadline } from '../../src/core/deadline.js';

test('many waits on one signal add one listener to it, and all hear it', async () => {
  const closed = new AbortController();
  const never = new Promise(() => {});
  const turns = new Semaphore(0);
  const deadlines = Array.from({ length: 100 }, () => new Deadline(60_000, undefined, closed.signal));
  const waits = deadlines.flatMap(({ signal }) => [
    until(never, signal),
    until(never, closed.signal),
    turns.run(closed.signal, () => never),
  ]);
  expect(getEventListeners(closed.signal, 'abort')).toHaveLength(1);
  closed.abort();
  expect(new Set((await Promise.allSettled(waits)).map(({ status }) => status))).toEqual(new Set(['rejected']));
});

test('a wait that has ended leaves no listener, and a later one is still heard', () => {
  const closed = new AbortController();
  const first = new Deadline(60_000, undefined, closed.signal);
  expect(first.signal.aborted).toBe(false);
  first.end();
  expect(getEventListeners(closed.signal, 'abort')).toEqual([]);
  const { signal } = new Deadline(60_000, undefined, closed.signal);
  first.end();
  closed.abort();
  expect(signal.aborted).toBe(true);
});
