// Transactions and receipts as JSON-RPC shows them, and their hashes.
import { keccak_256 } from '@noble/hashes/sha3.js';
import { type Felt, type FeltInput, shortString, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { pedersenMany } from './commitments.js';
import { ADDRESS_BOUND, snKeccak } from './storage.js';

type Felts = readonly string[];
type Mode = 'L1' | 'L2';

const RESOURCES = { l1_gas: 'L1_GAS', l2_gas: 'L2_GAS', l1_data_gas: 'L1_DATA' } as const;
export type Resource = keyof typeof RESOURCES;

/** Accounts send version 3, the only one that Starknet still takes. */
interface FromAccount {
  readonly version: string;
  readonly nonce: string;
  readonly signature: Felts;
  readonly tip: string;
  readonly resource_bounds: Readonly<Record<Resource, { max_amount: string; max_price_per_unit: string }>>;
  readonly paymaster_data: Felts;
  readonly nonce_data_availability_mode: Mode;
  readonly fee_data_availability_mode: Mode;
}

interface Invoke extends FromAccount {
  readonly type: 'INVOKE';
  readonly sender_address: string;
  readonly calldata: Felts;
  readonly account_deployment_data: Felts;
  readonly proof_facts?: Felts;
}

interface Declare extends FromAccount {
  readonly type: 'DECLARE';
  readonly sender_address: string;
  readonly class_hash: string;
  readonly compiled_class_hash: string;
  readonly account_deployment_data: Felts;
}

interface DeployAccount extends FromAccount {
  readonly type: 'DEPLOY_ACCOUNT';
  readonly class_hash: string;
  readonly contract_address_salt: string;
  readonly constructor_calldata: Felts;
}

interface L1Handler {
  readonly type: 'L1_HANDLER';
  readonly version: string;
  readonly nonce: string;
  readonly contract_address: string;
  readonly entry_point_selector: string;
  readonly calldata: Felts;
}

export type AccountTransaction = Invoke | Declare | DeployAccount;
export type Transaction = AccountTransaction | L1Handler;

export interface Receipt {
  readonly type: Transaction['type'];
  readonly transaction_hash: string;
  readonly actual_fee: { readonly amount: string; readonly unit: 'WEI' | 'FRI' };
  readonly execution_status: 'SUCCEEDED' | 'REVERTED';
  readonly revert_reason?: string;
  readonly messages_sent: readonly { from_address: string; to_address: string; payload: Felts }[];
  readonly events: readonly { from_address: string; keys: Felts; data: Felts }[];
  readonly execution_resources: Readonly<Record<Resource, number>>;
  readonly contract_address?: string;
  readonly message_hash?: string;
}

export interface Executed {
  readonly transaction: Transaction;
  readonly receipt: Receipt;
}

/** A transaction to put in a block. What its receipt leaves out is filled in there. */
export interface Planned {
  readonly transaction: Transaction;
  readonly receipt?: Partial<Receipt>;
}

export interface ContractCall {
  readonly address: Felt;
  readonly selector: Felt;
  readonly calldata: readonly Felt[];
}

export interface Outcome {
  readonly events?: readonly (readonly [from: Felt, keys: readonly Felt[], data: readonly Felt[]])[];
  readonly messages?: readonly (readonly [from: Felt, to: Felt, payload: readonly Felt[]])[];
  readonly revertReason?: string;
}

/** Nothing is metered here: every transaction uses this much, and no balance pays for it. */
export const GAS_USED: Readonly<Record<Resource, number>> = { l1_gas: 2, l2_gas: 900_000, l1_data_gas: 192 };

// Six different prices, so that a verifier that swaps two of them gets another hash.
export const GAS_PRICES = {
  l1_gas_price: Object.freeze({ price_in_wei: '0x3b9aca00', price_in_fri: '0xe8d4a51000' }),
  l2_gas_price: Object.freeze({ price_in_wei: '0x64', price_in_fri: '0x186a0' }),
  l1_data_gas_price: Object.freeze({ price_in_wei: '0x1', price_in_fri: '0x3e8' }),
} as const;

export function byResource<T>(make: (resource: Resource) => T): Record<Resource, T> {
  return { l1_gas: make('l1_gas'), l2_gas: make('l2_gas'), l1_data_gas: make('l1_data_gas') };
}

export function feeIn(unit: 'WEI' | 'FRI'): string {
  const price = unit === 'WEI' ? 'price_in_wei' : 'price_in_fri';
  const costs = byResource((gas) => BigInt(GAS_USED[gas]) * BigInt(GAS_PRICES[`${gas}_price`][price]));
  return toHex(costs.l1_gas + costs.l2_gas + costs.l1_data_gas);
}

/** The signature is made up, as nothing here checks it. */
export function invoke(sender: Felt, nonce: Felt, calls: readonly ContractCall[], outcome: Outcome = {}): Planned {
  const flat = calls.flatMap(({ address, selector, calldata }) => [
    address,
    selector,
    BigInt(calldata.length),
    ...calldata,
  ]);
  const transaction: Invoke = {
    type: 'INVOKE',
    version: '0x3',
    sender_address: toHex(sender),
    nonce: toHex(nonce),
    calldata: [BigInt(calls.length), ...flat].map(toHex),
    signature: [sender + 1n, nonce + 1n].map(toHex),
    tip: '0x0',
    resource_bounds: byResource((gas) => ({
      max_amount: toHex(BigInt(2 * GAS_USED[gas])),
      max_price_per_unit: GAS_PRICES[`${gas}_price`].price_in_fri,
    })),
    paymaster_data: [],
    account_deployment_data: [],
    nonce_data_availability_mode: 'L1',
    fee_data_availability_mode: 'L1',
  };
  return { transaction, receipt: receiptFields(outcome) };
}

/** The first felt of the calldata is the sender on Ethereum. */
export function l1Handler(nonce: Felt, { address, selector, calldata }: ContractCall, outcome: Outcome = {}): Planned {
  const transaction: L1Handler = {
    type: 'L1_HANDLER',
    version: '0x0',
    nonce: toHex(nonce),
    contract_address: toHex(address),
    entry_point_selector: toHex(selector),
    calldata: calldata.map(toHex),
  };
  return { transaction, receipt: receiptFields(outcome) };
}

export function receiptFields({ events = [], messages = [], revertReason }: Outcome): Partial<Receipt> {
  return {
    events: events.map(([from, keys, data]) => ({
      from_address: toHex(from),
      keys: keys.map(toHex),
      data: data.map(toHex),
    })),
    messages_sent: messages.map(([from, to, payload]) => ({
      from_address: toHex(from),
      to_address: toHex(to),
      payload: payload.map(toHex),
    })),
    ...(revertReason !== undefined && { execution_status: 'REVERTED', revert_reason: revertReason }),
  };
}

export function withReceipt(hasher: Hasher, chainId: Felt, { transaction, receipt = {} }: Planned): Executed {
  const unit = transaction.version === '0x3' ? 'FRI' : 'WEI';
  return {
    transaction,
    receipt: {
      type: transaction.type,
      transaction_hash: receipt.transaction_hash ?? toHex(transactionHash(hasher, chainId, transaction)),
      actual_fee: { amount: feeIn(unit), unit },
      execution_status: 'SUCCEEDED',
      messages_sent: [],
      events: [],
      execution_resources: GAS_USED,
      ...(transaction.type === 'DEPLOY_ACCOUNT' && { contract_address: toHex(senderOf(hasher, transaction)) }),
      ...(transaction.type === 'L1_HANDLER' && { message_hash: messageHash(transaction) }),
      ...receipt,
    },
  };
}

/** An account that deploys itself sends from the address that it gets. */
export function senderOf(hasher: Hasher, sent: AccountTransaction): Felt {
  if (sent.type !== 'DEPLOY_ACCOUNT') return BigInt(sent.sender_address);
  const parts = [sent.contract_address_salt, sent.class_hash, pedersenMany(hasher, sent.constructor_calldata)];
  return pedersenMany(hasher, [shortString('STARKNET_CONTRACT_ADDRESS'), 0n, ...parts]) % ADDRESS_BOUND;
}

function transactionHash(hasher: Hasher, chainId: Felt, sent: Transaction): Felt {
  const start = [shortString(sent.type.toLowerCase()), sent.version];
  if (sent.type === 'L1_HANDLER') {
    const target = [sent.contract_address, sent.entry_point_selector, pedersenMany(hasher, sent.calldata)];
    return pedersenMany(hasher, [...start, ...target, 0n, chainId, sent.nonce]);
  }
  const hash = (items: readonly FeltInput[]): Felt => hasher.poseidonMany(items);
  const bounds = byResource((gas) => {
    const { max_amount, max_price_per_unit } = sent.resource_bounds[gas];
    return (shortString(RESOURCES[gas]) << 192n) + (BigInt(max_amount) << 128n) + BigInt(max_price_per_unit);
  });
  const bit = (mode: Mode): bigint => (mode === 'L2' ? 1n : 0n);
  const common = [
    ...start,
    senderOf(hasher, sent),
    hash([sent.tip, ...Object.values(bounds)]),
    hash(sent.paymaster_data),
    chainId,
    sent.nonce,
    (bit(sent.nonce_data_availability_mode) << 32n) + bit(sent.fee_data_availability_mode),
  ];
  if (sent.type === 'DEPLOY_ACCOUNT') {
    return hash([...common, hash(sent.constructor_calldata), sent.class_hash, sent.contract_address_salt]);
  }
  common.push(hash(sent.account_deployment_data));
  if (sent.type === 'DECLARE') return hash([...common, sent.class_hash, sent.compiled_class_hash]);
  return hash([...common, hash(sent.calldata), ...(sent.proof_facts?.length ? [hash(sent.proof_facts)] : [])]);
}

function messageHash({ calldata, contract_address, nonce, entry_point_selector }: L1Handler): string {
  const [from = 0, ...payload] = calldata;
  const words = [from, contract_address, nonce, entry_point_selector, payload.length, ...payload];
  const bytes = Buffer.from(words.map((word) => BigInt(word).toString(16).padStart(64, '0')).join(''), 'hex');
  return `0x${Buffer.from(keccak_256(bytes)).toString('hex')}`;
}

export function callTo(address: Felt, name: string, ...calldata: Felt[]): ContractCall {
  return { address, selector: snKeccak(name), calldata };
}
