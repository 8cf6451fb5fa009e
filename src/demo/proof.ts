// The request and the answer of starknet_getStorageProof, with each node's quirks.
import { type Felt, toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Block } from './chain.js';
import type { Profile } from './profiles.js';
import { type Random, shuffle } from './random.js';
import { invalid, readFelt, readList, refuse } from './rpc.js';
import { contractAt } from './state.js';
import { prove, rootOf, type Trie, type WireNode } from './trie.js';

interface StorageEntry {
  readonly address: Felt;
  readonly keys: readonly Felt[];
}

export interface ProofRequest {
  readonly classes: readonly Felt[];
  readonly addresses: readonly Felt[];
  readonly storage: readonly StorageEntry[];
}

/** The block whose hash labels an answer, and the one whose tries fill it. They differ in a torn answer. */
export interface ProofSubject {
  readonly label: Block;
  readonly tries: Block;
}

export function readProofRequest(profile: Profile, [classes, addresses, storage]: unknown[]): ProofRequest {
  const readEntry = (entry: unknown): StorageEntry => {
    if (!isObject(entry) || !entry.storage_keys) return invalid('a storage entry has no storage_keys');
    const keys = readList(entry.storage_keys, 'storage_keys', readFelt);
    if (keys.length === 0 && profile.refusesEmptyKeyList) invalid('storage_keys is empty');
    return { address: readFelt(entry.contract_address, 'contract_address'), keys };
  };
  const request = {
    classes: readList(classes, 'class_hashes', readFelt),
    addresses: readList(addresses, 'contract_addresses', readFelt),
    storage: readList(storage, 'contracts_storage_keys', readEntry),
  };
  return profile.mergesRepeats ? merged(request) : request;
}

export function enforceLimits({ limitStyle, maxKeys, maxTries }: Profile, request: ProofRequest): void {
  const { classes, addresses, storage } = request;
  const slots = limitStyle === 'katana' ? storage.length : storage.reduce((sum, { keys }) => sum + keys.length, 0);
  const count = classes.length + addresses.length + slots;
  const tries = [classes, addresses, ...storage.map(({ keys }) => keys)].filter((keys) => keys.length > 0).length;

  const message = 'Proof limit exceeded';
  if (count > maxKeys) {
    const errors = {
      pathfinder: {
        code: 10000,
        message: 'Too many storage keys requested',
        data: { limit: maxKeys, requested: count },
      },
      madara: { code: 10000, message, data: { kind: 'max_keys', limit: maxKeys, got: count } },
      katana: { code: 1000, message, data: { limit: maxKeys, total: count } },
    };
    refuse(errors[limitStyle]);
  }
  if (tries > maxTries) refuse({ code: 10000, message, data: { kind: 'max_used_tries', limit: maxTries, got: tries } });
}

export function buildProof(
  profile: Profile,
  random: Random,
  { classes, addresses, storage }: ProofRequest,
  { label, tries: { state, contractsRoot, classesRoot } }: ProofSubject,
): object {
  const nodesOf = (trie: Trie<unknown>, keys: readonly Felt[]): WireNode[] => {
    const nodes = prove(trie, keys, profile.provesPastDivergence);
    return profile.shufflesNodes ? shuffle(nodes, random) : nodes;
  };
  const withStorage = new Set(storage.map(({ address }) => address));
  const leafData = (address: Felt): object | null => {
    const contract = contractAt(state, address);
    if (!contract) {
      return profile.undeployedLeaf === 'null' ? null : { nonce: '0x0', class_hash: '0x0', storage_root: '0x0' };
    }
    const roots = {
      correct: rootOf(contract.storage),
      'contracts-root': contractsRoot,
      'zero-unless-asked': withStorage.has(address) ? rootOf(contract.storage) : 0n,
    };
    return {
      nonce: toHex(contract.nonce),
      class_hash: toHex(contract.classHash),
      storage_root: toHex(roots[profile.storageRoot]),
    };
  };

  const storageProofs = storage.map(({ address, keys }) => nodesOf(contractAt(state, address)?.storage, keys));
  return {
    classes_proof: nodesOf(state.classes, classes),
    contracts_proof: {
      nodes: nodesOf(state.contracts, addresses),
      contract_leaves_data: profile.omitsLeavesOfEmptyTrie && !state.contracts ? [] : addresses.map(leafData),
    },
    contracts_storage_proofs: profile.shufflesStorageProofs ? shuffle(storageProofs, random) : storageProofs,
    global_roots: {
      contracts_tree_root: toHex(contractsRoot),
      classes_tree_root: toHex(classesRoot),
      block_hash: label.header.block_hash,
    },
  };
}

function merged({ classes, addresses, storage }: ProofRequest): ProofRequest {
  const keysOf = new Map<Felt, readonly Felt[]>();
  for (const { address, keys } of storage) keysOf.set(address, keysOf.get(address)?.concat(keys) ?? keys);
  return {
    classes,
    addresses: [...new Set(addresses)],
    storage: Array.from(keysOf, ([address, keys]) => ({ address, keys })),
  };
}
