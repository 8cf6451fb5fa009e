import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { WASM_HEX } from '../../../src/hash/generated/wasm.js';
import { hasher, TOKEN } from '../../support/world.js';
import { SAMPLE } from '../../verify/support.js';

/** The build fails on an import from Node, which a browser cannot resolve. */
async function forBrowser(entry: string) {
  const options = { bundle: true, minify: true, platform: 'browser', format: 'iife', globalName: 'library' } as const;
  const { outputFiles } = await build({ ...options, entryPoints: [entry], write: false, logLevel: 'silent' });
  return outputFiles[0].text;
}

/** Runs a script with the few web globals that the library needs, and none of Node's. */
function load(script: string) {
  return runInNewContext(`${script}; library`, { atob, performance, setTimeout, TextEncoder });
}

test('proofgate/verify checks a bundle without Node, in at most 60 kB gzipped with the kernel', async () => {
  const script = await forBrowser('src/verify/index.ts');
  expect(script.includes(WASM_HEX)).toBe(true);
  expect(gzipSync(script).length).toBeLessThanOrEqual(60_000);

  const bundle = JSON.parse(readFileSync(SAMPLE.file, 'utf8'));
  const state = await load(script).verifyBundle(bundle, { sequencerKey: SAMPLE.sequencerKey });
  expect(state.slot(TOKEN, 1n)).toBe(10n);
});

test('proofgate/hash runs its kernel without Node', async () => {
  const { loadHasher, referenceHasher } = load(await forBrowser('src/hash/index.ts'));
  const loaded = await loadHasher();
  expect(loaded).not.toBe(referenceHasher);
  expect(loaded.pedersen(1n, 2n)).toBe(hasher.pedersen(1n, 2n));
});

test('reading a slot loads no curve library, and at most 22 kB gzipped with the kernel', async () => {
  const modules = ['hash/load', 'verify/header', 'verify/answer', 'verify/checker'];
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: modules.map((name) => `export * from './src/${name}.ts';`).join(''),
      resolveDir: '.',
    },
    ...{ bundle: true, minify: true, format: 'esm', metafile: true, write: false, external: ['./reference.js'] },
  });
  expect(Object.keys(metafile.inputs).filter((file) => /scure|curves|verify\/class/.test(file))).toEqual([]);
  expect(gzipSync(outputFiles[0].text).length).toBeLessThanOrEqual(22_000);
});
