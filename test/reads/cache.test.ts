import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { MAX_KEY, toHex } from '../../src/core/felt.js';
import { newView, writeInteger } from '../../src/hash/bytes.js';
import { FactCache } from '../../src/state/cache.js';
import { NODE_BYTES, writeNode } from '../../src/trie/packed.js';
import { HeadDocument, OneSlotDocument, SlotsDocument } from '../generated/graphql.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { hasher, mineWallet, smallChain, TOKEN, tick } from '../support/world.js';

const FIRST_SLOT = { address: toHex(TOKEN), key: 1 };

async function setUp(options = {}, profile = 'juno-new') {
  const chain = smallChain();
  const wallet = mineWallet(chain, 20, 10);
  const node = await startNode(chain, profile);
  const hashed: string[] = [];
  const pedersenBatch = (pairs) => {
    hashed.push(...pairs.map(String));
    return hasher.pedersenBatch(pairs);
  };
  const gateway = await startGateway({ rpc: [node.url], hasher: { ...hasher, pedersenBatch }, ...options });
  const read = async (at?) => (await gateway.data(OneSlotDocument, { ...FIRST_SLOT, at })).contract.slot.value;
  return { chain, wallet, node, gateway, hashed, read };
}

test('a read whose path is known makes no proof call and hashes nothing', async () => {
  const { wallet, node, gateway, hashed } = await setUp();
  await gateway.data(SlotsDocument, wallet);
  expect(new Set(hashed).size).toBe(hashed.length);
  hashed.length = 0;
  expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
  expect([node.count(PROOF), hashed]).toEqual([1, []]);
});

test('a key that was never asked for needs no call if its path is known', async () => {
  const { node, gateway, read } = await setUp();
  await read();
  expect(await gateway.data(OneSlotDocument, { ...FIRST_SLOT, key: '0xffff' })).toEqual({
    contract: { slot: { value: '0x0' } },
  });
  expect(node.count(PROOF)).toBe(1);
});

test('after a new block, only the nodes that changed are hashed', async () => {
  const { chain, wallet, gateway, hashed } = await setUp();
  await gateway.data(SlotsDocument, wallet);
  const cold = hashed.splice(0);
  const [{ address, keys }] = wallet.storage;
  chain.mine({ storage: [[BigInt(address), BigInt(keys[0]), 0xfffn]] });
  expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values.with(0, { value: '0xfff' }));
  expect(hashed.filter((pair) => cold.includes(pair))).toEqual([]);
  expect(hashed.length).toBeGreaterThan(0);
  expect(hashed.length).toBeLessThan(cold.length / 20);
});

test("the head's header is asked for beside the proof", async () => {
  const { chain, node, gateway } = await setUp();
  await gateway.data(HeadDocument);
  tick(chain);
  // Neither call is answered until the other has arrived.
  const waiting = [];
  node.intercept = async (_, answer) => {
    await new Promise((release) => waiting.push(release) === 2 && waiting.forEach((each) => void each()));
    return answer();
  };
  await gateway.data(OneSlotDocument, FIRST_SLOT);
  expect([node.count(HEADER), node.count(PROOF)]).toEqual([2, 1]);
});

test('--max-head-age bounds how stale "latest" may be', async () => {
  const patient = await setUp({ maxHeadAge: 600_000 });
  await patient.read();
  patient.chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  expect([await patient.read(), patient.node.count(HEADER), patient.node.count(PROOF)]).toEqual(['0xa', 1, 1]);

  const eager = await setUp({ maxHeadAge: 30 });
  await eager.read();
  eager.chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  await sleep(40);
  expect(await eager.read()).toBe('0xb');
});

test('a reused head that the node has left behind does not fail a new key', async () => {
  const { chain, wallet, gateway, read } = await setUp({ maxHeadAge: 600_000 });
  await read();
  const [{ address, keys }] = wallet.storage;
  chain.mine({ storage: [[BigInt(address), BigInt(keys[0]), 0xfffn]] });
  expect((await gateway.data(SlotsDocument, wallet)).block).toEqual({
    number: 2,
    slots: wallet.values.with(0, { value: '0xfff' }),
  });
});

test('a number is looked up anew after a reorg, while a hash keeps its block', async () => {
  const { chain, node, read } = await setUp({}, 'pathfinder');
  const orphan = chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  expect(await read({ number: 2 })).toBe('0xb');
  chain.reorg(1);
  chain.mine({ storage: [[TOKEN, 1n, 12n]] });
  expect(await read({ number: 2 })).toBe('0xc');
  node.calls.length = 0;
  expect([await read({ hash: toHex(orphan.hash) }), node.calls]).toEqual(['0xb', []]);
});

test('a lie leaves nothing behind', async () => {
  const { node, gateway, read } = await setUp();
  node.lie(PROOF, (result) => {
    for (const { node } of result.contracts_storage_proofs.flat()) if (node.child === '0xa') node.child = '0x29a';
  });
  expect((await gateway.failure(OneSlotDocument, FIRST_SLOT)).reason).toBe('NODE_HASH_MISMATCH');
  node.lie(PROOF);
  expect(await read()).toBe('0xa');
});

test.each([0, 1])('a cache of %d MB, smaller than one read, still answers it in one call', async (cacheMb) => {
  const { chain, node, gateway } = await setUp({ cacheMb });
  const wallet = mineWallet(chain, 2, 1000);
  for (const calls of [1, 2]) {
    expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
    expect(node.count(PROOF)).toBe(calls);
  }
});

function packed(hash: bigint, right = 2n) {
  const view = newView(NODE_BYTES);
  writeInteger(view, 0, hash);
  writeNode(view, 0, { left: 1n, right });
  return view;
}

test('the cache stops growing, keeps what is read, and keeps the hash functions apart', () => {
  const cache = new FactCache(1);
  const counts = [];
  for (let hash = 10_000n; hash < 30_000n; hash++) {
    cache.facts().pedersen.add(packed(hash), 0);
    if (hash % 1000n === 0n) expect(cache.facts().pedersen.has(10_000n)).toBe(true);
    counts.push(cache.nodeCount);
  }
  expect(Math.max(...counts.slice(10_000))).toBe(Math.max(...counts.slice(0, 10_000)));
  const { pedersen, poseidon } = cache.facts();
  expect([pedersen.has(29_999n), pedersen.has(10_001n), poseidon.has(29_999n)]).toEqual([true, false, false]);
});

test('a node does not stand for another whose hash ends in the same bits', () => {
  const cache = new FactCache(1);
  const [first, second] = [5n, 5n + 2n ** 250n];
  const rightOf = (hash) => cache.facts().pedersen.walk(hash, MAX_KEY).missing;
  cache.facts().pedersen.add(packed(first, 7n), 0);
  expect([rightOf(first), rightOf(second)]).toEqual([7n, second]);
  cache.facts().pedersen.add(packed(second, 8n), 0);
  expect([rightOf(first), rightOf(second)]).toEqual([7n, 8n]);
});
