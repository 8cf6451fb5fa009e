import { onTestFinished, vi } from 'vitest';

/** A spy that is taken off when the test ends. */
export function spyOn(object, method: string) {
  const spy = vi.spyOn(object, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}
