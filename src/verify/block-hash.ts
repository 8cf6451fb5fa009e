// The block hash from Starknet 0.13.2 on, and the fields that it binds.
import { type Felt, shortString, toHex } from '../core/felt.js';
import { type JsonObject, malformed, wireCount, wireFelt, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { isOlder } from './version.js';

/** What the header of every RPC version has. */
export interface BlockSummary {
  readonly number: number;
  readonly hash: Felt;
  readonly parentHash: Felt;
  readonly stateRoot: Felt;
  /** Seconds since 1970. */
  readonly timestamp: number;
  readonly starknetVersion: string;
}

export interface GasPrice {
  readonly wei: Felt;
  readonly fri: Felt;
}

/** What only a recomputed block hash vouches for. */
export interface Committed {
  /** Katana keeps the block hash of Starknet 0.13.2 under later versions, and has a state diff commitment of its own. */
  readonly formula: 'starknet' | 'katana';
  readonly sequencer: Felt;
  readonly l1GasPrice: GasPrice;
  readonly l1DataGasPrice: GasPrice;
  /** Undefined where the hash leaves it out: before Starknet 0.13.4, and on Katana. */
  readonly l2GasPrice: GasPrice | undefined;
  readonly l1DaMode: 'BLOB' | 'CALLDATA';
  readonly stateDiffCommitment: Felt;
  readonly transactionCommitment: Felt;
  readonly eventCommitment: Felt;
  readonly receiptCommitment: Felt;
  readonly transactionCount: number;
  readonly eventCount: number;
  /** The length that was hashed, which may be more than the node said. */
  readonly stateDiffLength: number;
  /** The RPC's BLOCK_HEADER, written from the very values that were hashed. */
  readonly json: JsonObject;
}

export type HashedFields = Omit<Committed, 'json'>;

export function readFields(raw: JsonObject, version: string): HashedFields {
  const felt = (field: string): Felt => wireFelt(raw[field], `The header's ${field}`);
  const count = (field: string): number => wireCount(raw[field], `The header's ${field}`);
  const price = (field: string): GasPrice => {
    const where = `The header's ${field}`;
    const { price_in_wei, price_in_fri } = wireObject(raw[field], where);
    return Object.freeze({ wei: wireFelt(price_in_wei, where), fri: wireFelt(price_in_fri, where) });
  };
  const l1DaMode = raw.l1_da_mode;
  if (l1DaMode !== 'BLOB' && l1DaMode !== 'CALLDATA') throw malformed("The header's l1_da_mode", 'BLOB or CALLDATA');
  return {
    formula: 'starknet',
    sequencer: felt('sequencer_address'),
    l1GasPrice: price('l1_gas_price'),
    l1DataGasPrice: price('l1_data_gas_price'),
    l2GasPrice: isOlder(version, '0.13.4') || raw.l2_gas_price == null ? undefined : price('l2_gas_price'),
    l1DaMode,
    stateDiffCommitment: felt('state_diff_commitment'),
    transactionCommitment: felt('transaction_commitment'),
    eventCommitment: felt('event_commitment'),
    receiptCommitment: felt('receipt_commitment'),
    transactionCount: count('transaction_count'),
    eventCount: count('event_count'),
    stateDiffLength: count('state_diff_length'),
  };
}

export function blockHash(hasher: Hasher, header: BlockSummary, fields: HashedFields): Felt {
  const { l1GasPrice, l1DataGasPrice, l2GasPrice } = fields;
  const prices = [l1GasPrice, l1DataGasPrice, l2GasPrice].flatMap((price) => (price ? [price.wei, price.fri] : []));
  // Each count is far below 2^64, so none can spill into its neighbour.
  const counts = [fields.transactionCount, fields.eventCount, fields.stateDiffLength];
  return hasher.poseidonMany([
    shortString(l2GasPrice ? 'STARKNET_BLOCK_HASH1' : 'STARKNET_BLOCK_HASH0'),
    BigInt(header.number),
    header.stateRoot,
    fields.sequencer,
    BigInt(header.timestamp),
    counts.reduce((packed, count) => (packed | BigInt(count)) << 64n, 0n) |
      (fields.l1DaMode === 'BLOB' ? 1n << 63n : 0n),
    fields.stateDiffCommitment,
    fields.transactionCommitment,
    fields.eventCommitment,
    fields.receiptCommitment,
    ...(l2GasPrice ? [hasher.poseidonMany([shortString('STARKNET_GAS_PRICES0'), ...prices])] : prices),
    shortString(header.starknetVersion),
    0n,
    header.parentHash,
  ]);
}

export function headerJson(header: BlockSummary, fields: HashedFields): JsonObject {
  const price = ({ wei, fri }: GasPrice): JsonObject => ({ price_in_wei: toHex(wei), price_in_fri: toHex(fri) });
  return {
    block_hash: toHex(header.hash),
    parent_hash: toHex(header.parentHash),
    block_number: header.number,
    new_root: toHex(header.stateRoot),
    timestamp: header.timestamp,
    sequencer_address: toHex(fields.sequencer),
    l1_gas_price: price(fields.l1GasPrice),
    l1_data_gas_price: price(fields.l1DataGasPrice),
    ...(fields.l2GasPrice && { l2_gas_price: price(fields.l2GasPrice) }),
    l1_da_mode: fields.l1DaMode,
    starknet_version: header.starknetVersion,
    state_diff_commitment: toHex(fields.stateDiffCommitment),
    transaction_commitment: toHex(fields.transactionCommitment),
    event_commitment: toHex(fields.eventCommitment),
    receipt_commitment: toHex(fields.receiptCommitment),
    transaction_count: fields.transactionCount,
    event_count: fields.eventCount,
    state_diff_length: fields.stateDiffLength,
  };
}
