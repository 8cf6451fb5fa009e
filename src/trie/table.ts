import { newView } from '../hash/bytes.js';
import { bitAt, copyWords, NODE_BYTES, sameFelt, wordAt } from './packed.js';

/** A node, and the places of two more that share its bucket. */
export const ROW_BYTES = NODE_BYTES + 8;
const FIRST_ROWS = 64;
const NO_ROWS = newView(0);
const NO_BUCKETS = new Int32Array(1);

/**
 * Packed nodes, found by their hash. A node's place is its offset in `view`. It is never 0, and never changes.
 *
 * Each bucket is a tree that forks on the bits of the hash. So a search takes at most 256 steps, even among hashes that
 * a sender chose to collide.
 */
export class NodeTable {
  /** Replaced as the table grows. */
  view = NO_ROWS;
  size = 0;
  #buckets = NO_BUCKETS;
  #rows = 0;

  /** The place of the node whose hash is the felt at `at`, or 0. */
  find(from: DataView, at: number): number {
    const { view } = this;
    let place = this.#buckets[wordAt(from, at) & (this.#buckets.length - 1)] as number;
    for (let depth = 0; place !== 0 && !sameFelt(view, place, from, at); depth++) {
      place = wordAt(view, linkOf(place, from, at, depth));
    }
    return place;
  }

  /** Copies in a node whose hash the table lacks, and gives its place. */
  add(from: DataView, at: number): number {
    if (this.size === this.#rows) this.reserve(Math.max(FIRST_ROWS, 3 * this.size));
    this.size += 1;
    const place = this.size * ROW_BYTES;
    copyWords(this.view, place, from, at, NODE_BYTES);
    this.#link(place);
    return place;
  }

  /** Makes room for `count` more nodes in one step. */
  reserve(count: number): void {
    if (this.size + count <= this.#rows) return;
    this.#rows = this.size + count;
    const bytes = new Uint8Array((this.#rows + 1) * ROW_BYTES);
    bytes.set(new Uint8Array(this.view.buffer));
    this.view = new DataView(bytes.buffer);
    this.#buckets = new Int32Array(2 ** Math.ceil(Math.log2(this.#rows)));
    for (let row = 1; row <= this.size; row++) this.#link(row * ROW_BYTES);
  }

  #link(place: number): void {
    const { view } = this;
    view.setFloat64(place + NODE_BYTES, 0);
    const bucket = wordAt(view, place) & (this.#buckets.length - 1);
    let [link, next] = [0, this.#buckets[bucket] as number];
    if (next === 0) this.#buckets[bucket] = place;
    for (let depth = 0; next !== 0; depth++) {
      link = linkOf(next, view, place, depth);
      next = wordAt(view, link);
    }
    if (link !== 0) view.setInt32(link, place, true);
  }
}

/** The low bits have chosen the bucket, so the forks start above them. */
function linkOf(place: number, from: DataView, at: number, depth: number): number {
  return place + NODE_BYTES + 4 * bitAt(from, at, (32 + depth) & 255);
}
