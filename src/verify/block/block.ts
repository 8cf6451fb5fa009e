// Proves a whole block. Each answer is built from hashed fields, or derived from them; nothing else is copied.
import { GatewayError, ProofError } from '../../core/errors.js';
import { type Felt, shortString } from '../../core/felt.js';
import type { Hasher } from '../../hash/hasher.js';
import type { Header } from '../header.js';
import { isOlder } from '../version.js';
import { bindsReceipts, hashesEverySignature, padsSignatures, receiptCommitment } from './commitments.js';
import { type Entry, l2Gas, type Outcome, readOutcome } from './entries.js';
import { assertCommitted, byteSize, checkEntries, type ProvenEvent, type ProvenEvents } from './events.js';
import { ListReader } from './felts.js';
import * as katana from './katana.js';
import {
  isSigned,
  readTransaction,
  type TransactionBody,
  type TransactionFields,
  type TransactionKind,
} from './transaction.js';
import { type HashedTransaction, hashBodies, messageHash } from './transaction-hash.js';

export interface ProvenReceipt extends Outcome {
  readonly succeeded: boolean;
  readonly feeUnit: 'WEI' | 'FRI';
  readonly events: readonly ProvenEvent[];
}

export interface ProvenTransaction {
  readonly hash: Felt;
  readonly blockNumber: number;
  readonly blockHash: Felt;
  readonly index: number;
  readonly kind: TransactionKind;
  readonly version: Felt;
  /** The account that sent it. Null for a deploy, an L1 handler and an invoke of version 0. */
  readonly sender: Felt | null;
  readonly nonce: Felt | null;
  /** The contract that it deploys, or that an L1 handler or an invoke of version 0 calls. */
  readonly contractAddress: Felt | null;
  /** The class that it declares or deploys. */
  readonly classHash: Felt | null;
  /** For a deployment, the constructor's. */
  readonly calldata: readonly Felt[] | null;
  /** Null for a kind that has none, and where the block hash leaves it open. */
  readonly signature: readonly Felt[] | null;
  /** For an L1 handler, the hash of its Ethereum message. */
  readonly messageHash: bigint | null;
  readonly fields: TransactionFields;
  /** Null before Starknet 0.13.2, when the block hash did not cover receipts. */
  readonly receipt: ProvenReceipt | null;
  /** The node's word, which no hash covers. JSON-RPC answers must have these members. */
  readonly unproven: { readonly l2Gas: number; readonly signature: readonly Felt[] };
}

export interface ProvenBlock extends ProvenEvents {
  readonly transactions: readonly ProvenTransaction[];
}

const MAINNET = shortString('SN_MAIN');
const LAST_BLOCK_WITH_SHORT_HASHES = 1470;

/** Checks a `starknet_getBlockWithReceipts` result against `header`, which is the block asked for. */
export function checkBlock(hasher: Hasher, header: Header, raw: unknown, chainId: Felt): ProvenBlock {
  const lists = new ListReader();
  const { proven, entries } = checkEntries(hasher, header, raw, lists);
  const outcomes = bindsReceipts(header.starknetVersion) ? checkReceipts(hasher, header, entries, lists) : [];
  const bodies = entries.map((entry) => readTransaction(entry.transaction, lists));
  const hashes = hashBodies(hasher, bodies, chainId, proven.transactionHashes);

  let eventsBefore = 0;
  const transactions = entries.map((entry, index): ProvenTransaction => {
    const body = bodies[index] as TransactionBody;
    const { hash, contractAddress } = hashes[index] as HashedTransaction;
    if (hash !== entry.hash) throw wrongHash(header, index, body, chainId);
    const { kind, version } = body;
    const fields: TransactionFields = body.fields;
    const events = Object.freeze(proven.events.slice(eventsBefore, eventsBefore + entry.events.length));
    eventsBefore += events.length;
    const outcome = outcomes[index];
    const feeUnit = version === 3n ? 'FRI' : 'WEI';
    return Object.freeze({
      ...{ hash, blockNumber: header.number, blockHash: header.hash, index, kind, version, contractAddress, fields },
      sender: kind === 'DEPLOY_ACCOUNT' ? contractAddress : (fields.sender_address ?? null),
      nonce: fields.nonce ?? null,
      classHash: fields.class_hash ?? null,
      calldata: fields.calldata ?? fields.constructor_calldata ?? null,
      signature: bindsSignature(header, kind, entry.signature) ? entry.signature : null,
      messageHash: messageHash(body),
      receipt: outcome
        ? Object.freeze({ ...outcome, succeeded: outcome.revertReason === null, feeUnit, events })
        : null,
      unproven: Object.freeze({ l2Gas: l2Gas(entry), signature: entry.signature }),
    });
  });
  return Object.freeze({ ...proven, transactions: Object.freeze(transactions), byteSize: byteSize(lists) });
}

function checkReceipts(hasher: Hasher, header: Header, entries: readonly Entry[], lists: ListReader): Outcome[] {
  const receipts = entries.map((entry) => [entry, readOutcome(entry.receipt, lists)] as const);
  const commit = header.committed?.formula === 'katana' ? katana.receiptCommitment : receiptCommitment;
  assertCommitted(header, 'receipt commitment', commit(hasher, receipts), header.committed?.receiptCommitment);
  return receipts.map(([, outcome]) => outcome);
}

function bindsSignature(
  { starknetVersion: version, committed }: Header,
  kind: TransactionKind,
  signature: readonly Felt[],
): boolean {
  if (!isSigned(kind) || committed?.formula === 'katana') return false;
  if (padsSignatures(version)) return signature.length > 1 || (signature[0] ?? 0n) !== 0n;
  if (bindsReceipts(version) || kind === 'INVOKE') return true;
  // The version is not hashed here, so a node can pass a signature that was never hashed off as an empty one.
  return hashesEverySignature(version) && signature.length > 0;
}

function wrongHash(header: Header, index: number, body: TransactionBody, chainId: Felt): Error {
  const which = `Transaction ${index} of block ${header.number}`;
  if (chainId === MAINNET && header.number <= LAST_BLOCK_WITH_SHORT_HASHES) {
    return new GatewayError('PROOF_UNAVAILABLE', `${which} has an early form of hash that we do not accept.`);
  }
  const mayLackFacts =
    body.form === 'INVOKE 0x3' && body.fields.proof_facts.length === 0 && !isOlder(header.starknetVersion, '0.14.2');
  const hint = mayLackFacts ? ' It may have proof facts, which a node gives only from RPC 0.10.1, on request.' : '';
  return new ProofError('TRANSACTION_HASH_MISMATCH', `${which} does not have its hash on this chain id.${hint}`);
}
