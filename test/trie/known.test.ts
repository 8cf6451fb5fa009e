import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_KEY, P, TRIE_HEIGHT } from '../../src/core/felt.js';
import { newView, writeInteger } from '../../src/hash/bytes.js';
import { FactCache } from '../../src/state/cache.js';
import { KnownNodes } from '../../src/trie/known.js';
import { withHash } from '../../src/trie/node.js';
import { NODE_BYTES, writeNode } from '../../src/trie/packed.js';
import { walk } from '../../src/trie/walk.js';
import { anyKey, SEED } from './support.js';

const LEAF = P - 1n;
const ELSEWHERE = 2n ** 250n;
const [KEY] = fc.sample(fc.noBias(anyKey), { seed: SEED, numRuns: 1 });
const view = newView(NODE_BYTES);

const flipped = (key: bigint, depth: number) => key ^ (1n << BigInt(TRIE_HEIGHT - 1 - depth));

/** The nodes on a key's path: an edge for each length, and a fork for each 0. No walk hashes, so hashes just count up. */
function pathOf(key: bigint, lengths: number[], root = 1n) {
  let depth = 0;
  return lengths.map((length, index) => {
    depth += length || 1;
    const hash = root + BigInt(index);
    const child = index === lengths.length - 1 ? LEAF : hash + 1n;
    const path = BigInt.asUintN(length || 1, key >> BigInt(TRIE_HEIGHT - depth));
    if (length > 0) return withHash({ path, length, child }, hash);
    return withHash(path === 0n ? { left: child, right: ELSEWHERE } : { left: ELSEWHERE, right: child }, hash);
  });
}

function filled(nodes, known = new KnownNodes()) {
  for (const node of nodes) {
    writeInteger(view, 0, node.hash);
    writeNode(view, 0, node);
    known.add(view, 0);
  }
  return known;
}

function outcome(run: () => unknown) {
  try {
    return run();
  } catch (error) {
    return { code: error.code, message: error.message };
  }
}

/** Where the keys' walks end, which must be the same for both twins. */
function endsOf(nodes, keys: bigint[], root = 1n) {
  const [known, map] = [filled(nodes), new Map(nodes.map((node) => [node.hash, node]))];
  const ends = keys.map((key) => outcome(() => known.walk(root, key)));
  expect(ends).toEqual(keys.map((key) => outcome(() => walk(map, root, key))));
  return ends;
}

/** An edge with this many bits above it. */
const edgeAt = (depth: number, length: number) => [...(depth > 1 ? [depth - 1] : []), ...(depth ? [0] : []), length];

test('an edge of every length, at every offset in a byte, is followed by its key and left by its first or last bit', () => {
  const wrong = [];
  for (let length = 1; length <= TRIE_HEIGHT; length++) {
    for (let below = 0; below < 8 && below + length <= TRIE_HEIGHT; below++) {
      const depth = TRIE_HEIGHT - below - length;
      const known = filled(pathOf(KEY, [...edgeAt(depth, length), ...Array(below).fill(0)]));
      const leaves = [KEY, flipped(KEY, depth), flipped(KEY, depth + length - 1)].map(
        (key) => known.walk(1n, key).leaf,
      );
      if (leaves[0] !== LEAF || leaves[1] !== 0n || leaves[2] !== 0n) wrong.push({ depth, length });
    }
  }
  expect(wrong).toEqual([]);
});

test.each([
  ['ones', MAX_KEY, [251]],
  ['zeros', 0n, [0, 249, 0]],
  ['mixed bits', KEY, [16, 0, 17, 0, 0, 32, 0, 15, 0, 1, 0, 164]],
  ['forks alone', KEY, Array(251).fill(0)],
])('a key that leaves a path of %s at any bit is absent there, or lacks the other side', (_, key, lengths) => {
  const depths = [...Array(TRIE_HEIGHT).keys()];
  const atFork = lengths.flatMap((length) => (length ? Array(length).fill(false) : [true]));
  const beyondFork = (depth) => (depth === TRIE_HEIGHT ? { leaf: ELSEWHERE } : { missing: ELSEWHERE, depth });
  expect(endsOf(pathOf(key, lengths), [key, ...depths.map((depth) => flipped(key, depth))])).toEqual([
    { leaf: LEAF },
    ...depths.map((depth) => (atFork[depth] ? beyondFork(depth + 1) : { leaf: 0n })),
  ]);
});

test.each([
  ['an edge under an edge', [100, 151], 'EDGE_UNDER_EDGE'],
  ['an edge one bit too long', [0, 251], 'EDGE_TOO_LONG'],
  ['an edge one bit too long, far down', [249, 0, 2], 'EDGE_TOO_LONG'],
  ['a too long edge under an edge', [100, 200], 'EDGE_UNDER_EDGE'],
])('%s is refused, even for a key that leaves it', (_, lengths, code) => {
  const ends = endsOf(pathOf(KEY, lengths), [KEY, KEY ^ 1n]);
  expect(ends.map((end) => end.code)).toEqual([code, code]);
});

test('a value that is the hash of a node is a leaf, and the empty trie has no root node', () => {
  const nodes = [withHash({ path: KEY, length: 251, child: 1n }, 1n), withHash({ left: 1n, right: 1n }, 0n)];
  expect([...endsOf(nodes, [KEY]), ...endsOf(nodes, [KEY], 0n)]).toEqual([{ leaf: 1n }, { leaf: 0n }]);
});

test('both walks pass the same nodes to the same end, on paths of any shape', () => {
  const step = fc.oneof(
    fc.constant([0]),
    fc.nat(60).map((length) => [length, 0]),
    fc.nat(251).map((length) => [length]),
  );
  fc.assert(
    fc.property(anyKey, fc.array(step), fc.nat(250), (key, steps, depth) => {
      const nodes = pathOf(key, steps.flat());
      for (const asked of [key, flipped(key, depth)]) {
        if (endsOf(nodes, [asked])[0].code) continue;
        const [quick, slow] = [[], []];
        filled(nodes).walk(1n, asked, quick);
        walk(new Map(nodes.map((node) => [node.hash, node])), 1n, asked, slow);
        expect(quick).toEqual(slow);
      }
    }),
    { seed: SEED, numRuns: 60 },
  );
});

test('a walk takes nodes from the cache while its table grows, and keeps them when the cache drops them', () => {
  const cache = new FactCache(0.25);
  const forks = Array(TRIE_HEIGHT).fill(0);
  const nodes = pathOf(KEY, forks);
  filled(nodes, cache.facts().pedersen);
  const { pedersen, poseidon } = cache.facts();
  expect([pedersen.walk(1n, KEY), poseidon.has(1n)]).toEqual([{ leaf: LEAF }, false]);

  for (let root = 1000n; root <= 5000n; root += 1000n) filled(pathOf(KEY, forks, root), cache.facts().pedersen);
  expect(cache.facts().pedersen.has(1n)).toBe(false);
  const kept = [];
  expect([pedersen.walk(1n, KEY, kept), kept]).toEqual([{ leaf: LEAF }, nodes]);
});
