import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { expect, test } from 'vitest';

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
  'store',
  'anchor',
  'reader',
  'config',
  'node',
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
const published = sources.filter(({ file }) => !file.startsWith('hash/kernel/'));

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
  const pure = published.filter(({ layer }) => PURE.includes(layer));
  expect(pure.flatMap(({ packages }) => packages).filter((name) => !/^@(noble|scure)\//.test(name))).toEqual([]);
  expect(pure.filter(({ text }) => /\bfetch\(|Date\.now|Math\.random/.test(text)).map(({ file }) => file)).toEqual([]);
});

test('resolvers cannot reach what a node said', () => {
  expect(imports.filter(({ layer, toLayer }) => layer === 'graphql' && toLayer === 'upstream')).toEqual([]);
  const resolvers = sources.filter(({ layer }) => layer === 'graphql');
  expect(resolvers.filter(({ text }) => /\bRaw[A-Z]|\.upstreams\b/.test(text)).map(({ file }) => file)).toEqual([]);
});

test('only the verifier may name a proven type in a cast', () => {
  const casting = sources.filter(({ layer, text }) => layer !== 'verify' && /\bas (\w+<)*Proven/.test(text));
  expect(casting.map(({ file }) => file)).toEqual([]);
});

test('the package depends on what its code imports, and on nothing else', () => {
  const used = published.flatMap(({ packages }) => packages).filter((name) => !name.startsWith('node:'));
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(new Set(used.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]))).toEqual(new Set(Object.keys(dependencies)));
});
