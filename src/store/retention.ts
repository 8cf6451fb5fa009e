// Removes the blocks past `retain`, and the records of tracks that are being discarded.
import type { Felt } from '../core/felt.js';
import { pruneBlock, undoBlock } from './blocks.js';
import { discardSlots } from './copy.js';
import { isCurrent, type Track } from './format.js';
import { hasHistory } from './reads.js';
import { changeTracks, type FollowerParts, readTracks, setPhase } from './tracks.js';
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
  const contracts = new Map<Felt, { blocks: number; oldest: Track }>();
  for (const track of tracks.filter(hasHistory)) {
    const { blocks = 0, oldest = track } = contracts.get(track.address) ?? {};
    contracts.set(track.address, {
      blocks: blocks + track.tip - track.first + 1,
      oldest: isCurrent(oldest) ? track : oldest,
    });
  }
  const overflowing = [...contracts.values()].filter(({ blocks }) => blocks > retain + 1).map(({ oldest }) => oldest);
  return [...overflowing, ...tracks.filter(({ phase }) => phase === 'discarding')];
}

function removeSome(transaction: Transaction, track: Track): unknown {
  const oneBlock = track.first === track.tip;
  if (track.phase === 'discarding') return (oneBlock ? discardSlots : undoBlock)(transaction, track);
  return (oneBlock ? setPhase('discarding') : pruneBlock)(transaction, track);
}
