// The state at the end of a block, and how a block's changes turn one state into the next.
import { type Felt, parseFelt, parseKey, shortString, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { find, hashTries, leaf, rootOf, type Trie, written } from './trie.js';

export interface StateDiff {
  readonly storage_diffs: readonly { address: string; storage_entries: readonly { key: string; value: string }[] }[];
  readonly deprecated_declared_classes: readonly string[];
  readonly declared_classes: readonly { class_hash: string; compiled_class_hash: string }[];
  readonly migrated_compiled_classes: readonly { class_hash: string; compiled_class_hash: string }[];
  readonly deployed_contracts: readonly { address: string; class_hash: string }[];
  readonly replaced_classes: readonly { contract_address: string; class_hash: string }[];
  readonly nonces: readonly { contract_address: string; nonce: string }[];
}

/** Where one key is given twice, the last counts. */
export interface StateChanges {
  readonly storage?: readonly (readonly [address: Felt, key: Felt, value: Felt])[];
  /** Deploys a contract, or replaces its class. */
  readonly deploy?: readonly (readonly [address: Felt, classHash: Felt])[];
  readonly nonces?: readonly (readonly [address: Felt, nonce: Felt])[];
  /** Declares a Sierra class, or migrates its compiled class hash. */
  readonly declare?: readonly (readonly [classHash: Felt, compiledClassHash: Felt])[];
  readonly declareCairo0?: readonly Felt[];
}

export interface Contract {
  readonly classHash: Felt;
  readonly nonce: Felt;
  readonly storage: Trie<null>;
}

export interface State {
  readonly contracts: Trie<Contract>;
  readonly classes: Trie<null>;
  /** These never enter the classes trie. */
  readonly cairo0Classes: ReadonlySet<Felt>;
}

interface Changes {
  readonly storage: Map<Felt, Map<Felt, Felt>>;
  readonly classHashes: Map<Felt, Felt>;
  readonly nonces: Map<Felt, Felt>;
  readonly compiled: Map<Felt, Felt>;
  readonly cairo0: Felt[];
}

export const EMPTY_STATE: State = { contracts: undefined, classes: undefined, cairo0Classes: new Set() };

const CLASS_LEAF = shortString('CONTRACT_CLASS_LEAF_V0');

export function contractAt(state: State, address: Felt): Contract | undefined {
  return find(state.contracts, address)?.data;
}

export function slotAt(state: State, address: Felt, key: Felt): Felt {
  return find(contractAt(state, address)?.storage, key)?.hash ?? 0n;
}

export function isDeclared(state: State, classHash: Felt): boolean {
  return state.cairo0Classes.has(classHash) || find(state.classes, classHash) !== undefined;
}

export function applyChanges(hasher: Hasher, before: State, given: StateChanges): { state: State; diff: StateDiff } {
  const changes = collate(given);
  const { cairo0Classes } = before;
  const state = {
    contracts: nextContracts(hasher, before, changes),
    classes: nextClasses(hasher, before, changes),
    cairo0Classes: changes.cairo0.length > 0 ? new Set([...cairo0Classes, ...changes.cairo0]) : cairo0Classes,
  };
  return { state, diff: toDiff(before, changes) };
}

function collate({ storage = [], deploy = [], nonces = [], declare = [], declareCairo0 = [] }: StateChanges): Changes {
  const slots = new Map<Felt, Map<Felt, Felt>>();
  for (const [given, key, value] of storage) {
    const address = parseKey(given, 'address');
    slots.set(address, (slots.get(address) ?? new Map()).set(parseKey(key), parseFelt(value)));
  }
  const byKey = (pairs: readonly (readonly [Felt, Felt])[], what: string): Map<Felt, Felt> =>
    new Map(pairs.map(([key, value]) => [parseKey(key, what), parseFelt(value)]));
  return {
    storage: slots,
    classHashes: byKey(deploy, 'address'),
    nonces: byKey(nonces, 'address'),
    compiled: byKey(declare, 'class hash'),
    cairo0: [...new Set(declareCairo0.map((hash) => parseKey(hash, 'class hash')))],
  };
}

function nextContracts(hasher: Hasher, before: State, { storage, classHashes, nonces }: Changes): Trie<Contract> {
  const addresses = [...new Set([...storage.keys(), ...classHashes.keys(), ...nonces.keys()])];
  const contracts = addresses.map((address): Contract => {
    const old = contractAt(before, address);
    const writes = Array.from(storage.get(address) ?? [], ([key, value]) => [key, leaf(value, null)] as const);
    return {
      classHash: classHashes.get(address) ?? old?.classHash ?? 0n,
      nonce: nonces.get(address) ?? old?.nonce ?? 0n,
      storage: written(old?.storage, writes),
    };
  });
  hashTries(
    contracts.map((contract) => contract.storage),
    (pairs) => hasher.pedersenBatch(pairs),
  );

  let hashes = contracts.map((contract) => contract.classHash);
  for (const field of [(c: Contract) => rootOf(c.storage), (c: Contract) => c.nonce, () => 0n]) {
    hashes = hasher.pedersenBatch(contracts.map((contract, index) => [hashes[index] as Felt, field(contract)]));
  }
  const trie = written(
    before.contracts,
    contracts.map((contract, index) => {
      const exists = contract.classHash !== 0n || contract.nonce !== 0n || contract.storage !== undefined;
      return [addresses[index] as Felt, exists ? leaf(hashes[index] as Felt, contract) : undefined];
    }),
  );
  hashTries([trie], (pairs) => hasher.pedersenBatch(pairs));
  return trie;
}

function nextClasses(hasher: Hasher, before: State, { compiled }: Changes): Trie<null> {
  const trie = written(
    before.classes,
    Array.from(compiled, ([classHash, hash]) => [classHash, leaf(hasher.poseidon(CLASS_LEAF, hash), null)]),
  );
  hashTries([trie], (pairs) => hasher.poseidonBatch(pairs));
  return trie;
}

function toDiff(before: State, { storage, classHashes, nonces, compiled, cairo0 }: Changes): StateDiff {
  const wasDeployed = (address: Felt): boolean => (contractAt(before, address)?.classHash ?? 0n) !== 0n;
  const classes = (migrated: boolean): StateDiff['declared_classes'] =>
    [...compiled]
      .filter(([classHash]) => (find(before.classes, classHash) !== undefined) === migrated)
      .map(([classHash, hash]) => ({ class_hash: toHex(classHash), compiled_class_hash: toHex(hash) }));
  return {
    storage_diffs: Array.from(storage, ([address, slots]) => ({
      address: toHex(address),
      storage_entries: Array.from(slots, ([key, value]) => ({ key: toHex(key), value: toHex(value) })),
    })),
    deprecated_declared_classes: cairo0.map(toHex),
    declared_classes: classes(false),
    migrated_compiled_classes: classes(true),
    deployed_contracts: [...classHashes]
      .filter(([address]) => !wasDeployed(address))
      .map(([address, classHash]) => ({ address: toHex(address), class_hash: toHex(classHash) })),
    replaced_classes: [...classHashes]
      .filter(([address]) => wasDeployed(address))
      .map(([address, classHash]) => ({ contract_address: toHex(address), class_hash: toHex(classHash) })),
    nonces: Array.from(nonces, ([address, nonce]) => ({ contract_address: toHex(address), nonce: toHex(nonce) })),
  };
}
