// What the steps of the follower share: reading the followed tracks, and changing those that were read.
import { isDeepStrictEqual } from 'node:util';
import type { Felt } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { VerifiedFeed } from '../state/feed.js';
import type { Track } from './format.js';
import type { View } from './records.js';
import { type Transaction, type Transactions, WriteConflict } from './transactions.js';

export interface FollowerParts {
  readonly transactions: Transactions;
  readonly feed: VerifiedFeed;
  readonly follow: readonly Felt[];
  readonly retain: number;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

/** Tracks with the same tip, which take each block together. */
export type Group = [Track, ...Track[]];

/** The tracks of each contract that has any, in the order given. */
export function byAddress(tracks: readonly Track[]): Map<Felt, Track[]> {
  const grouped = new Map<Felt, Track[]>();
  for (const track of tracks) grouped.set(track.address, [...(grouped.get(track.address) ?? []), track]);
  return grouped;
}

export function readTracks({ transactions, follow }: FollowerParts): Promise<Track[]> {
  return transactions.read((view) => view.tracks(follow));
}

/** Reads more of a track that was read earlier. */
export function readUnchanged<T>(
  { transactions }: FollowerParts,
  track: Track,
  use: (view: View) => Promise<T>,
): Promise<T> {
  return transactions.read((view) => assertUnchanged(view, [track]).then(() => use(view)));
}

/** One transaction over tracks that were read earlier. Resolves to the tracks as it left them. */
export async function changeTracks(
  { transactions, signal }: FollowerParts,
  tracks: readonly Track[],
  change: (transaction: Transaction, track: Track, index: number) => unknown,
): Promise<Track[]> {
  signal.throwIfAborted();
  return transactions.transact(async (transaction) => {
    await assertUnchanged(transaction.view, tracks);
    for (const [index, track] of tracks.entries()) await change(transaction, track, index);
    return transaction.batch.tracks;
  });
}

/** Throws if another process has changed any of the tracks since they were read. */
async function assertUnchanged(view: View, tracks: readonly Track[]): Promise<void> {
  const stored = byAddress(await view.tracks(tracks.map(({ address }) => address)));
  const unchanged = (track: Track) => stored.get(track.address)?.some((other) => isDeepStrictEqual(track, other));
  if (!tracks.every(unchanged)) throw new WriteConflict();
}

export function setPhase(phase: Track['phase']) {
  return ({ batch }: Transaction, track: Track): void => batch.putTrack({ ...track, phase });
}
