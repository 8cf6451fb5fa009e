// The request and the answer of starknet_getStorageProof.
import { type Felt, toHex } from '../core/felt.js';
import type { Block } from './chain.js';
import { invalid, readFelt, readList, readObject } from './rpc.js';
import { contractAt } from './state.js';
import { prove, rootOf } from './trie.js';

interface StorageEntry {
  readonly address: Felt;
  readonly keys: readonly Felt[];
}

export interface ProofRequest {
  readonly classes: readonly Felt[];
  readonly addresses: readonly Felt[];
  readonly storage: readonly StorageEntry[];
}

export function readProofRequest([classes, addresses, storage]: unknown[]): ProofRequest {
  const readEntry = (entry: unknown): StorageEntry => {
    const { contract_address, storage_keys } = readObject(entry, 'a storage entry');
    if (!storage_keys) invalid('a storage entry has no storage_keys');
    return {
      address: readFelt(contract_address, 'contract_address'),
      keys: readList(storage_keys, 'storage_keys', readFelt),
    };
  };
  return {
    classes: readList(classes, 'class_hashes', readFelt),
    addresses: readList(addresses, 'contract_addresses', readFelt),
    storage: readList(storage, 'contracts_storage_keys', readEntry),
  };
}

export function buildProof({ classes, addresses, storage }: ProofRequest, block: Block, nodesOf = prove): object {
  const { state } = block;
  const leafData = (address: Felt): object => {
    const { nonce = 0n, classHash = 0n, storage } = contractAt(state, address) ?? {};
    return { nonce: toHex(nonce), class_hash: toHex(classHash), storage_root: toHex(rootOf(storage)) };
  };
  return {
    classes_proof: nodesOf(state.classes, classes),
    contracts_proof: { nodes: nodesOf(state.contracts, addresses), contract_leaves_data: addresses.map(leafData) },
    contracts_storage_proofs: storage.map(({ address, keys }) => nodesOf(contractAt(state, address)?.storage, keys)),
    global_roots: {
      contracts_tree_root: toHex(block.contractsRoot),
      classes_tree_root: toHex(block.classesRoot),
      block_hash: block.header.block_hash,
    },
  };
}
