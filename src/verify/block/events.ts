// Proves a block's events and the hashes of its transactions. That takes no chain id, and a third of the hashing.
import { GatewayError, ProofError } from '../../core/errors.js';
import type { Felt } from '../../core/felt.js';
import { type JsonObject, wireFelt, wireObject } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import type { BlockSummary } from '../block-hash.js';
import type { Header } from '../header.js';
import { bindsReceipts, eventCommitment, transactionCommitment } from './commitments.js';
import { type Entry, type EventContent, readEntries } from './entries.js';
import { ListReader } from './felts.js';
import * as katana from './katana.js';
import { pedersenChain } from './pedersen-chain.js';

export interface ProvenEvent extends EventContent {
  readonly blockNumber: number;
  readonly blockHash: Felt;
  /** Its place among all the events of its block. */
  readonly position: number;
  /** Null before Starknet 0.13.2, as are the next two: the block hash did not tie an event to its transaction. */
  readonly transactionHash: Felt | null;
  readonly transactionIndex: number | null;
  /** Its place among its transaction's events. */
  readonly index: number | null;
}

export interface ProvenEvents extends Omit<BlockSummary, 'starknetVersion'> {
  readonly sequencer: Felt;
  readonly transactionHashes: readonly Felt[];
  /** Every event of the block, in order. */
  readonly events: readonly ProvenEvent[];
  /** Roughly the memory that this keeps alive. */
  readonly byteSize: number;
}

const BYTES_PER_ITEM = 96;
const FIXED_BYTES = 1024;

/** Checks the events of a `starknet_getBlockWithReceipts` result against `header`, which is the block asked for. */
export function checkEvents(hasher: Hasher, header: Header, raw: unknown): ProvenEvents {
  return checkEntries(hasher, header, raw, new ListReader()).proven;
}

export function checkEntries(
  hasher: Hasher,
  header: Header,
  result: unknown,
  lists: ListReader,
): { proven: ProvenEvents; entries: Entry[] } {
  const raw = wireObject(result, 'The block');
  if (wireFelt(raw.block_hash, "The block's block_hash") !== header.hash) {
    throw new ProofError('WRONG_BLOCK', `The answer is not the block ${header.number} that was asked for.`);
  }
  const { number, hash, parentHash, stateRoot, timestamp } = header;
  const isTied = bindsReceipts(header.starknetVersion);
  const entries = readEntries(raw.transactions, lists);
  const sequencer = isTied ? checkCommitments(hasher, header, entries) : checkOldHash(hasher, header, raw, entries);

  let position = 0;
  const events = entries.flatMap((entry, transactionIndex) =>
    entry.events.map(({ address, keys, data }, index) =>
      Object.freeze({
        address,
        keys,
        data,
        blockNumber: number,
        blockHash: hash,
        position: position++,
        transactionHash: isTied ? entry.hash : null,
        transactionIndex: isTied ? transactionIndex : null,
        index: isTied ? index : null,
      }),
    ),
  );
  const proven = Object.freeze({
    ...{ number, hash, parentHash, stateRoot, timestamp, sequencer },
    transactionHashes: Object.freeze(entries.map((entry) => entry.hash)),
    events: Object.freeze(events),
    byteSize: byteSize(lists),
  });
  return { proven, entries };
}

export function byteSize(lists: ListReader): number {
  return FIXED_BYTES + BYTES_PER_ITEM * lists.count;
}

export function assertCommitted(header: Header, what: string, ours: unknown, committed: unknown): void {
  if (ours !== committed) {
    throw new ProofError(
      'BODY_MISMATCH',
      `The body of block ${header.number} does not have the ${what} of its header.`,
    );
  }
}

/** Returns the sequencer. */
function checkCommitments(hasher: Hasher, header: Header, entries: readonly Entry[]): Felt {
  const { committed, starknetVersion: version } = header;
  if (!committed) {
    throw new ProofError('HEADER_UNVERIFIABLE', `Block ${header.number} cannot be checked: ${header.whyUnverified}.`);
  }
  assertCommitted(header, 'transaction count', entries.length, committed.transactionCount);
  assertCommitted(header, 'event count', eventCount(entries), committed.eventCount);
  const isKatana = committed.formula === 'katana';
  const transactions = isKatana
    ? katana.transactionCommitment(hasher, entries)
    : transactionCommitment(hasher, version, entries);
  assertCommitted(header, 'transaction commitment', transactions, committed.transactionCommitment);
  const events = isKatana ? katana.eventCommitment(hasher, entries) : eventCommitment(hasher, version, entries);
  assertCommitted(header, 'event commitment', events, committed.eventCommitment);
  return committed.sequencer;
}

/**
 * Before 0.13.2 the header's commitments are not to be used: some nodes show Poseidon ones that the hash never held.
 * Returns the sequencer.
 */
function checkOldHash(hasher: Hasher, header: Header, raw: JsonObject, entries: readonly Entry[]): Felt {
  const version = header.starknetVersion;
  const sequencer = wireFelt(raw.sequencer_address, "The header's sequencer_address");
  const hash = pedersenChain(hasher, [
    BigInt(header.number),
    header.stateRoot,
    sequencer,
    BigInt(header.timestamp),
    BigInt(entries.length),
    transactionCommitment(hasher, version, entries),
    BigInt(eventCount(entries)),
    eventCommitment(hasher, version, entries),
    0n,
    0n,
    header.parentHash,
  ]);
  if (hash === header.hash) return sequencer;
  if (version === '') {
    throw new GatewayError(
      'PROOF_UNAVAILABLE',
      `Block ${header.number} names no Starknet version and does not fit the oldest block hash that we know.`,
    );
  }
  throw new ProofError('BLOCK_HASH_MISMATCH', `Block ${header.number} does not hash to its block hash.`);
}

function eventCount(entries: readonly Entry[]): number {
  return entries.reduce((count, { events }) => count + events.length, 0);
}
