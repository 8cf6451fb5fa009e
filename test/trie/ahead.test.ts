import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { PAIR_BYTES, readInteger } from '../../src/hash/bytes.js';
import { KnownNodes } from '../../src/trie/known.js';
import { NodePool } from '../../src/trie/pool.js';
import { readBody } from '../../src/upstream/http.js';
import { proofParser } from '../../src/upstream/proof-reply.js';
import { decodeAnswer } from '../../src/verify/answer.js';
import { hasher, scattered } from '../support/world.js';
import { hashOf, SEED, trieOf } from './support.js';

const keys = scattered(6);
const entries = keys.map((key) => [key, key] as const);
const TRIES = { pedersen: trieOf(entries), poseidon: trieOf(entries, 'poseidon') };
const honest = TRIES.pedersen.prove(...keys);

/** A hasher that counts the pairs that it is handed as bytes. */
function counting(threaded: boolean) {
  const onBytes = (pairs) => {
    using.pairs += pairs.length / PAIR_BYTES;
    return hasher.pedersenBatch.onBytes(pairs);
  };
  const using = { ...hasher, pairs: 0, pedersenBatch: { onBytes, threaded } };
  return using;
}

/** The nodes as a client has them, after a reply that came in parts of `partBytes`. */
async function received(nodes, using, { partBytes = 2 ** 20, isKnown = () => false } = {}) {
  const global_roots = { contracts_tree_root: '0x1', classes_tree_root: '0x1' };
  const bytes = Buffer.from(JSON.stringify({ result: { global_roots, classes_proof: nodes } }));
  const parts = Array.from({ length: Math.ceil(bytes.length / partBytes) }, (_, index) =>
    bytes.subarray(index * partBytes, (index + 1) * partBytes),
  );
  const body = { getReader: () => ({ read: async () => ({ value: parts.shift() }) }) };
  const { shorten, parse } = proofParser(using, isKnown);
  const reply = await parse(await readBody({ body }, Infinity, shorten));
  return decodeAnswer(reply.result).classNodes;
}

/** Each key's leaf, or why it has none. */
function verdicts(nodes, using, fn = 'pedersen') {
  const known = new KnownNodes();
  const pool = new NodePool(using, fn, known, 0);
  pool.add(nodes);
  const { root } = TRIES[fn];
  return keys.map((key) => {
    pool.checkPaths([{ hash: root, depth: 0, key }]);
    const { leaf, missing } = known.walk(root, key);
    return leaf ?? pool.faultAt(missing)?.code ?? 'MISSING_NODE';
  });
}

const padding = (count: number) =>
  Array.from({ length: count }, (_, index) => ({
    node_hash: toHex(BigInt(index + 1)),
    node: { left: '0x1', right: toHex(BigInt(index + 1)) },
  }));

test('forged nodes and twins get the same verdicts whether they are hashed ahead or not', async () => {
  const place = fc.nat(honest.length - 1);
  // One node's label on another's content: a hash that strayed to its neighbour would let it in.
  const forgery = fc.tuple(place, place).map(([label, content]) => ({ ...honest[label], node: honest[content].node }));
  const reply = fc
    .tuple(fc.shuffledSubarray(honest, { minLength: honest.length - 1 }), fc.array(forgery, { maxLength: 3 }))
    .chain(([kept, forged]) => fc.shuffledSubarray([...kept, ...forged], { minLength: kept.length + forged.length }));
  const seen = new Set();
  const property = fc.asyncProperty(reply, fc.integer({ min: 300, max: 4000 }), async (nodes, partBytes) => {
    const using = counting(true);
    const ahead = await received(nodes, using, { partBytes });
    expect(using.pairs).toBeGreaterThan(0);
    const expected = verdicts(nodes, hasher);
    expect(verdicts(ahead, using)).toEqual(expected);
    for (const verdict of expected) seen.add(typeof verdict === 'bigint' ? 'proven' : verdict);
  });
  await fc.assert(property, { seed: SEED, numRuns: 30 });
  expect(seen).toEqual(new Set(['proven', 'NODE_HASH_MISMATCH', 'MISSING_NODE']));
});

test('a node that was hashed ahead is not hashed again', async () => {
  const using = counting(true);
  const nodes = await received(honest, using);
  const ahead = using.pairs;
  expect([verdicts(nodes, using), ahead, using.pairs]).toEqual([keys, honest.length, honest.length]);
});

test('of the nodes that were hashed ahead, only those with a true label become known', async () => {
  const using = counting(true);
  const known = new KnownNodes();
  const edges = honest.filter(({ node }) => node.length > 1);
  const relabelled = edges.map((entry) => ({ ...entry, node_hash: toHex(hashOf(entry) - 1n) }));
  new NodePool(using, 'pedersen', known, 0).add(await received([...padding(3), ...relabelled, ...honest], using));
  expect(edges.length).toBeGreaterThan(0);
  expect(known.table.size).toBe(honest.length);
  expect(keys.map((key) => known.walk(TRIES.pedersen.root, key).leaf)).toEqual(keys);
});

test('a twin in another reply never lends its hash to the first node with its label', async () => {
  const using = counting(true);
  const forged = honest.map((entry) => ({ ...entry, node: { left: '0x1', right: '0x2' } }));
  const refused = keys.map(() => 'NODE_HASH_MISMATCH');
  for (const form of [(nodes) => nodes, (nodes) => received(nodes, using)]) {
    expect(verdicts([...(await form(forged)), ...(await received(honest, using))], using)).toEqual(refused);
    expect(verdicts([...(await form(honest)), ...(await received(forged, using))], using)).toEqual(keys);
  }
});

test('class nodes are judged by Poseidon, though Pedersen was started on them', async () => {
  const using = counting(true);
  const { poseidon, pedersen } = TRIES;
  expect(verdicts(await received(poseidon.prove(...keys), using), using, 'poseidon')).toEqual(keys);

  const pool = new NodePool(using, 'poseidon', new KnownNodes(), 0);
  pool.add(await received(honest, using));
  pool.checkTrie(pedersen.root);
  expect(pool.faultAt(pedersen.root)?.code).toBe('NODE_HASH_MISMATCH');
});

test('no more than 4,096 nodes of a reply are hashed ahead, and those after them are still checked', async () => {
  const using = counting(true);
  const nodes = await received([...padding(4700), ...honest], using);
  expect(using.pairs).toBe(4096);
  expect(verdicts(nodes, using)).toEqual(keys);
});

test('nothing is hashed ahead in runs that the cache holds, or with no second thread', async () => {
  const labels = new Set(honest.map(hashOf));
  const isKnown = (view, at) => labels.has(readInteger(view, at));
  const [cached, alone] = [counting(true), counting(false)];
  // The null ends a run.
  await received([...honest, null, ...padding(5)], cached, { isKnown });
  await received(honest, alone);
  expect([cached.pairs, alone.pairs]).toEqual([5, 0]);
});
