// Reads the list of transactions in a `starknet_getBlockWithReceipts` result. Nothing here is verified yet.
import type { Felt } from '../../core/felt.js';
import { isObject, type JsonObject, malformed, wireCount, wireFelt, wireObject, wireText } from '../../core/wire.js';
import type { ListReader } from './felts.js';
import { isSigned } from './transaction.js';

export interface EventContent {
  readonly address: Felt;
  readonly keys: readonly Felt[];
  readonly data: readonly Felt[];
}

export interface MessageToL1 {
  readonly from: Felt;
  readonly to: Felt;
  readonly payload: readonly Felt[];
}

/** What the commitments to transactions and events need. The rest stays raw until it is asked for. */
export interface Entry {
  readonly hash: Felt;
  readonly signature: readonly Felt[];
  readonly events: readonly EventContent[];
  readonly transaction: JsonObject;
  readonly receipt: JsonObject;
}

/** What the commitment to receipts covers. */
export interface Outcome {
  /** Null for a success. */
  readonly revertReason: string | null;
  readonly actualFee: bigint;
  readonly messages: readonly MessageToL1[];
  readonly l1Gas: number;
  readonly l1DataGas: number;
}

const BYTES_PER_FELT = 32;

export function readEntries(raw: unknown, lists: ListReader): Entry[] {
  return Array.from(lists.list(raw, "The block's transactions"), (item) => {
    const pair = wireObject(item, 'An item of the block');
    const transaction = wireObject(pair.transaction, 'A transaction');
    const receipt = wireObject(pair.receipt, 'A receipt');
    const signature = isSigned(transaction.type) ? transaction.signature : [];
    return {
      hash: wireFelt(receipt.transaction_hash, "A receipt's transaction_hash"),
      signature: lists.felts(signature, "A transaction's signature"),
      events: Array.from(lists.list(receipt.events, "A receipt's events"), (event) => readEvent(event, lists)),
      transaction,
      receipt,
    };
  });
}

function readEvent(raw: unknown, lists: ListReader): EventContent {
  const event = wireObject(raw, 'An event');
  return {
    address: wireFelt(event.from_address, "An event's from_address"),
    keys: lists.felts(event.keys, "An event's keys"),
    data: lists.felts(event.data, "An event's data"),
  };
}

export function readOutcome(receipt: JsonObject, lists: ListReader): Outcome {
  const gas = wireObject(receipt.execution_resources, "A receipt's execution_resources");
  const messages = Array.from(lists.list(receipt.messages_sent, "A receipt's messages_sent"), (item) => {
    const message = wireObject(item, 'A message');
    return Object.freeze({
      from: wireFelt(message.from_address, "A message's from_address"),
      to: wireFelt(message.to_address, "A message's to_address"),
      payload: lists.felts(message.payload, "A message's payload"),
    });
  });
  return {
    revertReason: readRevertReason(receipt, lists),
    actualFee: wireFelt(wireObject(receipt.actual_fee, "A receipt's actual_fee").amount, "A receipt's fee amount"),
    messages: Object.freeze(messages),
    l1Gas: wireCount(gas.l1_gas, "A receipt's l1_gas"),
    l1DataGas: wireCount(gas.l1_data_gas, "A receipt's l1_data_gas"),
  };
}

/** Only Katana hashes it. */
export function l2Gas({ receipt }: Entry): number {
  const gas = isObject(receipt.execution_resources) ? receipt.execution_resources.l2_gas : 0;
  return typeof gas === 'number' && Number.isSafeInteger(gas) && gas >= 0 ? gas : 0;
}

/** The status is hashed only through the reason, so the two must agree. */
function readRevertReason({ execution_status, revert_reason }: JsonObject, lists: ListReader): string | null {
  if (execution_status === 'SUCCEEDED') {
    if (revert_reason) throw malformed('The revert_reason of a success', 'empty');
    return null;
  }
  if (execution_status !== 'REVERTED') throw malformed("A receipt's execution_status", 'SUCCEEDED or REVERTED');
  const reason = wireText(revert_reason, 'The revert_reason of a revert');
  lists.charge(Math.ceil(reason.length / BYTES_PER_FELT));
  // A lone surrogate is encoded as U+FFFD, so it could stand in for that character under the same hash.
  if (/\p{Surrogate}/u.test(reason)) throw malformed('A revert_reason', 'well-formed Unicode');
  return reason;
}
