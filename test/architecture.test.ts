import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { expect, test } from 'vitest';
import { FLAG_NAMES, flagOf } from '../src/config/flags.js';

/** Each layer may import from those before it. */
const LAYERS = [
  'core',
  'hash',
  'demo',
  'trie',
  'cairo',
  'verify',
  'vm',
  'upstream',
  'anchor',
  'chain',
  'state',
  'calls',
  'tokens',
  'blocks',
  'client',
  'rpc',
  'node',
  'store',
  'config',
  'graphql',
  'server',
  'engine',
  'gateway',
  'cli',
];
const PURE = ['core', 'hash', 'trie', 'cairo', 'verify', 'vm'];

const sources = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll(sep, '/'))
  .map((file) => {
    const text = readFileSync(`src/${file}`, 'utf8');
    const names = [...text.matchAll(/(?:from |import\(|^import )'([^']+)'/gm)].map(([, name]) => name);
    const isOwn = (name: string) => name.startsWith('.');
    return {
      file,
      text,
      layer: layerOf(file),
      own: names.filter(isOwn).map((name) => posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts')),
      packages: names.filter((name) => !isOwn(name)),
    };
  });
const imports = sources.flatMap(({ file, layer, own }) => own.map((to) => ({ file, layer, to, toLayer: layerOf(to) })));

function layerOf(file: string) {
  return file.split(/[/.]/)[0];
}

test('imports go one way', () => {
  expect(new Set(sources.map(({ layer }) => layer))).toEqual(new Set(LAYERS));
  expect(imports.filter(({ layer, toLayer }) => LAYERS.indexOf(toLayer) > LAYERS.indexOf(layer))).toEqual([]);
});

test("the demo's prover and the verifier share nothing but felts and hashes", () => {
  const ofDemo = imports.filter(({ layer, toLayer }) => toLayer === 'demo' && layer !== 'demo');
  expect(ofDemo.map(({ file }) => file)).toEqual(['engine.ts']);
});

test('the verifier does no I/O', () => {
  const pure = sources.filter(({ layer }) => PURE.includes(layer));
  expect(pure.flatMap(({ packages }) => packages).filter((name) => !/^@(noble|scure)\//.test(name))).toEqual([]);
  expect(pure.filter(({ text }) => /\bfetch\(|Date\.now|Math\.random/.test(text)).map(({ file }) => file)).toEqual([]);
});

test('no file imports itself by way of others', () => {
  const left = new Map(sources.map(({ file, own }) => [file, own]));
  for (let size = Infinity; left.size < size; ) {
    size = left.size;
    for (const [file, own] of left) if (!own.some((to) => left.has(to))) left.delete(file);
  }
  expect([...left.keys()]).toEqual([]);
});

test('the client imports nothing from Node and names no flag', () => {
  const client = sources.filter(({ layer }) => layer !== 'demo' && LAYERS.indexOf(layer) <= LAYERS.indexOf('rpc'));
  expect(client.flatMap(({ packages }) => packages).filter((name) => name.startsWith('node:'))).toEqual([]);
  const flags = FLAG_NAMES.map(flagOf).join('|');
  const inNodeOnly = new RegExp(String.raw`\bBuffer\b|(?<!globalThis\.)\bprocess\.[a-z]|(${flags})\b`);
  expect(client.filter(({ text }) => inNodeOnly.test(text)).map(({ file }) => file)).toEqual([]);
});

test('the server and the commands read the chain through the client alone', () => {
  const faces = imports.filter(({ layer }) => ['rpc', 'graphql', 'server', 'gateway', 'cli'].includes(layer));
  expect(faces.filter(({ toLayer }) => ['upstream', 'anchor', 'chain', 'state'].includes(toLayer))).toEqual([]);
});

test('only the verifier may name a proven type in a cast', () => {
  const casting = sources.filter(({ layer, text }) => layer !== 'verify' && /\bas (\w+<)*Proven/.test(text));
  expect(casting.map(({ file }) => file)).toEqual([]);
});

test('the package depends on what its code imports, and on nothing else', () => {
  const used = sources.flatMap(({ packages }) => packages).filter((name) => !name.startsWith('node:'));
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(new Set(used.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]))).toEqual(new Set(Object.keys(dependencies)));
});
