import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { compiledSource } from './test/support/compiled-source.js';

// Node and Vite would each load a copy of graphql, and its type checks fail across copies.
const resolve = { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] };

// Node 20 spends a quarter of a run optimising code that is hot only for a moment. Later versions have other flags.
const compilerFlags = process.versions.node.startsWith('20.')
  ? ['--interrupt-budget=500000', '--max-inlined-bytecode-size-cumulative=100']
  : [];
// A worker lives for seconds, so it may collect less often.
const heapFlags = ['--min-semi-space-size=64', '--max-semi-space-size=64', '--initial-old-space-size=512'];

export default defineConfig({
  test: {
    // Tests spend much of their time waiting on loopback, so no core is kept spare.
    maxWorkers: Math.min(availableParallelism(), 8),
    projects: [
      {
        resolve,
        plugins: [compiledSource()],
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/system/**'],
          // Loading the gateway takes two seconds, so the files of a worker share their modules.
          isolate: false,
          execArgv: [...compilerFlags, ...heapFlags],
          setupFiles: ['test/support/setup.ts'],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        resolve,
        test: {
          name: 'system',
          include: ['test/system/**/*.test.ts'],
          testTimeout: 300_000,
          hookTimeout: 300_000,
          fileParallelism: false,
        },
      },
    ],
  },
});
