import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newView, readInteger, writeInteger } from '../../src/hash/bytes.js';
import { NODE_BYTES, readNode, writeNode } from '../../src/trie/packed.js';
import { NodeTable, ROW_BYTES } from '../../src/trie/table.js';
import { SEED } from './support.js';

// Not at the start of its view, as few nodes are.
const AT = 12;
const view = newView(AT + NODE_BYTES);

function packed(hash: bigint, node = undefined) {
  writeInteger(view, AT, hash);
  if (node) writeNode(view, AT, node);
  return [view, AT] as const;
}

const nodeNumber = (n: number) =>
  n % 2
    ? { left: BigInt(n), right: ~BigInt(n) & (2n ** 251n - 1n) }
    : { path: 1n, length: (n % 251) + 1, child: BigInt(n) };

/** Adds the hashes to a table and to a Map, and holds the one to the other. */
function expectLikeMap(hashes: bigint[], table = new NodeTable(), beforeEach = (_index: number) => {}) {
  const map = new Map();
  const [found, expected] = [[], []];
  for (const [index, hash] of hashes.entries()) {
    beforeEach(index);
    found.push(table.find(...packed(hash)));
    expected.push(map.get(hash)?.place ?? 0);
    if (!map.has(hash)) map.set(hash, { index, place: table.add(...packed(hash, nodeNumber(index))) });
  }
  expect(found).toEqual(expected);
  expect(table.size).toBe(map.size);
  const text = (hash, place, node) => `${hash} ${place} ${Object.entries(node)}`;
  const held = [...map.keys()]
    .map((hash) => table.find(...packed(hash)))
    .map((place) => text(readInteger(table.view, place), place, readNode(table.view, place)));
  expect(held).toEqual([...map].map(([hash, { index, place }]) => text(hash, place, nodeNumber(index))));
}

test('a table finds what a Map finds, however its hashes collide and whenever it makes room', () => {
  const hashes = fc
    .tuple(fc.bigInt(0n, 2n ** 256n - 1n), fc.bigInt(0n, 248n), fc.array(fc.bigInt(0n, 255n), { minLength: 120 }))
    .map(([base, shift, changes]) => changes.map((change) => base ^ (change << shift)));
  fc.assert(
    fc.property(hashes, fc.nat(120), fc.nat(70), (hashes, when, count) => {
      const table = new NodeTable();
      expectLikeMap(hashes, table, (index) => index === when && table.reserve(count));
    }),
    { seed: SEED, numRuns: 20 },
  );
});

test.each([0n, 2n ** 256n - 1n])('a table tells %s from each hash that is one bit away', (base) => {
  const near = Array.from({ length: 256 }, (_, bit) => base ^ (1n << BigInt(bit)));
  expectLikeMap([base, ...near, base]);
  expectLikeMap([...near.toReversed(), base]);
});

test('hashes that share a bucket are found in few steps', () => {
  const table = new NodeTable();
  const count = 1024n;
  for (let n = 1n; n <= count; n++) table.add(...packed(n << 32n));
  let reads = 0;
  table.view.getInt32 = function (at, littleEndian) {
    reads += 1;
    return DataView.prototype.getInt32.call(this, at, littleEndian);
  };
  expect(table.find(...packed((count - 1n) << 32n))).not.toBe(0);
  expect(reads).toBeLessThan(64);
});

test('a table with room for its nodes grows no further', () => {
  const table = new NodeTable();
  table.reserve(300);
  expectLikeMap(
    Array.from({ length: 300 }, (_, n) => BigInt(n)),
    table,
  );
  expect(table.view.byteLength).toBe(301 * ROW_BYTES);
});
