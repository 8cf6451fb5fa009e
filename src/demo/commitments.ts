// What a sequencer commits to, computed from the JSON that RPC 0.10 serves.
import { ascending, type Felt, type FeltInput, shortString } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { StateDiff } from './state.js';
import { isBefore } from './version.js';

interface GasPrice {
  readonly price_in_wei: string;
  readonly price_in_fri: string;
}

export interface Header {
  readonly block_hash: string;
  readonly parent_hash: string;
  readonly block_number: number;
  readonly new_root: string;
  readonly timestamp: number;
  readonly sequencer_address: string;
  readonly l1_gas_price: GasPrice;
  readonly l2_gas_price: GasPrice;
  readonly l1_data_gas_price: GasPrice;
  readonly l1_da_mode: 'BLOB' | 'CALLDATA';
  readonly starknet_version: string;
  readonly event_commitment: string;
  readonly transaction_commitment: string;
  readonly receipt_commitment: string;
  readonly state_diff_commitment: string;
  readonly event_count: number;
  readonly transaction_count: number;
  readonly state_diff_length: number;
}

export interface StateUpdate {
  readonly block_hash: string;
  readonly old_root: string;
  readonly new_root: string;
  readonly state_diff: StateDiff;
}

export function pedersenMany(hasher: Hasher, items: readonly FeltInput[]): Felt {
  return [...items, items.length].reduce<Felt>((hash, item) => hasher.pedersen(hash, item), 0n);
}

export function combinedRoot(hasher: Hasher, contractsRoot: Felt, classesRoot: Felt): Felt {
  return hasher.poseidonMany([shortString('STARKNET_STATE_V0'), contractsRoot, classesRoot]);
}

export function stateRootOf(hasher: Hasher, contractsRoot: Felt, classesRoot: Felt, version: string): Felt {
  if (classesRoot === 0n && (contractsRoot === 0n || isBefore(version, '0.14.0'))) return contractsRoot;
  return combinedRoot(hasher, contractsRoot, classesRoot);
}

/** By the formula of `version`, for blocks from 0.7 on. */
export function blockHashOf(
  hasher: Hasher,
  header: Omit<Header, 'block_hash'>,
  version = header.starknet_version,
): Felt {
  const start = [header.block_number, header.new_root, header.sequencer_address, header.timestamp];
  if (isBefore(version, '0.13.2')) {
    const body = [header.transaction_count, header.transaction_commitment, header.event_count, header.event_commitment];
    return pedersenMany(hasher, [...start, ...body, 0n, 0n, header.parent_hash]);
  }
  const prices = (...gas: GasPrice[]): string[] => gas.flatMap((price) => [price.price_in_wei, price.price_in_fri]);
  const l1Prices = prices(header.l1_gas_price, header.l1_data_gas_price);
  const isFirstFormula = isBefore(version, '0.13.4');
  const counts = [header.transaction_count, header.event_count, header.state_diff_length].reduce(
    (packed, count) => (packed + BigInt(count)) << 64n,
    0n,
  );
  return hasher.poseidonMany([
    shortString(isFirstFormula ? 'STARKNET_BLOCK_HASH0' : 'STARKNET_BLOCK_HASH1'),
    ...start,
    counts + (header.l1_da_mode === 'BLOB' ? 1n << 63n : 0n),
    header.state_diff_commitment,
    header.transaction_commitment,
    header.event_commitment,
    header.receipt_commitment,
    ...(isFirstFormula
      ? l1Prices
      : [hasher.poseidonMany([shortString('STARKNET_GAS_PRICES0'), ...l1Prices, ...prices(header.l2_gas_price)])]),
    shortString(header.starknet_version),
    0n,
    header.parent_hash,
  ]);
}

/** Starknet sorts deployed and replaced contracts together. Katana keeps them `apart`. */
export function commitToDiff(hasher: Hasher, diff: StateDiff, apart = false): { commitment: Felt; length: number } {
  const row = (...fields: string[]): Felt[] => fields.map(BigInt);
  const deployed = diff.deployed_contracts.map((entry) => row(entry.address, entry.class_hash));
  const replaced = diff.replaced_classes.map((entry) => row(entry.contract_address, entry.class_hash));
  const contracts = apart ? counted(deployed, replaced) : counted([...deployed, ...replaced]);
  const classes = [...diff.declared_classes, ...diff.migrated_compiled_classes].map((entry) =>
    row(entry.class_hash, entry.compiled_class_hash),
  );
  const cairo0 = diff.deprecated_declared_classes.map((hash) => row(hash));
  const touched = diff.storage_diffs.filter((entry) => entry.storage_entries.length > 0);
  const storage = touched.map(({ address, storage_entries }) =>
    row(address).concat(counted(storage_entries.map(({ key, value }) => row(key, value)))),
  );
  const nonces = diff.nonces.map((entry) => row(entry.contract_address, entry.nonce));

  const lists = [contracts, counted(classes), counted(cairo0), [1n, 0n], counted(storage), counted(nonces)];
  const slots = touched.reduce((sum, entry) => sum + entry.storage_entries.length, 0);
  return {
    commitment: hasher.poseidonMany([shortString('STARKNET_STATE_DIFF0')].concat(...lists)),
    length: deployed.length + replaced.length + classes.length + cairo0.length + slots + nonces.length,
  };
}

/** The number of rows, then the rows of each group in the order of their first fields. */
function counted(...groups: Felt[][][]): Felt[] {
  const sorted = groups.flatMap((rows) => rows.toSorted((a, b) => ascending(a[0] as Felt, b[0] as Felt)));
  return [BigInt(sorted.length)].concat(sorted.flat());
}
