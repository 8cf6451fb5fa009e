import fc from 'fast-check';
import { expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { newView, PAIR_BYTES, readIntegers, viewOf, writeInteger, writePairs } from '../../src/hash/bytes.js';
import { CHUNK_PAIRS } from '../../src/hash/layout.js';
import { KnownNodes } from '../../src/trie/known.js';
import { NODE_BYTES, PackedNodes, writeNode } from '../../src/trie/packed.js';
import { NodePool } from '../../src/trie/pool.js';
import { topLabels } from '../../src/trie/top-labels.js';
import { decodeNode } from '../../src/trie/wire.js';
import { awkwardPairs } from '../hash/felts.js';
import { hasher, scattered } from '../support/world.js';
import { binary, hashOf, SEED, trieOf } from './support.js';

function packed(entries) {
  const view = newView((entries.length + 1) * NODE_BYTES);
  for (const [index, entry] of entries.entries()) {
    writeInteger(view, (index + 1) * NODE_BYTES, hashOf(entry));
    writeNode(view, (index + 1) * NODE_BYTES, decodeNode(entry.node));
  }
  return [new PackedNodes(view, NODE_BYTES, entries.length)];
}

const FORMS = [
  ['as JSON', (entries) => entries],
  ['packed', packed],
] as const;

function poolOf(entries, using = hasher) {
  const known = new KnownNodes();
  const pool = new NodePool(using, 'pedersen', known, 0);
  pool.add(entries);
  return { known, pool };
}

/** Reads groups of keys in turns, as a large proof is read. Gives each key's leaf, or why it has none. */
function read(entries, root: bigint, groups: bigint[][], overlap: boolean) {
  const { known, pool } = poolOf(entries);
  const outcomes = new Map();
  const keys = groups.flat();
  for (let turn = 0; !keys.every((key) => outcomes.has(key)); turn++) {
    if (turn > 100) throw new Error('The pool makes no progress.');
    const open = groups[turn % groups.length].flatMap((key) => {
      const { leaf, missing, depth } = known.walk(root, key);
      if (leaf === undefined && pool.has(missing)) return { hash: missing, depth, key };
      outcomes.set(key, leaf ?? pool.faultAt(missing)?.code ?? 'MISSING_NODE');
      return [];
    });
    pool.checkPaths(open, overlap);
  }
  return keys.map((key) => outcomes.get(key));
}

test('pairs hash alike as bytes and as bigints, across the chunks of the kernel', () => {
  const pairs = awkwardPairs(2 * CHUNK_PAIRS + 1);
  const expected = hasher.pedersenBatch(pairs);
  const counts = [0, 1, CHUNK_PAIRS, pairs.length];
  // All start before any is collected, and all are collected before any is read.
  const started = counts.map((count) => {
    const bytes = new Uint8Array((count + 1) * PAIR_BYTES).subarray(PAIR_BYTES);
    writePairs(viewOf(bytes), 0, pairs.slice(0, count));
    return hasher.pedersenBatch.onBytes(bytes);
  });
  const hashes = started.map((collect) => collect()).map((bytes) => readIntegers(viewOf(bytes), 0, bytes.length / 32));
  expect(hashes).toEqual(counts.map((count) => expected.slice(0, count)));
});

test("an edge's length carries into every word of its hash, and wraps at P", () => {
  const bounds = [31n, 32n, 64n, 96n, 128n, 160n, 192n, 224n, 251n].map((bit) => 1n << bit);
  for (const bound of [...bounds, 2n ** 251n + 2n ** 32n, P - 1n, P]) {
    for (const [length, below] of [
      [1, 1n],
      [1, 2n],
      [251, 1n],
      [251, 250n],
      [251, 251n],
      [251, 252n],
    ] as const) {
      const ofPair = bound - below;
      const sum = ofPair + BigInt(length);
      const hash = sum % P;
      const withoutCarry = ofPair - BigInt.asUintN(32, ofPair) + BigInt.asUintN(32, sum);
      const labels = [...new Set([hash, sum, withoutCarry, ofPair])];
      const view = newView(labels.length * NODE_BYTES);
      for (const [index, label] of labels.entries()) {
        writeInteger(view, index * NODE_BYTES, label);
        writeNode(view, index * NODE_BYTES, { path: 0n, length, child: 7n });
      }
      const fake = { pedersenBatch: (pairs) => pairs.map(() => ofPair) };
      const { known, pool } = poolOf([new PackedNodes(view, 0, labels.length)], fake);
      pool.checkPaths(labels.map((label) => ({ hash: label, depth: 0, key: 0n })));
      expect(labels.filter((label) => known.has(label))).toEqual([hash]);
    }
  }
});

const keys = scattered(8);
const trie = trieOf(keys.map((key) => [key, key]));
const honest = trie.prove(...keys);
const paths = keys.map((key) => trie.prove(key).map(hashOf));

test.each(FORMS)('nodes %s that are dropped, or forged to point anywhere, fail just the keys under them', (_, form) => {
  const place = fc.nat(honest.length - 1);
  const changes = fc.uniqueArray(fc.tuple(place, fc.option(fc.tuple(place, place), { freq: 4 })), {
    selector: ([at]) => at,
    maxLength: 3,
  });
  const order = fc.shuffledSubarray([...honest.keys()], { minLength: honest.length });
  fc.assert(
    fc.property(changes, order, fc.nat(keys.length), fc.boolean(), (changes, order, cut, overlap) => {
      const [sent, faults] = [[...honest], new Map()];
      for (const [at, children] of changes) {
        const [left, right] = children?.map((child) => honest[child].node_hash) ?? [];
        if (left && left === honest[at].node.left && right === honest[at].node.right) continue;
        sent[at] = children && { ...honest[at], node: { left, right } };
        faults.set(hashOf(honest[at]), children ? 'NODE_HASH_MISMATCH' : 'MISSING_NODE');
      }
      const entries = form(order.flatMap((at) => sent[at] ?? []));
      expect(read(entries, trie.root, [keys.slice(0, cut), keys.slice(cut)], overlap)).toEqual(
        paths.map((path, index) => faults.get(path.find((hash) => faults.has(hash))) ?? keys[index]),
      );
    }),
    { seed: SEED, numRuns: 40 },
  );
});

test.each(FORMS)('a true node %s stays out while only a forgery leads to it', (_, form) => {
  const [stray, root] = [binary(1n, 2n), 5n];
  const forged = { node_hash: toHex(root), node: { left: stray.node_hash, right: toHex(root) } };
  for (const check of [
    (pool) => pool.checkPaths([{ hash: root, depth: 0, key: 0n }]),
    (pool) => pool.checkTrie(root),
  ]) {
    const { known, pool } = poolOf(form([stray, forged]));
    check(pool);
    expect([known.table.size, pool.firstFault.code, pool.has(hashOf(stray))]).toEqual([0, 'NODE_HASH_MISMATCH', true]);
  }
});

test.each(FORMS)('the first node with a label stays, whether its twin comes %s or not', (_, form) => {
  const twin = { node_hash: toHex(trie.root), node: { left: '0x1', right: '0x2' } };
  const rootFirst = (first, second) => read([...first, ...second], trie.root, [[keys[0]]], false)[0];
  for (const [, other] of FORMS) {
    expect(rootFirst(other(honest), form([twin]))).toBe(keys[0]);
    expect(rootFirst(form([twin]), other(honest))).toBe('NODE_HASH_MISMATCH');
  }
});

test.each(FORMS)('a whole trie %s is checked through the nodes that are known already', (_, form) => {
  const { known, pool } = poolOf(form([...honest, binary(1n, 2n)]));
  pool.checkPaths([{ hash: trie.root, depth: 0, key: keys[0] }]);
  expect(known.table.size).toBe(paths[0].length);
  pool.checkTrie(trie.root);
  expect(known.table.size).toBe(honest.length);
  expect(keys.map((key) => known.walk(trie.root, key).leaf)).toEqual(keys);
});

test.each(FORMS)('the top labels of nodes %s are those that are no child', (_, form) => {
  const stray = binary(1n, 2n);
  const list = [...form(honest.slice(0, 5)), stray, ...form(honest.slice(5))];
  expect([...topLabels([list])].filter((top) => top !== undefined)).toEqual([trie.root, hashOf(stray)]);
});
