import { readFileSync } from 'node:fs';
import { createContext, runInContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { pedersen } from '@scure/starknet';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { generatedSource } from '../../scripts/kernel/module.js';
import { loadHasher, referenceHasher } from '../../src/hash/index.js';

const { outputFiles } = await build({
  entryPoints: ['src/hash/index.ts'],
  bundle: true,
  minify: true,
  platform: 'browser',
  globalName: 'hash',
  write: false,
});
const bundle = outputFiles[0].text;

/** Loads the bundle where nothing of Node's exists. */
async function loadBundled({ before = '', wasm = true }) {
  const context = createContext({ performance, setTimeout, TextEncoder, Uint8Array }, { codeGeneration: { wasm } });
  const hash = runInContext(`${before};${bundle};hash`, context);
  const hasher = await hash.loadHasher();
  return { fellBack: hasher === hash.referenceHasher, result: hasher.pedersen(1n, 2n) };
}

const result = BigInt(pedersen(1n, 2n));

test('the committed module is up to date (npm run kernel)', () => {
  expect(readFileSync('src/hash/generated/wasm.ts', 'utf8') === generatedSource()).toBe(true);
});

test('the kernel starts once', async () => {
  const [first, second] = await Promise.all([loadHasher(), loadHasher()]);
  expect(first).not.toBe(referenceHasher);
  expect(second).toBe(first);
  expect(await loadHasher()).toBe(first);
});

test('the bundle is under 46 kB gzipped', () => {
  expect(gzipSync(bundle).length).toBeLessThan(46_000);
});

test('the kernel runs on what a browser has', async () => {
  expect(await loadBundled({})).toEqual({ fellBack: false, result });
});

test.each([
  ['missing', { before: 'delete globalThis.WebAssembly' }],
  ['refused', { wasm: false }],
])('the reference stands in where WebAssembly is %s', async (_, options) => {
  expect(await loadBundled(options)).toEqual({ fellBack: true, result });
});
