import { afterAll, vi } from 'vitest';
import { memoiseWorldHashes } from './world.js';

memoiseWorldHashes();

// The files of a worker share their globals, so each puts back what it replaced.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
});
