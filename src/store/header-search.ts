// Finds held blocks by height and by time. An ended track misses later reorgs, and nothing in the store says which
// track is on the chain. So each track is searched by itself, and every distinct block that is found is given.
import { distinct, type Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { Header } from '../verify/header.js';
import { isCurrent, type Track } from './format.js';
import { missingHeader, readHeader } from './header-table.js';
import { hasHistory } from './reads.js';
import type { View } from './records.js';

/** The blocks of a track that can be served, and have their headers. */
interface Run {
  readonly track: Track;
  readonly first: number;
  readonly last: number;
}

export async function headersAt(
  view: View,
  hasher: Hasher,
  follow: readonly Felt[],
  number: number,
): Promise<Header[]> {
  const hashes: Felt[] = [];
  for (const { track, first, last } of await runsOf(view, follow)) {
    if (first <= number && number <= last) hashes.push((await view.block(track, number)).hash);
  }
  return Promise.all(distinct(hashes).map((hash) => heldHeader(view, hasher, hash)));
}

export async function headersAfter(
  view: View,
  hasher: Hasher,
  follow: readonly Felt[],
  time: number,
): Promise<Header[]> {
  const found = new Map<Felt, Header>();
  for (const { track, first, last } of await runsOf(view, follow)) {
    const headerAt = async (number: number) => heldHeader(view, hasher, (await view.block(track, number)).hash);
    let after = await headerAt(last);
    if (after.timestamp <= time) continue;
    for (let [low, high] = [first, last]; low < high; ) {
      const middle = Math.floor((low + high) / 2);
      const header = await headerAt(middle);
      if (header.timestamp > time) [high, after] = [middle, header];
      else low = middle + 1;
    }
    found.set(after.hash, after);
  }
  return [...found.values()];
}

/** Those still followed come first. Contracts that were followed together share one run. */
async function runsOf(view: View, follow: readonly Felt[]): Promise<Run[]> {
  const runs = (await view.tracks(follow))
    .filter((track) => hasHistory(track) && track.phase !== 'forked')
    .sort((a, b) => Number(isCurrent(b)) - Number(isCurrent(a)))
    .map((track) => ({ track, first: Math.max(track.first, track.headersFrom), last: track.checkedUntil - 1 }))
    .filter(({ first, last }) => first <= last);
  return [...new Map(runs.map((run) => [`${run.track.tipHash} ${run.first} ${run.last}`, run])).values()];
}

async function heldHeader(view: View, hasher: Hasher, hash: Felt): Promise<Header> {
  return (await readHeader(view, hasher, hash)) ?? Promise.reject(missingHeader(hash));
}
