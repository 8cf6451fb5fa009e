import { shortString, toHex } from '../../src/core/felt.js';
import { combinedRoot } from '../../src/demo/commitments.js';
import { verifyStorageProof } from '../../src/verify/index.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { CLASS, hasher, TOKEN } from '../support/world.js';
import { trieOf } from '../trie/support.js';

/** A node's answer at the head, free to be changed. `storage` is `[address, keys]` pairs. */
export function proofOf(chain, { contracts = [], storage = [], classes = [] }, profile = 'plain') {
  const { result } = new SimulatedNode(chain, profile).answer('starknet_getStorageProof', {
    block_id: 'latest',
    class_hashes: classes.map(toHex),
    contract_addresses: [...storage.map(([address]) => address), ...contracts].map(toHex),
    contracts_storage_keys: storage.map(([address, keys]) => ({
      contract_address: toHex(address),
      storage_keys: keys.map(toHex),
    })),
  });
  return JSON.parse(JSON.stringify(result));
}

export function trustOf({ head }) {
  return { stateRoot: head.stateRoot, starknetVersion: head.header.starknet_version };
}

/** A state where TOKEN's storage has this root, however the nodes under it are shaped. */
export function stateWith(storageRoot: bigint, nodes) {
  const leaf = [storageRoot, 0n, 0n].reduce((hash, next) => hasher.pedersen(hash, next), CLASS);
  const contracts = trieOf([[TOKEN, leaf]]);
  const result = {
    classes_proof: [],
    contracts_proof: {
      nodes: contracts.prove(TOKEN),
      contract_leaves_data: [{ class_hash: toHex(CLASS), nonce: '0x0', storage_root: toHex(storageRoot) }],
    },
    contracts_storage_proofs: [nodes],
    global_roots: { contracts_tree_root: toHex(contracts.root), classes_tree_root: '0x0' },
  };
  return verifyStorageProof(result, { stateRoot: combinedRoot(hasher, contracts.root, 0n) });
}

export async function slotUnder(storageRoot: bigint, nodes, key: bigint) {
  return (await stateWith(storageRoot, nodes)).slot(TOKEN, key);
}

/** The path of every value in a JSON document, containers included. */
export function pathsIn(json, path = []): (string | number)[][] {
  if (typeof json !== 'object' || json === null) return [];
  return Object.entries(json).flatMap(([name, value]) => [[...path, name], ...pathsIn(value, [...path, name])]);
}

export function valueAt(json, path) {
  return path.reduce((parent, name) => parent[name], json);
}

/** A copy with another value at `path`, or with none for `undefined`. */
export function replaced(json, path, value) {
  const copy = structuredClone(json);
  const parent = valueAt(copy, path.slice(0, -1));
  if (value !== undefined) parent[path.at(-1)] = value;
  else if (Array.isArray(parent)) parent.splice(Number(path.at(-1)), 1);
  else delete parent[path.at(-1)];
  return copy;
}

/** `[path, copy]` for each number and string of a document, changed a little and still of its kind. */
export function alterations(json) {
  const words = { BLOB: 'CALLDATA', CALLDATA: 'BLOB' };
  const nudged = (value) => {
    if (typeof value === 'number') return value + 1;
    return value.startsWith('0x') ? toHex(BigInt(value) ^ 1n) : (words[value] ?? `${value}.0`);
  };
  return pathsIn(json)
    .filter((path) => typeof valueAt(json, path) !== 'object')
    .map((path) => [path.join('.'), replaced(json, path, nudged(valueAt(json, path)))] as const);
}

/** The code that `action` fails with, or 'accepted'. */
export async function verdict(action: () => unknown) {
  try {
    await action();
    return 'accepted';
  } catch (error) {
    return error.code ?? error;
  }
}

/** The stored version 1 bundle, and what a reader of it would trust. */
export const SAMPLE = {
  file: 'test/fixtures/bundle-v1.json',
  blockHash: '0x2a6b2893a6eac26c3b51e1a8e361d2aeb9c37a3e49421f555f3087b381f201a',
  stateRoot: '0x1f75bab532edaeb78a03b6d9fabbb32f8f18f9f48cf9ba91759b1b4dd3cdb',
  sequencerKey: '0x5417c5fe731174b2657424335f95bddbb0e3f8d18ed6d830e7528df129cfc04',
};

/** The header with the hash that Katana gives it: that of Starknet 0.13.2, whatever the version. */
export function katanaSealed(header) {
  const counts = [header.transaction_count, header.event_count, header.state_diff_length].map(BigInt);
  const hash = hasher.poseidonMany([
    shortString('STARKNET_BLOCK_HASH0'),
    ...[header.block_number, header.new_root, header.sequencer_address, header.timestamp],
    (counts[0] << 192n) + (counts[1] << 128n) + (counts[2] << 64n) + (header.l1_da_mode === 'BLOB' ? 2n ** 63n : 0n),
    ...['state_diff', 'transaction', 'event', 'receipt'].map((name) => header[`${name}_commitment`]),
    ...[header.l1_gas_price, header.l1_data_gas_price].flatMap((price) => [price.price_in_wei, price.price_in_fri]),
    ...[shortString(header.starknet_version), 0n, header.parent_hash],
  ]);
  return { ...header, block_hash: toHex(hash) };
}
