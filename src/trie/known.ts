import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { newView, readInteger, writeInteger } from '../hash/bytes.js';
import { INTEGER_BYTES } from '../hash/layout.js';
import { assertEdgeFits, type HashedNode, withHash } from './node.js';
import { bitAt, FIRST, LENGTH, readNode, SECOND, wordAt } from './packed.js';
import { NodeTable } from './table.js';
import { edgeUnderEdge, type PathEnd } from './walk.js';

/** Packed nodes that other checks have verified. It may drop any of them. */
export interface NodeCache {
  /** Adds to `table` the node whose hash is the felt at `at`, and gives its place there. 0 if there is none. */
  copyInto(table: NodeTable, from: DataView, at: number): number;
  add(from: DataView, at: number): void;
}

/** A hash, then a key with a word of zeros after it. */
const scratch = newView(2 * INTEGER_BYTES + 4);
const KEY = INTEGER_BYTES;

/** Nodes under hashes that we computed. It keeps what it takes from the cache, so no eviction undoes a check under way. */
export class KnownNodes {
  readonly table = new NodeTable();
  #unpacked: Map<number, HashedNode> | undefined;

  constructor(private readonly cache?: NodeCache) {}

  /** The place in `table` of the node whose hash is the felt at `at`, or 0. */
  find(from: DataView, at: number): number {
    return this.table.find(from, at) || (this.cache?.copyInto(this.table, from, at) ?? 0);
  }

  has(hash: Felt): boolean {
    writeInteger(scratch, 0, hash);
    return this.find(scratch, 0) !== 0;
  }

  /** Only for a well-formed node whose hash has been recomputed. */
  add(from: DataView, at: number): void {
    if (this.table.find(from, at) !== 0) return;
    this.table.add(from, at);
    this.cache?.add(from, at);
  }

  /** The quick twin of `walk`. It adds the nodes of the path to `nodes`, if that is given. */
  walk(root: Felt, key: Felt, nodes?: HashedNode[]): PathEnd {
    if (root === 0n) return { leaf: 0n };
    writeInteger(scratch, 0, root);
    writeInteger(scratch, KEY, key);
    let view = scratch;
    let at = 0;
    let underEdge = false;
    // Anyone can store a node's hash as a value, so depth alone says what is a leaf.
    for (let depth = 0; depth < TRIE_HEIGHT; ) {
      const place = this.find(view, at);
      if (place === 0) return { missing: readInteger(view, at), depth };
      view = this.table.view;
      nodes?.push(this.#unpack(place));
      const length = wordAt(view, place + LENGTH);
      if (length === 0) {
        depth += 1;
        at = place + (bitAt(scratch, KEY, TRIE_HEIGHT - depth) === 0 ? FIRST : SECOND);
      } else {
        if (underEdge) throw edgeUnderEdge();
        assertEdgeFits(length, depth);
        depth += length;
        if (!keyHasPath(TRIE_HEIGHT - depth, length, view, place + SECOND)) return { leaf: 0n };
        at = place + FIRST;
      }
      underEdge = length !== 0;
    }
    return { leaf: readInteger(view, at) };
  }

  #unpack(place: number): HashedNode {
    this.#unpacked ??= new Map();
    const { view } = this.table;
    const node = this.#unpacked.get(place) ?? withHash(readNode(view, place), readInteger(view, place));
    this.#unpacked.set(place, node);
    return node;
  }
}

/** Whether the `length` bits of the key from `lowestBit` up are the path at `at`. It compares 16 at a time. */
function keyHasPath(lowestBit: number, length: number, view: DataView, at: number): boolean {
  for (let done = 0; done < length; done += 16) {
    const bit = lowestBit + done;
    const bits = (wordAt(scratch, KEY + (bit >> 3)) >> (bit & 7)) & ((1 << Math.min(16, length - done)) - 1);
    if (bits !== view.getUint16(at + (done >> 3), true)) return false;
  }
  return true;
}
