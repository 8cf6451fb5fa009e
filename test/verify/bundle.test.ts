import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MAX_KEY, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { blockHashOf } from '../../src/demo/commitments.js';
import { verifyBundle } from '../../src/verify/index.js';
import { REAL_NODES, startNode } from '../support/node.js';
import { replay } from '../support/recording.js';
import { describeWithVectors } from '../support/vectors.js';
import { ACCOUNT, CLASS, hasher, scattered, smallChain, TOKEN } from '../support/world.js';
import { reason } from '../trie/support.js';
import { memoryGateway } from '../upstream/support.js';
import { alterations, pathsIn, proofOf, replaced, SAMPLE, verdict } from './support.js';

const BUNDLE = `query ($contracts: [Felt!], $storage: [StorageKeys!], $classes: [Felt!]) {
  block { bundle(contracts: $contracts, storage: $storage, classes: $classes) }
}`;

function wire({ contracts = [], storage = [], classes = [] }) {
  return {
    contracts: contracts.map(toHex),
    storage: storage.map(([address, keys]) => ({ address: toHex(address), keys: keys.map(toHex) })),
    classes: classes.map(toHex),
  };
}

async function bundlerOf(node, options = {}) {
  const gateway = await memoryGateway({ rpc: [node.url], ...options });
  return async (request) => (await gateway.data(BUNDLE, wire(request))).block.bundle;
}

function nodeLists({ classes_proof, contracts_proof, contracts_storage_proofs }) {
  const lists = [classes_proof, contracts_proof.nodes, ...contracts_storage_proofs];
  return lists.map((nodes) => nodes.toSorted((a, b) => a.node_hash.localeCompare(b.node_hash)));
}

describe('from a running gateway', () => {
  const many = scattered(40);
  const chain = smallChain();
  chain.mine({
    storage: many.map((key) => [TOKEN, key, 7n]),
    deploy: many.map((address) => [address, CLASS]),
    declare: many.map((hash) => [hash, 1n]),
  });
  const blockHash = chain.head.hash;
  const request = { contracts: [ACCOUNT, 0xdeadn], storage: [[TOKEN, [1n, 9n]]], classes: [CLASS, 0xc0n] };
  const crowd = { contracts: many, storage: [[TOKEN, many]], classes: many };

  test.each(REAL_NODES)('on %s, it proves its request with just the nodes that it needs', async (profile) => {
    const bundle = await (await bundlerOf(await startNode(chain, profile)))(request);
    expect(bundle).toMatchObject({ version: 1, request: wire(request), header: chain.head.header, signature: null });
    expect(nodeLists(bundle.proof)).toEqual(nodeLists(proofOf(chain, request)));

    const state = await verifyBundle(bundle, { blockHash });
    expect([state.slot(TOKEN, 1n), state.slot(TOKEN, 9n), state.classLeaf(0xc0n)]).toEqual([10n, 0n, 0n]);
    expect([state.contract(ACCOUNT).nonce, state.contract(0xdeadn)]).toEqual([3n, null]);
    expect(() => state.slot(TOKEN, many[0])).toThrow(reason('MISSING_NODE'));
  });

  test('it is the same whether it was read cold, batched with others or cached', async () => {
    const node = await startNode(chain);
    const cold = await (await bundlerOf(node, { cacheMb: 0 }))(request);
    const bundleOf = await bundlerOf(node);
    const [, batched] = await Promise.all([bundleOf(crowd), bundleOf(request)]);
    expect(batched).toEqual(cold);
    expect(await node.proofCallsOf(async () => expect(await bundleOf(request)).toEqual(cold))).toBe(0);
  });

  test.each([
    ['nothing', {}],
    ['classes alone', { classes: [CLASS] }],
    ['a contract with no keys', { storage: [[TOKEN, []]] }],
    ['slots of an absent contract', { storage: [[0xdeadn, [1n]]] }],
    ['the same keys twice', { contracts: [TOKEN, TOKEN], storage: Array(2).fill([TOKEN, [1n, 1n]]) }],
  ])('it may ask for %s, also before the classes trie', async (_, asked) => {
    const old = new Chain(hasher, { version: '0.13.2' });
    old.mine({ deploy: [[TOKEN, CLASS]], storage: [[TOKEN, 1n, 10n]] });
    for (const source of [chain, old]) {
      const bundle = await (await bundlerOf(await startNode(source)))(asked);
      const state = await verifyBundle(bundle, { blockHash: source.head.hash });
      expect([state.stateRoot, bundle.request]).toEqual([source.head.stateRoot, wire(asked)]);
    }
  });

  test("it carries the sequencer's signature where the gateway checked one", async () => {
    const node = await startNode(chain);
    const sequencerKey = chain.publicKey;
    const bundle = await (await bundlerOf(node, { feeder: node.feederUrl, sequencerKey }))(request);
    expect((await verifyBundle(bundle, { sequencerKey })).block.hash).toBe(blockHash);
  });
});

describeWithVectors('from real chain data', () => {
  test('a recorded proof comes through a gateway and a bundle', async () => {
    const node = await replay('sepolia-6294263-strk-balance');
    const { anchor, expected } = node.recording;
    const storage = expected.slots.map(({ address, key }) => [BigInt(address), [BigInt(key)]]);
    const state = await verifyBundle(await (await bundlerOf(node))({ storage }), { blockHash: anchor.blockHash });
    for (const { address, key, value } of expected.slots) expect(state.slot(address, key)).toBe(BigInt(value));
  });
});

// Bundles are stored data. Never write this file again: a new format gets a new sample beside it.
describe('the stored version 1 sample', () => {
  const sample = JSON.parse(readFileSync(SAMPLE.file, 'utf8'));
  const { blockHash, stateRoot, sequencerKey } = SAMPLE;
  const refusal = (bundle, trust) => verdict(() => verifyBundle(bundle, trust));

  test.each([
    { blockHash },
    { stateRoot },
    { sequencerKey },
    { sequencerKey, block_hash: blockHash, state_root: null, label: 'treasury' },
    { blockHash, sequencerKey, block_hash: '0x1' },
    { blockHash: BigInt(blockHash), stateRoot, sequencerKey },
  ])('opens under %o', async (trust) => {
    const state = await verifyBundle(sample, trust);
    expect([1n, 2n, 9n].map((key) => state.slot(TOKEN, key))).toEqual([10n, 20n, 0n]);
    expect(state.contract(ACCOUNT)).toMatchObject({ classHash: CLASS, nonce: 3n });
    expect([state.contract(0xdeadn), state.classLeaf(0xc0n), state.classLeaf(CLASS) > 0n]).toEqual([null, 0n, true]);
    expect(state.request.storage).toEqual([{ address: TOKEN, keys: [1n, 2n, 9n] }]);
  });

  test('names its block only when the trust covers the header', async () => {
    expect((await verifyBundle(sample, { blockHash })).block).toMatchObject({ number: 1, timestamp: 1_767_225_602 });
    expect((await verifyBundle(sample, { stateRoot })).block).toBeNull();
  });

  test.each([
    [{ blockHash: '0x1' }, 'WRONG_BLOCK'],
    [{ blockHash: 0n }, 'WRONG_BLOCK'],
    [{ stateRoot: 0n }, 'STATE_ROOT_MISMATCH'],
    [{ sequencerKey: '0x1' }, 'BAD_SIGNATURE'],
    [{ sequencerKey, blockhash: '0x1' }, 'WRONG_BLOCK'],
    [{ sequencerKey, block_hash: '0x1' }, 'WRONG_BLOCK'],
    [{ sequencerKey, state_root: '0x1' }, 'STATE_ROOT_MISMATCH'],
    [{ blockHash, stateRoot: '0x1' }, 'STATE_ROOT_MISMATCH'],
    [{ blockHash: '0x1', stateRoot }, 'WRONG_BLOCK'],
    [{ blockHash: '' }, 'BAD_USER_INPUT'],
    [{ blockHash: undefined }, 'BAD_USER_INPUT'],
    [undefined, 'BAD_USER_INPUT'],
  ])('is refused under %o', async (trust, code) => {
    expect(await refusal(sample, trust)).toBe(code);
  });

  test('is refused when any value of its header, proof or signature changes, but for what nothing rests on', async () => {
    const accepted = [];
    for (const [path, altered] of alterations(sample)) {
      if (path.startsWith('request')) continue;
      const outcome = await refusal(altered, path.startsWith('signature') ? { sequencerKey } : { blockHash });
      if (outcome === 'accepted') accepted.push(path.replace('proof.contracts_proof.contract_leaves_data', 'leaves'));
      else expect(outcome, path).toMatch(/^[A-Z_]+$/);
    }
    expect(accepted).toEqual([
      'chainId',
      // The data of the absent contract, and a storage root that the top of its storage proof also gives.
      'leaves.1.nonce',
      'leaves.1.class_hash',
      'leaves.1.storage_root',
      'leaves.2.storage_root',
      'proof.global_roots.block_hash',
    ]);
  });

  test('is refused without any one of its nodes', async () => {
    for (const path of pathsIn(sample).filter((path) => path.at(-1) === 'node')) {
      expect(await refusal(replaced(sample, path.slice(0, -1), undefined), { blockHash })).toBe('MISSING_NODE');
    }
  });

  test.each([
    [['request', 'contracts', 0], '0x5161', 'MISSING_NODE'],
    [['request', 'classes', 0], toHex(2n ** 250n), 'MISSING_NODE'],
    [['request', 'storage', 0, 'keys', 0], toHex(2n ** 250n), 'MISSING_NODE'],
    [['request', 'storage', 0, 'address'], toHex(ACCOUNT), 'MISSING_NODE'],
    [['request', 'storage', 0, 'keys', 0], toHex(MAX_KEY + 2n), 'MALFORMED'],
    [['request'], undefined, 'MALFORMED'],
    [['version'], 2, 'UNSUPPORTED_BUNDLE'],
    [['version'], '1', 'UNSUPPORTED_BUNDLE'],
    [['header', 'event_count'], undefined, 'HEADER_UNVERIFIABLE'],
    [['header', 'starknet_version'], '0.13.1', 'HEADER_UNVERIFIABLE'],
    [['header', 'starknet_version'], '0.99.0', 'HEADER_UNVERIFIABLE'],
  ])('is refused with %j set to %j', async (path, value, code) => {
    expect(await refusal(replaced(sample, path, value), { blockHash })).toBe(code);
  });

  test('is refused when it names too many keys', async () => {
    const request = { ...sample.request, classes: Array(100_001).fill('0x1') };
    await expect(verifyBundle({ ...sample, request }, { blockHash })).rejects.toEqual(reason('TOO_LARGE', /100000/));
  });

  test('is refused with the state of a forged chain, however its header is dressed', async () => {
    const forged = smallChain();
    forged.mine({ storage: [[TOKEN, 1n, 666n]] });
    const asked = { storage: [[TOKEN, [1n]]] };
    const header = { ...sample.header, new_root: toHex(forged.head.stateRoot) };
    const resealed = { ...header, block_hash: toHex(blockHashOf(hasher, header)) };
    const under = (header, trust) =>
      refusal({ ...sample, request: wire(asked), proof: proofOf(forged, asked), header }, trust);

    expect(await under(sample.header, { blockHash })).toBe('STATE_ROOT_MISMATCH');
    expect(await under(header, { blockHash })).toBe('BLOCK_HASH_MISMATCH');
    expect(await under({ ...header, event_count: undefined }, { blockHash })).toBe('HEADER_UNVERIFIABLE');
    expect(await under({ ...header, event_count: undefined }, { sequencerKey })).toBe('HEADER_UNVERIFIABLE');
    expect(await under(resealed, { blockHash })).toBe('WRONG_BLOCK');
    expect(await under(resealed, { stateRoot })).toBe('STATE_ROOT_MISMATCH');
    expect(await under(resealed, { sequencerKey })).toBe('BAD_SIGNATURE');
  });
});
