import type { StartHashing } from '../hash/hasher.js';
import { NODE_BYTES, type PackedNodes, pairsAt } from './packed.js';

/** Of one reply. No check may ever need these nodes, so this also bounds the padding that is hashed and cached. */
const MAX_NODES_AHEAD = 4096;
const SAMPLE_EVERY = 8;
const MOST_KNOWN_SHARE = 1 / 4;

export type IsKnown = (view: DataView, at: number) => boolean;

/** Keeps another thread busy with a reply's new nodes while the rest of it is read. It gives the function to call with each run. */
export function hashAhead(start: StartHashing, isKnown: IsKnown): (run: PackedNodes) => void {
  let room = MAX_NODES_AHEAD;
  return (run) => {
    const { view, count } = run;
    const nodeAt = (index: number): number => run.start + index * NODE_BYTES;
    if (count > room) return;
    let known = 0;
    for (let index = 0; index < count; index += SAMPLE_EVERY) if (isKnown(view, nodeAt(index))) known += SAMPLE_EVERY;
    if (known > count * MOST_KNOWN_SHARE) return;

    room -= count;
    run.hashes = start(pairsAt(view, count, nodeAt));
  };
}
