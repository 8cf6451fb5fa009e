import { newView, PAIR_BYTES, viewOf } from '../hash/bytes.js';
import type { StartHashing } from '../hash/hasher.js';
import { copyWords, FIRST, NODE_BYTES, type PackedNodes } from './packed.js';

/** Of one reply. No check may ever need these nodes, so this is also the most work that its padding can cause. */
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
    const pairs = newView(count * PAIR_BYTES);
    for (let index = 0; index < count; index++)
      copyWords(pairs, index * PAIR_BYTES, view, nodeAt(index) + FIRST, PAIR_BYTES);
    const collect = start(new Uint8Array(pairs.buffer));
    let hashes: DataView | undefined;
    run.hashes = () => {
      hashes ??= viewOf(collect());
      return hashes;
    };
  };
}
