import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ascending, MAX_KEY } from '../../../src/core/felt.js';
import { compare } from '../../../src/trie/compare.js';
import { decodeNode } from '../../../src/trie/wire.js';
import { scattered } from '../../support/world.js';
import { binary, edge, entriesOf, hashOf, KEY_SHAPES, keyNear, reason, SEED, trieOf } from '../../trie/support.js';

const EVERYTHING = { from: 0n, to: MAX_KEY };
const byHash = (entries) => entries.map((entry) => [hashOf(entry), { hash: hashOf(entry), ...decodeNode(entry.node) }]);

/** Each round of a comparison whose probes are all answered. */
function roundsOf(tries, window, count: number) {
  const known = new Map();
  const rounds = [];
  do {
    const size = known.size;
    rounds.push(compare(known, { before: tries.before.root, after: tries.after.root }, window, count));
    for (const { side, key } of rounds.at(-1).probes) {
      for (const [hash, node] of byHash(tries[side].prove(key))) known.set(hash, node);
    }
    expect(known.size > size).toBe(rounds.at(-1).probes.length > 0);
  } while (rounds.at(-1).probes.length > 0);
  return rounds;
}

test.each(KEY_SHAPES)('on %s keys, each round tells the truth and the last tells all', (shape) => {
  const cases = entriesOf(shape).chain((entries) => {
    const key = keyNear(entries.map(([key]) => key));
    const before = fc.oneof(fc.constant([]), fc.constant(entries), fc.subarray(entries));
    const writes = fc.array(fc.tuple(key, fc.bigInt(0n, 2n)), { maxLength: 5 });
    const bounds = fc.oneof(fc.constant([0n, MAX_KEY]), fc.tuple(key, key));
    return fc.tuple(fc.constant(entries), before, writes, bounds, fc.integer({ min: 1, max: 12 }));
  });
  const property = fc.property(cases, ([entries, earlier, writes, bounds, count]) => {
    const [before, after] = [trieOf(earlier), trieOf([...entries, ...writes])];
    const [from, to] = bounds.toSorted(ascending);
    const truth = [...new Set([...before.keys, ...after.keys])]
      .sort(ascending)
      .map((key) => ({ key, before: before.valueAt(key), after: after.valueAt(key) }))
      .filter((change) => change.before !== change.after && from <= change.key && change.key <= to);

    const rounds = roundsOf({ before, after }, { from, to }, count);
    for (const { settled, moreFollow } of rounds) {
      expect(settled).toEqual(truth.slice(0, settled.length));
      if (moreFollow) expect(truth.length).toBeGreaterThan(settled.length);
    }
    expect(rounds.at(-1)).toEqual({ settled: truth.slice(0, count), probes: [], moreFollow: truth.length > count });
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});

test('equal subtrees are never opened', () => {
  const entries = scattered(2000).map((key) => [key, 1n]);
  const tries = { before: trieOf(entries), after: trieOf([...entries, [entries[7][0], 2n]]) };
  const rounds = roundsOf(tries, EVERYTHING, 100);
  expect(rounds.at(-1).settled).toEqual([{ key: entries[7][0], before: 1n, after: 2n }]);
  expect(rounds.flatMap(({ probes }) => probes).length).toBeLessThan(30);
});

test('a trie of 2^251 leaves is walked only as far as the count', () => {
  const nodes = [binary(9n, 9n)];
  while (nodes.length < 251) nodes.unshift(binary(hashOf(nodes[0]), hashOf(nodes[0])));
  const { settled, moreFollow } = compare(
    new Map(byHash(nodes)),
    { before: 0n, after: hashOf(nodes[0]) },
    EVERYTHING,
    3,
  );
  expect([settled.map(({ key }) => key), moreFollow]).toEqual([[0n, 1n, 2n], true]);
});

test.each([
  [151, 'EDGE_UNDER_EDGE', (lower) => edge(0n, 100, hashOf(lower))],
  [251, 'EDGE_TOO_LONG', (lower) => binary(hashOf(lower), 1n)],
])('an edge of %i bits in the wrong place is %s', (length, code, above) => {
  const lower = edge(5n, length, 50n);
  const top = above(lower);
  const roots = { before: 0n, after: hashOf(top) };
  expect(() => compare(new Map(byHash([top, lower])), roots, EVERYTHING, 1)).toThrow(reason(code));
});
