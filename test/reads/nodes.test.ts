import { describe, expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { contractAt } from '../../src/demo/state.js';
import { rootOf } from '../../src/demo/trie.js';
import { HeadDocument, OneSlotDocument, ReadsDocument, SlotsDocument } from '../generated/graphql.js';
import { startClient } from '../support/library.js';
import { HEADER, PROOF, REAL_NODES, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, hasher, mineWallet, scattered, smallChain, TOKEN, tick } from '../support/world.js';
import { fastClock, memoryGateway } from '../upstream/support.js';

const FIRST_SLOT = { address: toHex(TOKEN), key: 1 };
const valueIn = (data) => data.contract.slot.value;

async function setUp(profile, overrides = {}, chain = smallChain()) {
  const node = await startNode(chain, profile, overrides);
  const gateway = await memoryGateway({ rpc: [node.url], timeout: 600_000 });
  fastClock();
  return { chain, node, gateway };
}

describe.each(REAL_NODES)('on %s, with no setting', (profile) => {
  test('reads contracts that are deployed, empty, absent or part of the system', async () => {
    const { chain, gateway } = await setUp(profile);
    chain.mine({ deploy: [[0xe3n, CLASS]] });
    tick(chain, 10);
    const state = (address: bigint) => {
      const { classHash, nonce, storage } = contractAt(chain.head.state, address);
      return { deployed: true, classHash: toHex(classHash), nonce: toHex(nonce), storageRoot: toHex(rootOf(storage)) };
    };
    const { block } = await gateway.data(ReadsDocument, {
      addresses: [0xdeadn, TOKEN, 0xe3n, TOKEN, 1n, ACCOUNT].map(toHex),
      classes: [CLASS, 0x404n].map(toHex),
      storage: [
        { address: '0xdead', keys: [1] },
        { address: toHex(TOKEN), keys: [2, 3, 2] },
        { address: '0xe3', keys: [] },
        { address: '0x1', keys: [0] },
      ],
    });
    expect(block).toMatchObject({
      contracts: [{ deployed: false, classHash: null, nonce: null }, ...[TOKEN, 0xe3n, TOKEN, 1n, ACCOUNT].map(state)],
      classes: [{ inClassesTrie: true }, { inClassesTrie: false }],
      slots: [0n, 20n, 0n, 20n, chain.block(0).hash].map((value) => ({ value: toHex(value), isSet: value !== 0n })),
    });
  });

  test('reads the leaves of 300 contracts and none of their slots', async () => {
    const { chain, gateway } = await setUp(profile);
    const addresses = mineWallet(chain, 300, 1).storage.map(({ address }) => address);
    const { block } = await gateway.data(ReadsDocument, { addresses });
    expect(block.contracts.map(({ storageRoot }) => BigInt(storageRoot))).toEqual(
      addresses.map((address) => rootOf(contractAt(chain.head.state, BigInt(address)).storage)),
    );
  });

  test('a read that depends on another stays in one block while the head moves after every call', async () => {
    const { chain, node, gateway } = await setUp(profile);
    node.afterCall = () => {
      const declared = BigInt(chain.head.number + 1);
      chain.mine({ storage: [[TOKEN, 1n, declared]], declare: [[declared << 200n, 1n]] });
    };
    const { block } = await gateway.data(
      `{ block { number classesRoot contract(address: "${TOKEN}") { slot(key: 1) { value } class { proof { root included } } } } }`,
    );
    expect(block.contract).toEqual({
      slot: { value: toHex(chain.storageAt(TOKEN, 1n, block.number)) },
      class: { proof: { root: toHex(chain.block(block.number).classesRoot), included: true } },
    });
  });

  test('a read of several calls succeeds while other contracts change after every call', async () => {
    const { chain, node, gateway } = await setUp(profile);
    const wallet = mineWallet(chain, 20, 10);
    node.afterCall = () => tick(chain);
    expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
  });

  test.each([1, 2, 3, 5, 8])('never mixes blocks when every value changes after call %i', async (moment) => {
    const { chain, node, gateway } = await setUp(profile);
    const wallet = mineWallet(chain, 20, 10);
    const slots = wallet.storage.flatMap(({ address, keys }) => keys.map((key) => [BigInt(address), BigInt(key)]));
    let calls = 0;
    node.afterCall = () => ++calls === moment && chain.mine({ storage: slots.map((slot) => [...slot, 0xffffn]) });
    const { block } = await gateway.data(SlotsDocument, wallet);
    expect(block.slots).toEqual(slots.map((slot) => ({ value: toHex(chain.storageAt(...slot, block.number)) })));
  });

  test('a torn answer is asked for again', async () => {
    const { chain, node, gateway } = await setUp(profile, { torn: true, tearStyle: 'next-tries' });
    chain.mine({ storage: [[TOKEN, 1n, 11n]] });
    node.afterCall = ({ method }) => {
      if (method === PROOF) node.simulated.profile.torn = false;
    };
    expect(valueIn(await gateway.data(OneSlotDocument, FIRST_SLOT))).toBe('0xb');
  });

  test('a block that does not exist answers nothing, not even an address', async () => {
    const { gateway } = await setUp(profile);
    const { data, errors } = await gateway.query('{ contract(address: 5, at: { number: 9 }) { address } }');
    expect([data, errors[0].extensions.code]).toEqual([{ contract: null }, 'BLOCK_NOT_FOUND']);
    expect(await gateway.failure(OneSlotDocument, { ...FIRST_SLOT, at: { hash: '0x123' } })).toMatchObject({
      code: 'BLOCK_NOT_FOUND',
    });
  });
});

describe('what a node cannot prove', () => {
  test.each(['juno-old', 'juno-new', 'madara', 'pathfinder'])(
    '%s: the head never stands in for an old block',
    async (profile) => {
      const { chain, gateway } = await setUp(profile);
      chain.mine({ storage: [[TOKEN, 1n, 11n]] });
      tick(chain, 25);
      for (const at of [{ number: 0 }, { hash: toHex(chain.block(0).hash) }]) {
        expect(await gateway.failure(OneSlotDocument, { ...FIRST_SLOT, at })).toMatchObject({
          code: 'PROOF_UNAVAILABLE',
          message: expect.stringContaining('--follow'),
        });
      }
      expect((await gateway.data(HeadDocument, { at: { number: 0 } })).block.number).toBe(0);
    },
  );

  test("Madara's old block with today's tries is refused", async () => {
    const { chain, node, gateway } = await setUp('madara', { torn: true, proofWindow: 10 });
    chain.mine({ storage: [[TOKEN, 1n, 11n]] });
    expect(await gateway.failure(OneSlotDocument, { ...FIRST_SLOT, at: { number: 0 } })).toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'STATE_ROOT_MISMATCH',
    });
    expect(node.count(PROOF)).toBeLessThanOrEqual(6);
  });

  test('a node that serves no proofs says so', async () => {
    const { gateway } = await setUp('devnet');
    expect(await gateway.failure(OneSlotDocument, FIRST_SLOT)).toMatchObject({
      code: 'PROOF_UNAVAILABLE',
      message: expect.stringContaining('serves no storage proofs'),
    });
  });

  test('a node that keeps no tries does not prove every slot zero', async () => {
    const { node, gateway } = await setUp('katana', { specVersion: '0.9.0' });
    node.lie(HEADER, (header) => Object.assign(header, { new_root: '0x0' }));
    node.lie(PROOF, (result) => {
      Object.assign(result.global_roots, { contracts_tree_root: '0x0', classes_tree_root: '0x0' });
      Object.assign(result, {
        contracts_storage_proofs: [[]],
        contracts_proof: { ...result.contracts_proof, nodes: [] },
      });
    });
    expect(await gateway.failure(OneSlotDocument, FIRST_SLOT)).toMatchObject({
      code: 'PROOF_UNAVAILABLE',
      message: expect.stringContaining('empty tries'),
    });
  });

  test('a chain that really is empty proves zero', async () => {
    const chain = new Chain(hasher);
    chain.mine();
    const { gateway } = await setUp('plain', {}, chain);
    expect(valueIn(await gateway.data(OneSlotDocument, FIRST_SLOT))).toBe('0x0');
  });

  test('gives up after a bounded number of runs when no block can be read whole', async () => {
    const { chain, node, gateway } = await setUp('madara');
    const wallet = mineWallet(chain, 20, 1);
    const slots = wallet.storage.map(({ address, keys }) => [BigInt(address), BigInt(keys[0])]);
    node.afterCall = () => chain.mine({ storage: slots.map((slot) => [...slot, BigInt(chain.head.number + 1)]) });
    const { data, errors } = await gateway.query(SlotsDocument, wallet);
    expect(new Set(errors.map(({ extensions }) => extensions.code))).toEqual(new Set(['PROOF_UNAVAILABLE']));
    const served = data.block.slots.filter((slot) => slot !== null).map(({ value }) => Number(value));
    expect(new Set(served)).toEqual(new Set([data.block.number]));
    expect(served.length + errors.length).toBe(slots.length);
    expect(node.count(PROOF)).toBeLessThan(100);
  });
});

describe('headers that cannot be recomputed', () => {
  test.each([
    ['RPC 0.8', { specVersion: '0.8.1' }, {}],
    ['RPC 0.9', { specVersion: '0.9.0' }, {}],
    ['a block before 0.13.2', {}, { version: '0.13.1' }],
  ])('%s proves values, but not by block hash', async (_, overrides, options) => {
    const { chain, gateway } = await setUp('pathfinder', overrides, smallChain(options));
    expect((await gateway.data(HeadDocument)).block.trust.headerVerified).toBe(false);
    expect(valueIn(await gateway.data(OneSlotDocument, FIRST_SLOT))).toBe('0xa');
    const failure = await gateway.failure(OneSlotDocument, { ...FIRST_SLOT, at: { hash: toHex(chain.head.hash) } });
    expect(failure.code).toBe('PROOF_UNAVAILABLE');
    expect(failure.message).toMatch(options.version ? /0\.13\.2/ : /v0_10/);
  });

  test.each([
    ['0.14.1', 'PROOF_INVALID'],
    ['0.99.0', false],
  ])('a mismatch under Starknet %s gives %s', async (version, expected) => {
    const { node, gateway } = await setUp('plain', {}, smallChain({ version }));
    node.lie(HEADER, (header) => Object.assign(header, { timestamp: 1 }));
    const { data, errors } = await gateway.query(HeadDocument);
    expect(errors?.[0].extensions.code ?? data.block.trust.headerVerified).toBe(expected);
  });

  test("an unverified header that wears a real block's hash is not remembered under it", async () => {
    const { chain, node, gateway } = await setUp('plain');
    const forged = smallChain();
    forged.mine({ storage: [[TOKEN, 1n, 666n]] });
    const hash = toHex(chain.head.hash);
    Object.assign(node.simulated, { chain: forged }).profile.specVersion = '0.9.0';
    node.lie(HEADER, (header) => Object.assign(header, { block_hash: hash }));
    expect((await gateway.data(HeadDocument)).block).toMatchObject({ hash, trust: { headerVerified: false } });

    Object.assign(node.simulated, { chain }).profile.specVersion = '0.10.0';
    node.lie(HEADER);
    expect(valueIn(await gateway.data(OneSlotDocument, { ...FIRST_SLOT, at: { hash } }))).toBe('0xa');
  });
});

test('keys reach the node as minimal lower-case hex, once each', async () => {
  const { node, gateway } = await setUp('juno-new');
  const [key] = scattered(1);
  const keys = [key.toString(), `0x00${key.toString(16).toUpperCase()}`];
  await gateway.data(SlotsDocument, { storage: [{ address: ` ${TOKEN} `, keys }] });
  expect(node.calls.find(({ method }) => method === PROOF).params).toMatchObject({
    contract_addresses: [toHex(TOKEN)],
    contracts_storage_keys: [{ contract_address: toHex(TOKEN), storage_keys: [toHex(key)] }],
  });
});

test('Madara is not blamed for a reply that was asked for before its quirk was learnt', async () => {
  const chain = smallChain();
  const addresses = mineWallet(chain, 120, 1).storage.map(({ address }) => address);
  const node = await startNode(chain, 'madara');
  const logger = { debug() {}, info() {}, warn: vi.fn(), error: vi.fn() };
  const client = await startClient({ rpc: [node.url], logger });
  const read = (some, at) =>
    client.read((state) => Promise.all(some.map((address) => state.contract(address))), { at });

  let first: Promise<unknown>;
  node.intercept = async ({ method, params }, answer) => {
    const reply = answer();
    if (method === PROOF && params.block_id.block_number !== undefined) await first;
    return reply;
  };
  first = read(addresses.slice(0, 60), 'latest');
  const second = await read(addresses.slice(60), { number: chain.head.number });
  expect(second.filter(({ storageRoot }) => storageRoot !== 0n)).toHaveLength(60);
  expect(logger.warn).not.toHaveBeenCalled();
});
