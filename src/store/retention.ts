// Removes the blocks past `retain`, and the records of tracks that are being discarded.
import { pruneBlock, undoBlock } from './blocks.js';
import { discardSlots } from './copy.js';
import { isCurrent, type Track } from './format.js';
import { hasHistory } from './reads.js';
import { byAddress, changeTracks, type FollowerParts, readTracks, setPhase } from './tracks.js';
import type { Transaction } from './transactions.js';

/** More than a round can add, so that a backlog shrinks. */
const STEPS_PER_ROUND = 128;

/** Resolves to whether more is left to remove. */
export async function prune(parts: FollowerParts): Promise<boolean> {
  for (let step = 0; step < STEPS_PER_ROUND; step++) {
    const due = tracksToPrune(await readTracks(parts), parts.retain);
    if (due.length === 0) return false;
    await changeTracks(parts, due, removeSome);
    // Discarding removes thousands of slots in a step, so new blocks get a turn after each.
    if (due.some(({ phase }) => phase === 'discarding')) break;
  }
  return true;
}

/**
 * Blocks are counted over all of a contract's tracks, and heights play no part. So a track that was set aside loses
 * one block for each that is followed after it, whatever height a node claims.
 */
export function tracksToPrune(tracks: readonly Track[], retain: number): Track[] {
  const overflowing = [...byAddress(tracks.filter(hasHistory)).values()]
    .filter((own) => own.reduce((blocks, { first, tip }) => blocks + tip - first + 1, 0) > retain + 1)
    .map((own) => own.find((track) => !isCurrent(track)) ?? (own[0] as Track));
  return [...overflowing, ...tracks.filter(({ phase }) => phase === 'discarding')];
}

function removeSome(transaction: Transaction, track: Track): unknown {
  const oneBlock = track.first === track.tip;
  if (track.phase === 'discarding') return (oneBlock ? discardSlots : undoBlock)(transaction, track);
  return (oneBlock ? setPhase('discarding') : pruneBlock)(transaction, track);
}
