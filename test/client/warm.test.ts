import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import { slotAt } from '../../src/demo/state.js';
import { startClient } from '../support/library.js';
import { HEADER, PROOF, STATE_UPDATE, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, mineWallet, smallChain, TOKEN, tick } from '../support/world.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

/** Moves the clock in steps, with enough turns of the event loop after each for a read to finish. */
async function pass(ms: number) {
  for (let passed = 0; passed < ms; passed += 50) {
    await vi.advanceTimersByTimeAsync(50);
    for (let turn = 0; turn < 12; turn++) await new Promise(setImmediate);
  }
}

const page = (state) => Promise.all([state.slot(TOKEN, 1), state.slot(TOKEN, 2), state.evidence(TOKEN)]);

async function setUp(options = {}, overrides = {}) {
  const chain = smallChain();
  const node = await startNode(chain, 'juno-new', overrides);
  const given = typeof options === 'function' ? options(node, chain) : options;
  const client = await startClient({ rpc: node.url, maxHeadAge: 500, pollInterval: 250, keepWarm: 30, ...given });
  const withCalls = async (action) => {
    node.calls.length = 0;
    return [await action(), node.calls.map(({ method }) => method)];
  };
  return {
    chain,
    node,
    client,
    withCalls,
    read: (task = page) => withCalls(() => client.read(task)),
    async warm(task = page) {
      await client.read(task);
      await client.read(task);
    },
    async write(value: bigint) {
      chain.mine({ storage: [[TOKEN, 1n, value]] });
      await pass(500);
    },
  };
}

test('a lone read starts nothing, nor do reads far apart or of a named block', async () => {
  const { client, withCalls } = await setUp({ keepWarm: 1 });
  for (const at of ['latest', 'latest', { number: 0 }, { number: 0 }]) {
    await client.read(page, { at });
    if (at !== 'latest') await client.read(page, { at });
    expect(await withCalls(() => pass(1100))).toEqual([undefined, []]);
  }
});

test.each([{ keepWarm: 0 }, { maxHeadAge: 0 }, { cacheMb: 0 }])('%j keeps nothing warm', async (options) => {
  const { warm, withCalls } = await setUp(options);
  await warm();
  expect(await withCalls(() => pass(1000))).toEqual([undefined, []]);
});

test('a warm read makes no call at any moment, and says what it rests on', async () => {
  const { warm, read, write } = await setUp();
  await warm();
  expect(await read()).toEqual([[10n, 20n, 'STORAGE_PROOF'], []]);
  await write(11n);
  for (let step = 0; step < 20; step++) {
    expect(await read()).toEqual([[11n, 20n, 'STATE_DIFFS'], []]);
    await pass(50);
  }
});

test('a block costs one diff however many keys are warm, and an idle client makes no call', async () => {
  const { chain, client, warm, withCalls, write } = await setUp({ keepWarm: 2 });
  const { storage } = mineWallet(chain, 5, 10);
  await warm((state) => Promise.all(storage.flatMap(({ address, keys }) => keys.map((k) => state.slot(address, k)))));
  const [, calls] = await withCalls(() => write(11n).then(() => write(12n)));
  expect([calls.filter((method) => method !== HEADER), client.status().warmKeys]).toEqual([
    [STATE_UPDATE, STATE_UPDATE],
    50,
  ]);
  expect(calls.length).toBeLessThanOrEqual(5);
  await pass(1500);
  expect([await withCalls(() => write(13n)), client.status().warmKeys]).toEqual([[undefined, []], 0]);
});

test('proofs, bundles and storage roots are fetched, also after the value was given', async () => {
  const { warm, write, client, chain } = await setUp();
  await warm();
  await write(11n);
  const [value, path, contract, bundle] = await client.read(async (state) => [
    (await page(state))[0],
    await state.slotProof(TOKEN, 1),
    await state.contract(TOKEN),
    await state.bundle({ storage: [{ address: TOKEN, keys: [2] }] }),
  ]);
  expect([value, path.leaf, contract.storageRoot]).toEqual([11n, 11n, path.root]);
  expect(bundle.header.block_hash).toBe(toHex(chain.head.hash));
});

test('after saying STORAGE_PROOF, a read takes no value from diffs', async () => {
  const { warm, write, read } = await setUp();
  await warm((state) => state.slot(TOKEN, 1));
  await write(11n);
  const [answer, calls] = await read(async (state) => [await state.evidence(TOKEN), await state.slot(TOKEN, 1)]);
  expect([answer, calls.filter((method) => method === PROOF).length]).toEqual([['STORAGE_PROOF', 11n], 2]);
});

test('nonces, classes and deployments follow the chain', async () => {
  const { chain, warm, read } = await setUp();
  const accounts = (state) => Promise.all([state.deployment(ACCOUNT), state.deployment(0x99)]);
  await warm(accounts);
  chain.mine({ nonces: [[ACCOUNT, 4n]], declare: [[7n, 8n]], deploy: [[ACCOUNT, 7n]] });
  await pass(500);
  expect(await read(accounts)).toEqual([[{ classHash: 7n, nonce: 4n }, null], []]);
  chain.mine({ deploy: [[0x99n, CLASS]] });
  await pass(500);
  expect((await read(accounts))[0][1]).toEqual({ classHash: CLASS, nonce: 0n });
});

test('a read that began at one block is not given the values of the next', async () => {
  const { warm, write, client } = await setUp();
  await warm();
  const values = await client.read(async (state) => {
    const before = await state.slot(TOKEN, 2);
    await write(11n);
    return [before, await state.slot(TOKEN, 1), (await state.block()).number];
  });
  expect(values).toEqual([20n, 10n, 0]);
});

test('through reorgs, gaps and a lagging node, each value is that of its block', async () => {
  const { chain, node, client, warm } = await setUp();
  const random = seededRandom(3);
  tick(chain, 5);
  await warm();
  let carried = 0;
  for (let round = 0; round < 40; round++) {
    if (random(3) === 0) chain.reorg(Math.min(1 + random(3), chain.head.number - 3));
    for (let left = round === 20 ? 18 : random(3); left > 0; left--)
      chain.mine({ storage: [[TOKEN, BigInt(1 + random(3)), BigInt(random(1000))]] });
    node.simulated.profile.lag = random(5) === 0 ? 1 : 0;
    await pass(500);
    const [{ hash }, [one, two, evidence]] = await client.read((state) => Promise.all([state.block(), page(state)]));
    const { state, hash: expected } = node.simulated.head;
    expect([hash, one, two]).toEqual([expected, slotAt(state, TOKEN, 1n), slotAt(state, TOKEN, 2n)]);
    if (evidence === 'STATE_DIFFS') carried += 1;
  }
  expect(carried).toBeGreaterThan(15);
});

test('a false diff is never applied, and its node is asked less and less often', async () => {
  const { node, client, warm, write } = await setUp({ timeout: 300 });
  await warm();
  node.lie(STATE_UPDATE, (update) => Object.assign(update.state_diff, { storage_diffs: [] }));
  const asked = new Set();
  for (let value = 11n; value < 27n; value++) {
    await write(value);
    const answer = client.read(page);
    await pass(200);
    expect(await answer).toEqual([value, 20n, 'STORAGE_PROOF']);
    for (const { method, params } of node.calls) if (method === STATE_UPDATE) asked.add(params.block_id.block_hash);
  }
  expect(asked.size).toBeLessThanOrEqual(4);
});

test.each([
  ['the node is down', 'intercept', 'UPSTREAM_UNAVAILABLE'],
  ['no anchor vouches for the head', 'interceptFeeder', 'UNTRUSTED_BLOCK'],
])('no warm value outlives the age of its head while %s', async (_, hook, code) => {
  const { node, client, warm, write } = await setUp((node, chain) => ({
    feeder: node.feederUrl,
    sequencerKey: chain.publicKey,
    maxBlockAge: 0,
    timeout: 500,
  }));
  await warm();
  node[hook] = () => new Promise(() => {});
  await write(11n);
  const answer = client.read(page).catch((error) => error.code);
  await pass(600);
  expect(await answer).toBe(code);
});

test('the warm keys stay within their share of the cache', async () => {
  const { client, warm } = await setUp({ cacheMb: 0.1 });
  await warm((state) => Promise.all(Array.from({ length: 14 }, (_, key) => state.slot(TOKEN, key))));
  await warm((state) => Promise.all(Array.from({ length: 14 }, (_, key) => state.slot(ACCOUNT, key))));
  await pass(50);
  expect(client.status().warmKeys).toBe(14);
});

test.each([0, 1, 3])('a cached read takes one round trip when the head has moved by %i', async (blocks) => {
  const { chain, node, client } = await setUp({ keepWarm: 0 });
  await client.read(page);
  tick(chain);
  await pass(550);
  await client.read(page);
  for (let block = 0; block < blocks; block++) chain.mine({ storage: [[TOKEN, 1n, BigInt(11 + block)]] });
  await vi.advanceTimersByTimeAsync(550 + 2000 * blocks);
  node.delayMs = 200;
  const answer = vi.fn();
  void client.read(page).then(answer);
  await pass(350);
  expect(answer).toHaveBeenCalledWith([BigInt(10 + blocks), 20n, 'STORAGE_PROOF']);
});

test('a warm list keeps its values for the whole read, and a path is still proven after it', async () => {
  const { warm, read, write, client, node } = await setUp();
  const list = (state) => state.slots([{ address: TOKEN, keys: [1, 2] }]);
  await warm(list);
  await write(11n);
  const overBlocks = async (state) => {
    await list(state);
    await write(12n);
    return [await state.slot(TOKEN, 1), await list(state)];
  };
  node.calls.length = 0;
  expect([await client.read(overBlocks), node.count(PROOF)]).toEqual([[11n, [11n, 20n]], 0]);
  const withPath = async (state) => [await list(state), (await state.slotProof(TOKEN, 1)).leaf];
  expect(await read(withPath)).toEqual([[[12n, 20n], 12n], [PROOF]]);
});
