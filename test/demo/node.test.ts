import { describe, expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { loadHasher } from '../../src/hash/index.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { provenValue } from './support.js';

const hasher = await loadHasher();
const JUNOS = ['juno-old', 'juno-mid', 'juno-new'];
const PROVERS = ['pathfinder', ...JUNOS, 'madara', 'katana'];
const HEAD = 22;

// Contracts 0xa and 0xb have storage, 0xc has none, and 0xd is not deployed.
const chain = new Chain(hasher);
chain.mine({
  declare: [[7n, 8n]],
  deploy: [0xan, 0xbn, 0xcn].map((address) => [address, 7n]),
  storage: [
    [0xan, 1n, 11n],
    [0xan, 2n, 12n],
    [0xbn, 1n, 21n],
  ],
});
while (chain.head.number < HEAD) chain.mine();
chain.l1Accepted = 10;
chain.addClass(7n, { abi: '[]' }, { bytecode: [] });
chain.addClass(9n, { abi: '[]' });

const nodeOf = (profile, overrides) => new SimulatedNode(chain, profile, overrides);
const entry = (contract_address, ...storage_keys) => ({ contract_address, storage_keys });
const felts = (count) => Array.from({ length: count }, (_, index) => toHex(BigInt(index)));
const ask = (node, params = {}) => node.answer('starknet_getStorageProof', { block_id: 'latest', ...params });
const storageOf = (node, ...entries) => ask(node, { contracts_storage_keys: entries }).result.contracts_storage_proofs;
const leavesOf = (node, contract_addresses, contracts_storage_keys) =>
  ask(node, { contract_addresses, contracts_storage_keys }).result.contracts_proof.contract_leaves_data;

/** The block that labels the answer, or the error's code. */
function outcome(node, block_id) {
  const { result, error } = ask(node, { block_id });
  return error?.code ?? `block ${chain.blockByHash(BigInt(result.global_roots.block_hash)).number}`;
}

test.each(PROVERS)('%s proves a class, a contract, a slot and absences', (profile) => {
  const params = ['latest', ['0x7', '0x9'], ['0xb', '0xd'], [entry('0xb', '0x1', '0x5')]];
  const { result } = nodeOf(profile).answer('starknet_getStorageProof', params);
  const { contractsRoot, classesRoot } = chain.head;
  const storageRoot = hasher.pedersen(21n, 1n) + 251n;
  const ped = (a, b) => hasher.pedersen(a, b);
  const values = (hash, root, nodes, keys) => keys.map((key) => provenValue(hash, root, nodes, key));

  expect(values(ped, storageRoot, result.contracts_storage_proofs[0], [1n, 5n])).toEqual([21n, 0n]);
  expect(values(ped, contractsRoot, result.contracts_proof.nodes, [0xbn, 0xdn])).toEqual([
    ped(ped(ped(7n, storageRoot), 0n), 0n),
    0n,
  ]);
  expect(values((a, b) => hasher.poseidon(a, b), classesRoot, result.classes_proof, [7n, 9n])).toEqual([
    hasher.poseidon(`0x${Buffer.from('CONTRACT_CLASS_LEAF_V0').toString('hex')}`, 8n),
    0n,
  ]);
  expect(result.global_roots).toEqual({
    contracts_tree_root: toHex(contractsRoot),
    classes_tree_root: toHex(classesRoot),
    block_hash: toHex(chain.head.hash),
  });
});

describe('limits', () => {
  const slots = (count) => ({ contract_addresses: ['0xa'], contracts_storage_keys: [entry('0xa', ...felts(count))] });
  const tries = (count) => ({
    contract_addresses: felts(count),
    contracts_storage_keys: felts(count).map((address) => entry(address, '0x1', '0x2')),
  });
  const message = 'Proof limit exceeded';

  test.each([
    [
      'pathfinder',
      slots,
      99,
      { code: 10000, message: 'Too many storage keys requested', data: { limit: 100, requested: 101 } },
    ],
    ['madara', slots, 1023, { code: 10000, message, data: { kind: 'max_keys', limit: 1024, got: 1025 } }],
    ['madara', tries, 4, { code: 10000, message, data: { kind: 'max_used_tries', limit: 5, got: 6 } }],
    ['katana', tries, 50, { code: 1000, message, data: { limit: 100, total: 102 } }],
  ])('%s takes a request up to its limit and no more (%#)', (profile, request, most, error) => {
    expect(ask(nodeOf(profile), request(most))).toHaveProperty('result');
    expect(ask(nodeOf(profile), request(most + 1))).toEqual({ error });
  });

  test.each([...JUNOS, 'katana'])('%s takes any number of slots', (profile) => {
    expect(ask(nodeOf(profile), slots(2000))).toHaveProperty('result');
  });

  test('Pathfinder counts repeats, before it looks at the block', () => {
    const params = { block_id: { block_number: 99 }, class_hashes: Array(101).fill('0x7') };
    expect(ask(nodeOf('pathfinder'), params).error.code).toBe(10000);
  });

  test('an entry with no keys uses none of Madara’s tries, and Juno refuses it', () => {
    expect(storageOf(nodeOf('madara'), ...felts(6).map((address) => entry(address)))).toEqual(Array(6).fill([]));
    expect(ask(nodeOf('juno-new'), { contracts_storage_keys: [entry('0xa')] }).error.code).toBe(-32602);
  });
});

describe('provable blocks', () => {
  const numbers = [HEAD, HEAD - 1, HEAD - 20, HEAD - 21, HEAD + 1].map((block_number) => ({ block_number }));
  const ids = [...numbers, { block_hash: toHex(chain.head.hash) }, 'l1_accepted', 'pre_confirmed'];

  test.each([
    ['pathfinder', ['block 22', 'block 21', 'block 2', 42, 24, 'block 22', 'block 10', 10001]],
    ...JUNOS.map((juno) => [juno, ['block 22', 42, 42, 42, 24, 'block 22', 42, 70]]),
    ['madara', ['block 22', 42, 42, 42, 24, 'block 22', 42, -32602]],
    ['katana', ['block 22', 'block 21', 'block 2', 'block 1', 24, 'block 22', 24, 'block 22']],
    ['devnet', [42, 42, 42, 42, 24, 42, 42, 42]],
  ])('%s', (profile, outcomes) => {
    expect(ids.map((id) => outcome(nodeOf(profile), id))).toEqual(outcomes);
  });

  test.each([
    ['0.9.0', ['block 22', -32602, 42]],
    ['0.8.1', [-32602, 'block 22', -32602]],
  ])('Madara takes the tags of RPC %s', (specVersion, outcomes) => {
    const node = nodeOf('madara', { specVersion });
    expect(['pre_confirmed', 'pending', 'l1_accepted'].map((tag) => outcome(node, tag))).toEqual(outcomes);
  });

  test('a lagging node does not know the newest blocks', () => {
    const node = nodeOf('juno-new', { lag: 2 });
    expect([outcome(node, 'latest'), outcome(node, { block_number: 21 })]).toEqual(['block 20', 24]);
    expect(node.answer('starknet_blockNumber')).toEqual({ result: 20 });
  });

  test('with an empty trie, a pruning Pathfinder proves nothing and an archive one lists no leaves', () => {
    const empty = new Chain(hasher);
    expect(new SimulatedNode(empty, 'madara').answer('starknet_blockNumber').error.code).toBe(32);
    empty.mine();
    expect(leavesOf(new SimulatedNode(empty, 'pathfinder', { proofWindow: Infinity }), ['0xa'])).toEqual([]);
    expect(leavesOf(new SimulatedNode(empty, 'madara'), ['0xa'])).toHaveLength(1);
    empty.mine({ deploy: [[5n, 7n]] });
    expect(ask(new SimulatedNode(empty, 'pathfinder')).error.code).toBe(42);
  });

  test.each([
    ['juno-mid', {}, 'latest', 21, 22],
    ['juno-mid', { lag: 2 }, 'latest', 20, 21],
    ['madara', { proofWindow: 10 }, { block_number: 15 }, 15, 22],
    ['madara', { proofWindow: 10 }, 'latest', 22, 22],
  ])('a torn %s with %j at %j labels as block %i the tries of %i', (profile, overrides, block_id, label, tries) => {
    expect(ask(nodeOf(profile, { torn: true, ...overrides }), { block_id }).result.global_roots).toMatchObject({
      block_hash: toHex(chain.block(label).hash),
      contracts_tree_root: toHex(chain.block(tries).contractsRoot),
    });
  });
});

describe('the shape of a proof', () => {
  const zeros = { nonce: '0x0', class_hash: '0x0', storage_root: '0x0' };
  const rootOfB = toHex(hasher.pedersen(21n, 1n) + 251n);
  const wrongRoot = toHex(chain.head.contractsRoot);

  test.each([
    ['pathfinder', 2, 2, zeros, rootOfB, rootOfB],
    ['juno-old', 1, 1, null, wrongRoot, wrongRoot],
    ['juno-mid', 1, 1, null, rootOfB, rootOfB],
    ['juno-new', 1, 1, zeros, rootOfB, rootOfB],
    ['madara', 2, 2, zeros, '0x0', rootOfB],
    ['katana', 2, 2, zeros, rootOfB, rootOfB],
  ])('%s', (profile, leaves, lists, undeployed, rootAlone, rootWithSlot) => {
    const node = nodeOf(profile);
    expect(leavesOf(node, ['0xb', '0xb'])).toHaveLength(leaves);
    expect(storageOf(node, entry('0xa', '0x1'), entry('0xa', '0x2'))).toHaveLength(lists);
    expect(leavesOf(node, ['0xd'])).toEqual([undeployed]);
    expect(leavesOf(node, ['0xb'])[0].storage_root).toBe(rootAlone);
    expect(leavesOf(node, ['0xb'], [entry('0xb', '0x1')])[0].storage_root).toBe(rootWithSlot);
    expect(leavesOf(node, ['0x1'])).toMatchObject([{ nonce: '0x0', class_hash: '0x0' }]);
    expect(storageOf(node, entry('0xc', '0x1'), entry('0xd', '0x1'))).toEqual([[], []]);
    expect(storageOf(node, entry('0xa', '0x1', '0x2', '0x1'))[0]).toHaveLength(4);
  });

  test.each(PROVERS)('%s orders lists and nodes in its own way, repeatably', (profile) => {
    const answers = (node) =>
      Array.from({ length: 12 }, () => storageOf(node, entry('0xa', '0x1', '0x2'), entry('0xb', '0x1')));
    const seen = answers(nodeOf(profile));
    const varies = (feature) => new Set(seen.map(feature)).size > 1;
    expect(varies((lists) => lists[0].length)).toBe(JUNOS.includes(profile));
    expect(varies((lists) => lists.find((nodes) => nodes.length > 1)[0].node_hash)).toBe(!JUNOS.includes(profile));
    expect(answers(nodeOf(profile))).toEqual(seen);
  });

  test('the oldest Juno adds the node under a diverging edge', () => {
    const sizes = ['juno-old', 'juno-new'].map((profile) => storageOf(nodeOf(profile), entry('0xa', '0xff'))[0].length);
    expect(sizes).toEqual([2, 1]);
  });

  test.each(['pathfinder', 'madara'])('%s drops the top bit of a key', (profile) => {
    const proofOf = (key) => storageOf(nodeOf(profile), entry('0xa', key));
    expect(proofOf(toHex(2n ** 251n + 1n))).toEqual(proofOf('0x1'));
  });

  test.each([
    ['a', 'class_hashes is not 0x and 1 to 64 hex digits'],
    [`0x${'0'.repeat(65)}`, 'class_hashes is not 0x and 1 to 64 hex digits'],
    [toHex(P), 'class_hashes is not below the field prime'],
  ])('the felt %s is refused', (felt, reason) => {
    expect(ask(nodeOf('pathfinder'), { class_hashes: [felt] }).error).toMatchObject({ code: -32602, data: { reason } });
  });
});

describe('other methods', () => {
  test.each([
    ['chainId', [], '0x534e5f5345504f4c4941'],
    ['blockHashAndNumber', [], { block_hash: toHex(chain.head.hash), block_number: HEAD }],
    ['getStorageAt', ['0x00A', '0x2', 'latest'], '0xc'],
    ['getStorageAt', ['0xa', '0x3', 'latest'], '0x0'],
    ['getNonce', ['latest', '0xa'], '0x0'],
    ['getClassHashAt', { block_id: 'latest', contract_address: '0xa' }, '0x7'],
    ['getClass', ['latest', '0x7'], { abi: '[]' }],
    ['getCompiledCasm', { class_hash: '0x7' }, { bytecode: [] }],
    ['getStateUpdate', [{ block_number: 10 }], chain.block(10).stateUpdate],
  ])('%s answers %j', (method, params, result) => {
    expect(nodeOf('pathfinder').answer(`starknet_${method}`, params)).toEqual({ result });
  });

  test.each([
    ['getStorageAt', ['0xd', '0x1', 'latest'], 20],
    ['getStorageAt', ['0x1', '0xff', 'latest'], 20],
    ['getClass', ['latest', '0x9'], 28],
    ['getBlockWithTxHashes', [{ block_hash: '0x1' }], 24],
    ['getBlockWithTxHashes', { block: 'latest' }, -32602],
    ['call', [], -32601],
  ])('%s refuses %j with %i', (method, params, code) => {
    expect(nodeOf('pathfinder').answer(`starknet_${method}`, params).error.code).toBe(code);
  });

  test('only RPC 0.10 shows commitments and migrations', () => {
    const read = (specVersion, method, id) => nodeOf('madara', { specVersion }).answer(method, [id]).result;
    const block = (specVersion, id) => read(specVersion, 'starknet_getBlockWithTxHashes', id);
    expect(block('0.10.0-rc.1', 'latest')).toMatchObject({ status: 'ACCEPTED_ON_L2', ...chain.head.header });
    expect(block('0.9.0', 'l1_accepted')).toMatchObject({ status: 'ACCEPTED_ON_L1', block_number: 10 });
    expect(Object.keys(block('0.9.0', 'latest')).join()).not.toMatch(/commitment|count|length/);
    expect(block('0.9.0', 'pre_confirmed')).not.toHaveProperty('block_hash');
    expect(read('0.9.0', 'starknet_getStateUpdate', 'latest').state_diff).not.toHaveProperty(
      'migrated_compiled_classes',
    );
  });
});
