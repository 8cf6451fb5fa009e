// Proven values in the forms of the specification. An answer in 0.9 is one in 0.10 with members left out.
import type { ProvenEvent, ProvenReceipt, ProvenTransaction, State, StateUpdate } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, type JsonObject } from '../core/wire.js';
import { isSigned } from '../verify/block/transaction.js';
import type { Version } from './params.js';

export type Finality = 'ACCEPTED_ON_L1' | 'ACCEPTED_ON_L2';

export async function finalityOf(state: State): Promise<Finality> {
  return (await state.isSettled()) ? 'ACCEPTED_ON_L1' : 'ACCEPTED_ON_L2';
}

export function without(object: JsonObject, names: RegExp): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([name]) => !names.test(name)));
}

/** With every bigint in hex. */
function inHex(value: unknown): unknown {
  if (typeof value === 'bigint') return toHex(value);
  if (Array.isArray(value)) return value.map(inHex);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, inHex(member)]));
}

type Body = Pick<ProvenTransaction, 'kind' | 'version' | 'fields'> & {
  readonly unproven: { readonly signature: readonly Felt[] };
};

export function transactionBody({ kind, version, fields, unproven }: Body, withProofFacts: boolean): JsonObject {
  return {
    type: kind,
    version: toHex(version),
    ...(inHex(withProofFacts ? fields : without(fields, /^proof_facts$/)) as JsonObject),
    ...(isSigned(kind) && { signature: unproven.signature.map(toHex) }),
  };
}

export function transactionWithHash(transaction: Body & { readonly hash: Felt }, withProofFacts: boolean): JsonObject {
  return { transaction_hash: toHex(transaction.hash), ...transactionBody(transaction, withProofFacts) };
}

function tooOld(what: string, number: number): GatewayError {
  return new GatewayError(
    'PROOF_UNAVAILABLE',
    `Block ${number} is from before Starknet 0.13.2, when no hash bound ${what}.`,
  );
}

function receiptOf({ receipt, blockNumber }: ProvenTransaction): ProvenReceipt {
  if (receipt) return receipt;
  throw tooOld('a receipt', blockNumber);
}

export function receiptInBlock(transaction: ProvenTransaction, finality: Finality): JsonObject {
  const { hash, kind, contractAddress, messageHash, unproven } = transaction;
  const { actualFee, feeUnit, revertReason, messages, events, l1Gas, l1DataGas } = receiptOf(transaction);
  return {
    type: kind,
    transaction_hash: toHex(hash),
    actual_fee: { amount: toHex(actualFee), unit: feeUnit },
    finality_status: finality,
    execution_status: revertReason === null ? 'SUCCEEDED' : 'REVERTED',
    ...(revertReason !== null && { revert_reason: revertReason }),
    messages_sent: messages.map(({ from, to, payload }) => inHex({ from_address: from, to_address: to, payload })),
    events: events.map(eventContent),
    execution_resources: { l1_gas: l1Gas, l1_data_gas: l1DataGas, l2_gas: unproven.l2Gas },
    ...(kind.startsWith('DEPLOY') && { contract_address: inHex(contractAddress) }),
    ...(kind === 'L1_HANDLER' && { message_hash: `0x${(messageHash ?? 0n).toString(16).padStart(64, '0')}` }),
  };
}

export function receiptWithBlock(transaction: ProvenTransaction, finality: Finality): JsonObject {
  const { blockHash, blockNumber } = transaction;
  return { ...receiptInBlock(transaction, finality), block_hash: toHex(blockHash), block_number: blockNumber };
}

export function statusOf(transaction: ProvenTransaction, finality: Finality): JsonObject {
  const { revertReason } = receiptOf(transaction);
  if (revertReason === null) return { finality_status: finality, execution_status: 'SUCCEEDED' };
  return { finality_status: finality, execution_status: 'REVERTED', failure_reason: revertReason };
}

function eventContent({ address, keys, data }: ProvenEvent): JsonObject {
  return { from_address: toHex(address), keys: keys.map(toHex), data: data.map(toHex) };
}

export function emittedEvent(event: ProvenEvent, version: Version): JsonObject {
  const { blockHash, blockNumber, transactionHash, transactionIndex, index } = event;
  if (transactionHash === null) throw tooOld('an event to its transaction', blockNumber);
  return {
    ...eventContent(event),
    block_hash: toHex(blockHash),
    block_number: blockNumber,
    transaction_hash: toHex(transactionHash),
    ...(version !== '0.9' && { transaction_index: transactionIndex, event_index: index }),
  };
}

type Lists = Omit<StateUpdate, 'oldRoot'>;

export const NO_CHANGES: Lists = {
  storage: [],
  nonces: [],
  deployed: [],
  replaced: [],
  declared: [],
  migrated: [],
  cairo0: [],
};

/** No addresses is no filter. Classes are never filtered. */
export function stateDiff(lists: Lists, addresses: readonly Felt[], version: Version): JsonObject {
  const wanted = new Set(addresses.map(toHex));
  const asked = <T>(entries: readonly (readonly [Felt, T])[]): readonly (readonly [Felt, T])[] =>
    wanted.size === 0 ? entries : entries.filter(([address]) => wanted.has(toHex(address)));
  const named = (entries: Lists['nonces'], first: string, second: string): JsonObject[] =>
    entries.map(([key, value]) => ({ [first]: toHex(key), [second]: toHex(value) }));
  return {
    storage_diffs: asked(lists.storage).map(([address, slots]) => ({
      address: toHex(address),
      storage_entries: named(slots, 'key', 'value'),
    })),
    nonces: named(asked(lists.nonces), 'contract_address', 'nonce'),
    deployed_contracts: named(asked(lists.deployed), 'address', 'class_hash'),
    replaced_classes: named(asked(lists.replaced), 'contract_address', 'class_hash'),
    declared_classes: named(lists.declared, 'class_hash', 'compiled_class_hash'),
    deprecated_declared_classes: lists.cairo0.map(toHex),
    ...(version !== '0.9' && { migrated_compiled_classes: named(lists.migrated, 'class_hash', 'compiled_class_hash') }),
  };
}
