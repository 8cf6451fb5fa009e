// What a block's header says of its transactions, receipts and events.
import { type Felt, type FeltInput, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { type Header, pedersenMany } from './commitments.js';
import { snKeccak } from './storage.js';
import type { Executed, Receipt, Transaction } from './transactions.js';
import { hashTries, leaf, rootOf, written } from './trie.js';
import { isBefore } from './version.js';

type BodyFields = Pick<Header, `${'transaction' | 'event'}_${'count' | 'commitment'}` | 'receipt_commitment'>;

const LIST_HEIGHT = 64;

export function commitToBody(hasher: Hasher, body: readonly Executed[], version: string): BodyFields {
  const isPedersen = isBefore(version, '0.13.2');
  const rootOfList = (leaves: Felt[]): string => {
    const writes = leaves.map((hash, index) => [BigInt(index), leaf(hash, null)] as const);
    const trie = written(undefined, writes, LIST_HEIGHT);
    hashTries([trie], (pairs) => (isPedersen ? hasher.pedersenBatch(pairs) : hasher.poseidonBatch(pairs)));
    return toHex(rootOf(trie));
  };
  const transactions = body.map(({ transaction, receipt: { transaction_hash } }) => {
    const signature = hashedSignature(transaction, version);
    return isPedersen
      ? hasher.pedersen(transaction_hash, pedersenMany(hasher, signature))
      : hasher.poseidonMany([transaction_hash, ...signature]);
  });
  const events = body.flatMap(({ receipt }) =>
    receipt.events.map(({ from_address, keys, data }) =>
      isPedersen
        ? pedersenMany(hasher, [from_address, pedersenMany(hasher, keys), pedersenMany(hasher, data)])
        : hasher.poseidonMany([from_address, receipt.transaction_hash, ...counted(keys), ...counted(data)]),
    ),
  );
  return {
    transaction_count: body.length,
    event_count: events.length,
    transaction_commitment: rootOfList(transactions),
    event_commitment: rootOfList(events),
    receipt_commitment: rootOfList(isPedersen ? [] : body.map(({ receipt }) => receiptLeaf(hasher, receipt))),
  };
}

function hashedSignature(transaction: Transaction, version: string): readonly string[] {
  const signature = 'signature' in transaction ? transaction.signature : [];
  if (isBefore(version, '0.11.1') && transaction.type !== 'INVOKE') return [];
  return signature.length === 0 && !isBefore(version, '0.13.2') && isBefore(version, '0.13.4') ? ['0x0'] : signature;
}

function receiptLeaf(hasher: Hasher, receipt: Receipt): Felt {
  const { messages_sent, revert_reason, execution_resources: gas } = receipt;
  const messages = messages_sent.flatMap((sent) => [sent.from_address, sent.to_address, ...counted(sent.payload)]);
  return hasher.poseidonMany([
    receipt.transaction_hash,
    receipt.actual_fee.amount,
    hasher.poseidonMany([messages_sent.length, ...messages]),
    revert_reason === undefined ? 0n : snKeccak(revert_reason),
    0n,
    gas.l1_gas,
    gas.l1_data_gas,
  ]);
}

function counted(felts: readonly string[]): FeltInput[] {
  return [felts.length, ...felts];
}
