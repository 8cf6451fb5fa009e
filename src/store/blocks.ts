// Adds and removes the blocks of a track whose copy is complete.
import type { ContractChanges, ContractState } from '../core/chain.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import { damaged } from './database.js';
import {
  type BlockRecord,
  CLASS_HASH_SLOT,
  clearingKey,
  FOREVER,
  NONCE_SLOT,
  type Span,
  type Track,
  type TrackId,
} from './format.js';
import type { Transaction } from './transactions.js';
import { updateTrie } from './trie-update.js';
import { compareTries, type SlotChange } from './trie-walk.js';

/** Applies the block after the tip. If it leads to `proven`, it and all before it can be served. */
export async function applyBlock(
  transaction: Transaction,
  track: Track,
  block: Header,
  diff: ContractChanges,
  proven: ContractState | undefined,
): Promise<void> {
  const { view, batch, nodes, headers } = transaction;
  const { state: before } = await view.block(track, track.tip);
  const { root, added, changes } = await updateTrie(transaction, track.root, new Map(diff.storage));
  const state = { classHash: diff.classHash ?? before.classHash, nonce: diff.nonce ?? before.nonce, storageRoot: root };

  const changed = [...changes, ...stateChanges(before, state)];
  for (const [{ slot, value }, span] of await withPreviousSpans(transaction, track, changed, track.tip, FOREVER)) {
    // A slot's first change gets a span of zero before it, so that losing either record shows.
    batch.putSpan(track, { ...span, until: block.number });
    batch.putSpan(track, { slot, since: block.number, until: FOREVER, value });
    if (value === 0n) batch.set(clearingKey(track, slot, block.number), Buffer.alloc(0));
  }
  nodes.keep(added);
  headers.keep(block);
  batch.putBlock(track, block.number, { hash: block.hash, state, written: [] });
  const applied = { ...track, tip: block.number, tipHash: block.hash, root };
  batch.putTrack(proven ? checked(applied, state, proven) : applied);
}

/** For when the head has come to a block that was applied without a check. */
export async function checkTip({ view, batch }: Transaction, track: Track, proven: ContractState): Promise<void> {
  batch.putTrack(checked(track, (await view.block(track, track.tip)).state, proven));
}

function checked(track: Track, ours: ContractState, proven: ContractState): Track {
  const agree =
    ours.storageRoot === proven.storageRoot && ours.nonce === proven.nonce && ours.classHash === proven.classHash;
  return agree ? { ...track, checkedUntil: track.tip + 1 } : { ...track, refuted: true };
}

/** Takes back the tip, which is not the first block. */
export async function undoBlock(transaction: Transaction, track: Track): Promise<void> {
  const { batch, nodes, headers } = transaction;
  const { tip } = track;
  const { parent, added, replaced } = await stepTo(transaction, track, tip);
  for (const [{ slot, value }, span] of replaced) {
    if (value === 0n) batch.set(clearingKey(track, slot, tip), undefined);
    batch.deleteSpan(track, { slot, since: tip });
    if (span.value === 0n && span.since <= track.first) batch.deleteSpan(track, span);
    else batch.putSpan(track, { ...span, until: FOREVER });
  }
  nodes.release(added);
  if (tip >= track.headersFrom) headers.release(track.tipHash);
  batch.deleteBlocks(track, tip);
  const root = parent.state.storageRoot;
  const checkedUntil = Math.min(track.checkedUntil, tip);
  const headersFrom = Math.min(track.headersFrom, tip);
  batch.putTrack({ ...track, tip: tip - 1, tipHash: parent.hash, root, checkedUntil, headersFrom, refuted: false });
}

/** Forgets the first block, which is not the tip, with the nodes and values that only it needed. */
export async function pruneBlock(transaction: Transaction, track: Track): Promise<void> {
  const { view, batch, nodes, headers } = transaction;
  const first = track.first + 1;
  const { parent, removed, replaced } = await stepTo(transaction, track, first);
  for (const [, span] of replaced) batch.deleteSpan(track, span);
  const cleared = replaced.filter(([{ value }]) => value === 0n).map(([{ slot }]) => slot);
  for (const slot of cleared) batch.set(clearingKey(track, slot, first), undefined);
  for (const span of await view.lastSpans(track, cleared, first)) {
    if (span?.until === FOREVER) batch.deleteSpan(track, span);
  }
  nodes.release(removed);
  if (track.first >= track.headersFrom) headers.release(parent.hash);
  batch.deleteBlocks(track, track.first);
  batch.putTrack({ ...track, first });
}

/** What block `number` did, worked out from the two tries that the store holds. */
async function stepTo(transaction: Transaction, track: TrackId, number: number) {
  const [parent, block] = (await transaction.view.blocks(track, [number - 1, number])) as [BlockRecord, BlockRecord];
  const difference = await compareTries(transaction.nodes.load, parent.state.storageRoot, block.state.storageRoot);
  const changed = [...difference.changes, ...stateChanges(parent.state, block.state)];
  return {
    ...difference,
    parent,
    replaced: await withPreviousSpans(transaction, track, changed, number - 1, number),
  };
}

/** Pairs each change with the span of the value that it replaced, which holds at `height` and ends at `until`. */
async function withPreviousSpans(
  { view }: Transaction,
  track: TrackId,
  changes: readonly SlotChange[],
  height: number,
  until: number,
): Promise<[SlotChange, Span][]> {
  const slots = changes.map(({ slot }) => slot);
  const spans = await view.lastSpans(track, slots, height);
  return changes.map((change, index) => {
    const span = spans[index] ?? { slot: change.slot, since: 0, until: FOREVER, value: 0n };
    if (span.value !== change.previous || span.until !== until) throw lostChange(track.address, change.slot);
    return [change, span];
  });
}

export function stateChanges(before: ContractState, after: ContractState): SlotChange[] {
  return [
    { slot: NONCE_SLOT, previous: before.nonce, value: after.nonce },
    { slot: CLASS_HASH_SLOT, previous: before.classHash, value: after.classHash },
  ].filter(({ previous, value }) => previous !== value);
}

export function lostChange(address: Felt, slot: Felt): Error {
  const subject = slot === NONCE_SLOT ? 'the nonce' : slot === CLASS_HASH_SLOT ? 'the class' : `slot ${toHex(slot)}`;
  return damaged(`a change to ${subject} of ${toHex(address)} is missing`);
}
