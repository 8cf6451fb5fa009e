import { join } from 'node:path';
import { defineConfig } from 'vite';

export default defineConfig({
  root: import.meta.dirname,
  base: './',
  logLevel: 'warn',
  // An application would install proofgate. This one sits in its repository, and takes the source.
  resolve: { alias: { 'proofgate/client': join(import.meta.dirname, '../../src/client/index.ts') } },
  build: {
    // One file: a browser never asks again for a part that failed to load while the server was down.
    rolldownOptions: { output: { codeSplitting: false } },
    chunkSizeWarningLimit: 1000,
    assetsInlineLimit: 0,
  },
});
