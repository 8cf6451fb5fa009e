// A copy keeps a trie of the slots found so far, all of them right at its tip, and the gaps where more may lie.
// Each block's diff is applied to that trie, so what has been copied stays copied however fast the contract changes.

import { type ContractChanges, type ContractState, NOT_DEPLOYED } from '../core/chain.js';
import { ascending, type Felt, MAX_KEY, TRIE_HEIGHT, toHex } from '../core/felt.js';
import { pause } from '../core/pace.js';
import { firstKey, type HashedNode, rootSubtree, type Subtree, subtreesOf } from '../trie/node.js';
import type { Header } from '../verify/header.js';
import { stateChanges } from './blocks.js';
import { damaged } from './database.js';
import {
  decodeGaps,
  encodeGaps,
  FOREVER,
  type Gap,
  gapsKey,
  spansOf,
  type Track,
  type TrackId,
  trackKey,
} from './format.js';
import type { View } from './records.js';
import type { Transaction } from './transactions.js';
import { type SlotWrites, updateTrie } from './trie-update.js';
import { isLeaf } from './trie-walk.js';

/** Working from the left, this many at a time, also bounds the gaps: to 251 for each key of a round. */
export const GAPS_PER_ROUND = 1024;
export const FULLY_COVERED = 1_000_000;
/** A copy survives a reorg of up to this many blocks. */
const UNDO_DEPTH = 128;
const SPANS_PER_DISCARD = 2048;

export async function startCopy({ view, batch }: Transaction, track: TrackId, head: Header): Promise<void> {
  // Values left from an earlier copy would be served as this one's.
  if ((await view.spans(spansOf(track), 1)).length > 0)
    throw damaged(`the record of ${toHex(track.address)} is missing`);
  const { number, hash } = head;
  batch.set(gapsKey(track), encodeGaps([{ depth: 0, prefix: 0n }]));
  batch.putBlock(track, number, { hash, state: NOT_DEPLOYED, written: [] });
  const start = { first: number, tip: number, tipHash: hash, root: 0n, checkedUntil: 0, refuted: false, covered: 0 };
  batch.putTrack({ ...track, ...start, phase: 'copying', headersFrom: FOREVER });
}

/** The keys whose proofs the next round needs. */
export async function keysToOpen(view: View, track: TrackId, limit: number): Promise<Felt[]> {
  return (await readGaps(view, track)).slice(0, limit).map(startOf);
}

/**
 * Takes in nodes proven at `head`, which is the tip, and resolves to whether our root is now the proven one.
 * If no gap is left and the roots differ, the copy is given up. If the nodes show nothing new, nothing is written.
 */
export async function fillGaps(
  transaction: Transaction,
  track: Track,
  head: Header,
  proven: ContractState,
  nodes: readonly HashedNode[],
): Promise<boolean> {
  const { view, batch } = transaction;
  const { tip } = track;
  const before = await readGaps(view, track);
  const found = await explore(before.slice(0, GAPS_PER_ROUND), proven.storageRoot, nodes);
  const gaps = [...found.gaps, ...before.slice(GAPS_PER_ROUND)];
  const root = await overwrite(transaction, track, found.slots);

  if (root !== proven.storageRoot) {
    const encoded = encodeGaps(gaps);
    if (gaps.length > 0 && root === track.root && encoded.equals(encodeGaps(before))) return false;
    batch.set(gapsKey(track), encoded);
    const copied = { ...track, root, covered: coverage(gaps) };
    if (gaps.length > 0) batch.putTrack(copied);
    else abandonCopy(transaction, copied);
    return false;
  }
  for (const { slot, value } of stateChanges(NOT_DEPLOYED, proven)) {
    batch.putSpan(track, { slot, since: 0, until: FOREVER, value });
  }
  batch.set(gapsKey(track), undefined);
  batch.deleteBlocks(track, track.first, tip - 1);
  batch.putBlock(track, tip, { hash: track.tipHash, state: proven, written: [] });
  transaction.headers.keep(head);
  const held = { first: tip, headersFrom: tip, checkedUntil: tip + 1 };
  batch.putTrack({ ...track, ...held, phase: 'mirrored', root, covered: FULLY_COVERED });
  return true;
}

/** Moves a copy on to the block after its tip. */
export async function advanceCopy(
  transaction: Transaction,
  track: Track,
  block: Header,
  diff: ContractChanges,
): Promise<void> {
  const { batch } = transaction;
  const writes = new Map(diff.storage);
  const root = await overwrite(transaction, track, writes);
  const first = Math.max(track.first, block.number - UNDO_DEPTH);
  batch.deleteBlocks(track, track.first, first - 1);
  batch.putBlock(track, block.number, { hash: block.hash, state: NOT_DEPLOYED, written: [...writes.keys()] });
  batch.putTrack({ ...track, first, tip: block.number, tipHash: block.hash, root });
}

/** Takes back a copy's tip. We may never have known what it replaced, so each slot that it wrote becomes a gap. */
export async function rewindCopy(transaction: Transaction, track: Track): Promise<void> {
  const { view, batch } = transaction;
  const { tip } = track;
  const { written } = await view.block(track, tip);
  const parent = await view.block(track, tip - 1);
  const root = await overwrite(transaction, track, new Map(written.map((slot) => [slot, 0n])));
  const gaps = disjoint([
    ...(await readGaps(view, track)),
    ...written.map((prefix) => ({ depth: TRIE_HEIGHT, prefix })),
  ]);
  batch.set(gapsKey(track), encodeGaps(gaps));
  batch.deleteBlocks(track, tip);
  batch.putTrack({ ...track, tip: tip - 1, tipHash: parent.hash, root, covered: coverage(gaps) });
}

/** Gives up a copy, of which nothing was ever served. Its records are then discarded in steps. */
export function abandonCopy({ batch }: Transaction, track: Track): void {
  batch.deleteBlocks(track, track.first, track.tip - 1);
  batch.set(gapsKey(track), undefined);
  batch.putTrack({ ...track, phase: 'discarding', first: track.tip, headersFrom: FOREVER });
}

/** Removes some slots of a track that is down to one block, and after the last of them the track itself. */
export async function discardSlots(transaction: Transaction, track: Track): Promise<void> {
  const { view, batch } = transaction;
  const spans = await view.spans(spansOf(track), SPANS_PER_DISCARD);
  for (const span of spans) batch.deleteSpan(track, span);
  const cleared = new Map(spans.filter(({ slot }) => slot <= MAX_KEY).map(({ slot }) => [slot, 0n]));
  const root = await overwrite(transaction, track, cleared);
  if (spans.length === SPANS_PER_DISCARD) return batch.putTrack({ ...track, root });
  if (track.tip >= track.headersFrom) transaction.headers.release(track.tipHash);
  batch.deleteBlocks(track, track.tip);
  batch.set(trackKey(track), undefined);
}

/** Writes slots and keeps no history. Returns the new root. */
async function overwrite(transaction: Transaction, track: Track, writes: SlotWrites): Promise<Felt> {
  const { batch, nodes } = transaction;
  const updated = await updateTrie(transaction, track.root, writes);
  nodes.keep(updated.added);
  nodes.release(updated.removed);
  for (const { slot, value } of updated.changes) {
    if (value === 0n) batch.deleteSpan(track, { slot, since: 0 });
    else batch.putSpan(track, { slot, since: 0, until: FOREVER, value });
  }
  return updated.root;
}

/** What `nodes` show of each gap in the trie at `root`: the slots in it, and the smaller gaps that are left. */
async function explore(gaps: readonly Gap[], root: Felt, nodes: readonly HashedNode[]) {
  const byHash = new Map(nodes.map((node) => [node.hash, node]));
  const found = { slots: new Map<Felt, Felt>(), gaps: [] as Gap[] };
  function visit(gap: Gap, place: Subtree): void {
    const node = byHash.get(place.hash);
    if (isLeaf(place)) found.slots.set(place.prefix, place.hash);
    else if (!node) found.gaps.push(place.depth > gap.depth ? place : gap);
    else for (const child of subtreesOf(node, place)) if (overlap(gap, child)) visit(gap, child);
  }
  for (const gap of root === 0n ? [] : gaps) {
    visit(gap, rootSubtree(root));
    await pause();
  }
  return found;
}

/** Two gaps overlap only when one holds the other. */
function overlap(a: Gap, b: Gap): boolean {
  return a.depth > b.depth ? overlap(b, a) : b.prefix >> BigInt(b.depth - a.depth) === a.prefix;
}

function disjoint(gaps: Gap[]): Gap[] {
  const kept: Gap[] = [];
  for (const gap of gaps.sort((a, b) => ascending(startOf(a), startOf(b)) || a.depth - b.depth)) {
    const last = kept.at(-1);
    if (!last || !overlap(last, gap)) kept.push(gap);
  }
  return kept;
}

function startOf(gap: Gap): Felt {
  return firstKey({ ...gap, hash: 0n });
}

function coverage(gaps: readonly Gap[]): number {
  const open = gaps.reduce((sum, { depth }) => sum + 2 ** -depth, 0);
  return FULLY_COVERED - Math.ceil(open * FULLY_COVERED);
}

async function readGaps(view: View, track: TrackId): Promise<Gap[]> {
  const [gaps] = await view.get([gapsKey(track)], decodeGaps);
  if (!gaps) throw damaged(`the progress of the copy of ${toHex(track.address)} is missing`);
  return gaps;
}
