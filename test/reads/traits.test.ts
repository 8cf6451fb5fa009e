import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { NO_LIMITS } from '../../src/upstream/plan.js';
import { Traits } from '../../src/upstream/traits.js';

const PAST_MEMORY_MS = 11 * 60_000;

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

test("a node's quirk is forgotten in time, with its limit", () => {
  const traits = new Traits();
  traits.learnLeavesNeedSlots();
  expect(traits.leavesNeedSlots).toBe(true);
  vi.advanceTimersByTime(PAST_MEMORY_MS);
  expect(traits.leavesNeedSlots).toBe(false);
  expect(traits.limits).toEqual(NO_LIMITS);
});

test('a quirk is kept when it is learnt just as older lessons expire', () => {
  const traits = new Traits();
  traits.learnLeavesNeedSlots();
  vi.advanceTimersByTime(PAST_MEMORY_MS);
  traits.learnLeavesNeedSlots();
  expect(traits.leavesNeedSlots).toBe(true);
});
