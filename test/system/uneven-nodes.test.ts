// Honest nodes that lag, flake or lack something must neither change an answer nor be blamed for it.
import { expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { NO_METER } from '../../src/core/meter.js';
import { ERRORS } from '../../src/demo/rpc.js';
import { StarknetNode } from '../../src/upstream/node.js';
import { HeadDocument, OneSlotDocument, ReadsDocument, SlotsDocument } from '../generated/graphql.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { CLASS, mineWallet, smallChain, TOKEN, tick } from '../support/world.js';
import { fastClock, memoryGateway } from '../upstream/support.js';

const SLOT = { storage: [{ address: toHex(TOKEN), keys: [1] }] };
const warnings = ({ logs }) => logs.filter(({ fields }) => 'upstream' in fields);
const badGateway = ({ response }) => void response.writeHead(502).end();

test('a proof from a replica that lags does not take "latest" back', async () => {
  const chain = smallChain();
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  tick(chain, 3);
  const node = await startNode(chain, 'pathfinder');
  const replica = new SimulatedNode(chain, 'pathfinder', { lag: 4 });
  node.intercept = async ({ method, params }, answer) =>
    method === PROOF && params.block_id === 'latest' ? replica.answer(method, params) : answer();
  const gateway = await memoryGateway({ rpc: [node.url] });
  await gateway.data(HeadDocument);
  expect((await gateway.data(SlotsDocument, SLOT)).block).toEqual({ number: 4, slots: [{ value: '0xb' }] });
});

test('a stale head does not end a search by time', async () => {
  const chain = smallChain();
  const start = chain.head.timestamp;
  for (let number = 1; number <= 10; number++) chain.mine({ timestamp: start + number });
  const node = await startNode(chain, 'pathfinder');
  const replica = new SimulatedNode(chain, 'pathfinder', { lag: 7 });
  node.intercept = async ({ method, params }, answer) =>
    method === HEADER && node.count(HEADER) === 1 ? replica.answer(method, params) : answer();
  const gateway = await memoryGateway({ rpc: [node.url] });
  const at = { time: new Date((start + 8) * 1000).toISOString() };
  expect((await gateway.data(HeadDocument, { at })).block.number).toBe(8);
});

test('a first node with no proofs does not hold a head-only fallback to its own head', async () => {
  const chain = smallChain();
  tick(chain, 3);
  const nodes = [await startNode(chain, 'devnet', { lag: 1 }), await startNode(chain, 'juno-new')];
  const gateway = await memoryGateway({ rpc: nodes.map(({ url }) => url) });
  expect((await gateway.data(SlotsDocument, SLOT)).block).toEqual({ number: 3, slots: [{ value: '0xa' }] });
});

test.each([
  ['katana', { proofWindow: 2 }, 'PROOF_UNAVAILABLE'],
  ['pathfinder', { proofWindow: 2, tooOld: ERRORS.internal }, 'PROOF_UNAVAILABLE'],
  ['madara', { proofWindow: 10, torn: true }, 'PROOF_INVALID'],
])('asking a %s for state that it lacks does not cost it its place', async (profile, overrides, code) => {
  const chain = smallChain();
  tick(chain, 5);
  const nodes = [await startNode(chain, profile, overrides), await startNode(chain, 'juno-new', { lag: 1 })];
  const gateway = await memoryGateway({ rpc: nodes.map(({ url }) => url) });
  await gateway.data(HeadDocument);
  expect((await gateway.failure(SlotsDocument, { ...SLOT, at: { number: 0 } })).code).toBe(code);
  expect([(await gateway.data(HeadDocument)).block.number, warnings(gateway)]).toEqual([5, []]);
});

test.each([
  ['madara', 10],
  ['juno-old', 60],
])('%s is not blamed for giving storage roots only with a slot', async (profile, contracts) => {
  const chain = smallChain();
  const addresses = mineWallet(chain, contracts, 1).storage.map(({ address }) => address);
  const gateway = await memoryGateway({ rpc: [(await startNode(chain, profile)).url] });
  await gateway.data(ReadsDocument, { addresses });
  expect(warnings(gateway)).toEqual([]);
});

test('a stray limit error on a small call is not remembered', async () => {
  const chain = smallChain();
  const wallet = mineWallet(chain, 20, 10);
  const node = await startNode(chain, 'juno-new');
  node.intercept = async ({ method }, answer) =>
    method === PROOF && node.count(PROOF) === 1 ? { error: { code: 10000, message: 'Too many.' } } : answer();
  const gateway = await memoryGateway({ rpc: [node.url] });
  await gateway.data(SlotsDocument, { storage: [{ address: toHex(TOKEN), keys: [1, 2] }] });
  expect(await node.proofCallsOf(() => gateway.data(SlotsDocument, wallet))).toBe(1);
});

test('a read of many parts survives a node that drops one call in ten', async () => {
  const chain = smallChain();
  const wallet = mineWallet(chain, 800, 1);
  const node = await startNode(chain, 'madara');
  let calls = 0;
  node.intercept = async ({ method }, answer, http) =>
    method === PROOF && ++calls % 10 === 0 ? badGateway(http) : answer();
  const gateway = await memoryGateway({ rpc: [node.url], timeout: 50_000 });
  fastClock(1);
  expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
});

test('a call that hangs beside one that fails ends with its read', async () => {
  const node = await startNode(smallChain(), 'juno-new');
  const hanging = new Set();
  node.intercept = async ({ method }, _answer, http) => {
    if (method === PROOF) {
      hanging.add(http);
      return void http.response.on('close', () => hanging.delete(http));
    }
    await vi.waitUntil(() => node.count(PROOF) >= node.count(HEADER), 10_000);
    return badGateway(http);
  };
  const gateway = await memoryGateway({ rpc: [node.url], timeout: 50_000 });
  expect((await gateway.failure(SlotsDocument, SLOT)).code).toBe('UPSTREAM_UNAVAILABLE');
  await vi.waitFor(() => expect(hanging.size).toBe(0), 10_000);
});

test.each([
  [
    'hundreds of blocks',
    () => [
      `{ ${Array.from({ length: 300 }, (_, n) => `b${n}: block(at: { number: ${n + 50} }) { hash }`).join(' ')} }`,
    ],
  ],
  [
    'hundreds of contracts',
    () => [SlotsDocument, { storage: Array.from({ length: 500 }, (_, n) => ({ address: n + 50, keys: [1] })) }],
  ],
])('a query on %s leaves calls free for a small one', async (_, large) => {
  const node = await startNode(smallChain(), 'madara');
  const gateway = await memoryGateway({ rpc: [node.url], timeout: 50_000 });
  let release: (value?: unknown) => void;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  // Only the small query is answered until it has ended.
  node.intercept = async ({ method, params }, answer) => {
    const reply = answer();
    const isSmall =
      method === 'starknet_chainId' ||
      (params.block_id === 'latest' && (method === HEADER || String(params.contract_addresses) === toHex(TOKEN)));
    if (!isSmall && reply.error?.code !== 10000) await released;
    return reply;
  };
  const waiting = gateway.query(...large());
  await vi.waitUntil(() => node.calls.length >= 16, 10_000);
  expect(await gateway.data(OneSlotDocument, { address: toHex(TOKEN), key: 1 })).toEqual({
    contract: { slot: { value: '0xa' } },
  });
  release();
  await waiting;
});

test('the parts of one read cannot hold more nodes together than one answer may', async () => {
  const padded = {
    global_roots: { contracts_tree_root: '0x1', classes_tree_root: '0x1' },
    classes_proof: Array(400_000),
  };
  const node = new StarknetNode({ name: 'The node', callTimeoutMs: 1000, rpc: async () => padded }, NO_METER);
  node.traits.learnLeavesNeedSlots();
  const contracts = Array.from({ length: 300 }, (_, address) => ({ address: BigInt(address), keys: [1n] }));
  const { answers, failure } = await node.fetchProof(
    'latest',
    { classes: [], contracts },
    new AbortController().signal,
  );
  expect([answers.length, failure.code]).toEqual([2, 'TOO_LARGE']);
});

test('a node that refuses the spare keys of a call is asked without them', async () => {
  const node = await startNode(smallChain(), 'juno-new');
  node.intercept = async ({ params }, answer) =>
    /"0x[01]"/.test(JSON.stringify(params)) ? { error: ERRORS.contractNotFound } : answer();
  const gateway = await memoryGateway({ rpc: [node.url], cacheMb: 0 });
  expect((await gateway.data(ReadsDocument, { addresses: [toHex(TOKEN)] })).block.contracts).toMatchObject([
    { deployed: true },
  ]);
  expect((await gateway.data(ReadsDocument, { classes: [toHex(CLASS)] })).block.classes).toMatchObject([
    { inClassesTrie: true },
  ]);
  expect(await gateway.data('{ block { classesRoot } }')).toEqual({
    block: { classesRoot: toHex(node.simulated.chain.head.classesRoot) },
  });
});

test.each([0, 3, 7])(
  'on Madara, a split read survives its contract %i changing after every proof call',
  async (busy) => {
    const chain = smallChain();
    const wallet = mineWallet(chain, 8, 1);
    const [address, key] = [wallet.storage[busy].address, wallet.storage[busy].keys[0]].map(BigInt);
    const node = await startNode(chain, 'madara');
    node.afterCall = ({ method }) =>
      method === PROOF && chain.mine({ storage: [[address, key, BigInt(100 + chain.head.number)]] });
    const { block } = await (await memoryGateway({ rpc: [node.url] })).data(SlotsDocument, wallet);
    expect(block.slots).toEqual(
      wallet.values.with(busy, { value: toHex(chain.storageAt(address, key, block.number)) }),
    );
  },
);
