// The traps that take a cache, a request or a header to show.
import { expect, test } from 'vitest';
import { MAX_KEY, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { CLASS, hasher, smallChain, TOKEN, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { proofOf } from './support.js';

const slot = (key = 1n, address = TOKEN) => `{ contract(address: "${address}") { slot(key: "${key}") { value } } }`;
const holding = (value: bigint) => ({ contract: { slot: { value: toHex(value) } } });
const IN_TRIE = `{ class(hash: "${CLASS}") { inClassesTrie } }`;
const invalid = (reason: string) => ({ code: 'PROOF_INVALID', reason });

async function start(chain = smallChain(), options = {}) {
  const node = await startNode(chain);
  return { chain, node, gateway: await memoryGateway({ rpc: [node.url], ...options }) };
}

test('trap 6: a key from 2^251 up never reaches a node that would drop its top bit', async () => {
  const { node, gateway } = await start();
  const over = MAX_KEY + 1n;
  for (const query of [slot(over + 1n), slot(1n, over + TOKEN), `{ class(hash: "${over + CLASS}") { hash } }`]) {
    expect(await gateway.failure(query)).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining('below 2^251'),
    });
  }
  expect(node.count(PROOF)).toBe(0);
});

test('trap 9: a read of classes alone also asks for a contract, which opens a bare contracts root', async () => {
  const chain = new Chain(hasher, { version: '0.13.2' });
  chain.mine({ deploy: [[TOKEN, CLASS]] });
  const { node, gateway } = await start(chain);
  expect(await gateway.data(IN_TRIE)).toEqual({ class: { inClassesTrie: false } });
  expect(node.count(PROOF)).toBe(1);
});

test('trap 9: a node cannot erase every class of an old block', async () => {
  const { chain, node, gateway } = await start(smallChain({ version: '0.13.2' }));
  node.lie(PROOF, ({ global_roots }) => {
    Object.assign(global_roots, { contracts_tree_root: toHex(chain.head.stateRoot), classes_tree_root: '0x0' });
  });
  expect(await gateway.failure(IN_TRIE)).toMatchObject(invalid('LEGACY_ROOT_UNOPENED'));
  node.lie(PROOF);
  expect(await gateway.data(IN_TRIE)).toEqual({ class: { inClassesTrie: true } });
});

test('trap 10: a forged node does not stay in the cache', async () => {
  const { node, gateway } = await start();
  node.lie(PROOF, (result) => {
    result.contracts_storage_proofs[0].at(-1).node.child = '0x666';
  });
  expect(await gateway.failure(slot())).toMatchObject(invalid('NODE_HASH_MISMATCH'));
  node.lie(PROOF);
  expect(await gateway.data(slot())).toEqual(holding(10n));
});

test('trap 10: a later twin does not replace a cached node', async () => {
  const { chain, node, gateway } = await start();
  expect(await gateway.data(slot(1n))).toEqual(holding(10n));
  const checked = proofOf(chain, { storage: [[TOKEN, [1n]]] }).contracts_storage_proofs[0].at(-1);
  node.lie(PROOF, (result) => {
    result.contracts_storage_proofs[0].unshift({ ...checked, node: { ...checked.node, child: '0x666' } });
  });
  expect(await gateway.data(slot(2n))).toEqual(holding(20n));
  expect(await gateway.data(slot(1n))).toEqual(holding(10n));
  expect(node.count(PROOF)).toBe(2);
});

test('trap 11: a cached class node does not answer for a slot with the same content', async () => {
  const { chain, node, gateway } = await start();
  const { class: read } = await gateway.data(`{ class(hash: "${CLASS}") { proof { leaf root } } }`);
  chain.mine({ deploy: [[0xaan, CLASS]], storage: [[0xaan, CLASS, BigInt(read.proof.leaf)]] });
  node.lie(PROOF, (result) => {
    result.contracts_storage_proofs[0][0].node_hash = read.proof.root;
  });
  expect(await gateway.failure(slot(CLASS, 0xaan))).toMatchObject(invalid('MISSING_NODE'));
  node.lie(PROOF);
  expect(await gateway.data(slot(CLASS, 0xaan))).toEqual(holding(BigInt(read.proof.leaf)));
});

test('traps 8 and 12: a cached hash is a node at one depth and a value at another', async () => {
  const { chain, gateway } = await start();
  const { contract } = await gateway.data(`{ contract(address: "${TOKEN}") { storageRoot slot(key: 1) { value } } }`);
  chain.mine({ storage: [[TOKEN, 3n, BigInt(contract.storageRoot)]] });
  expect(await gateway.data(slot(3n))).toEqual(holding(BigInt(contract.storageRoot)));
});

test('trap 16: the tries of another block are refused under the right label', async () => {
  const chain = smallChain();
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  const { node, gateway } = await start(chain);
  node.lie(PROOF, (result, params) => {
    Object.assign(result, node.simulated.answer(PROOF, { ...params, block_id: { block_number: 0 } }).result);
    result.global_roots = { ...result.global_roots, block_hash: toHex(chain.head.hash) };
  });
  expect(await gateway.failure(slot())).toMatchObject(invalid('STATE_ROOT_MISMATCH'));
});

test('trap 16: a wrong label on the right tries does no harm', async () => {
  const { node, gateway } = await start();
  node.lie(PROOF, ({ global_roots }) => {
    global_roots.block_hash = '0xbad';
  });
  expect(await gateway.data(slot())).toEqual(holding(10n));
});

test('trap 16: a header cannot be given the state root of other tries', async () => {
  const { chain, node, gateway } = await start();
  tick(chain);
  node.lie(HEADER, (header) => {
    header.new_root = toHex(chain.block(0).stateRoot);
  });
  expect(await gateway.failure(slot())).toMatchObject(invalid('BLOCK_HASH_MISMATCH'));
});

test('trap 17: a padded reply ends at the limit on its size', async () => {
  const { node, gateway } = await start(smallChain(), { maxReplyMb: 1 });
  node.lie(PROOF, (result) => {
    result.classes_proof = Array(10_000).fill(result.contracts_proof.nodes[0]);
  });
  expect(await gateway.failure(slot())).toMatchObject({ message: expect.stringContaining('--max-reply-mb') });
});
