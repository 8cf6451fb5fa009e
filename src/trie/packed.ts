// A trie node as bytes. A proof has thousands of nodes, and as bigints they would cost more than their hashing.
import { newView, PAIR_BYTES, readInteger, writeInteger } from '../hash/bytes.js';
import { INTEGER_BYTES } from '../hash/layout.js';
import { isEdge, type TrieNode } from './node.js';

/** Where the parts of a node start. `FIRST` and `SECOND` are the pair to hash: left and right, or child and path. */
export const HASH = 0;
export const FIRST = INTEGER_BYTES;
export const SECOND = 2 * INTEGER_BYTES;
/** An edge's length, or 0 for a binary node. */
export const LENGTH = 3 * INTEGER_BYTES;
export const NODE_BYTES = LENGTH + 4;

/** Well-formed nodes in a row, each with the hash that its sender claims for it. */
export class PackedNodes {
  /** Set by `hashAhead`. It waits for the Pedersen hash of each node's pair. */
  hashes: (() => Uint8Array) | undefined;

  constructor(
    readonly view: DataView,
    readonly start: number,
    readonly count: number,
  ) {}
}

export function wordAt(view: DataView, at: number): number {
  return view.getInt32(at, true);
}

/** Bit `index` of the felt at `at`, counted from the least significant. */
export function bitAt(view: DataView, at: number, index: number): number {
  return (view.getUint8(at + (index >> 3)) >> (index & 7)) & 1;
}

export function sameFelt(a: DataView, atA: number, b: DataView, atB: number): boolean {
  for (let word = 0; word < INTEGER_BYTES; word += 4) if (wordAt(a, atA + word) !== wordAt(b, atB + word)) return false;
  return true;
}

export function copyWords(to: DataView, toAt: number, from: DataView, fromAt: number, bytes: number): void {
  for (let word = 0; word < bytes; word += 4) to.setInt32(toAt + word, wordAt(from, fromAt + word), true);
}

/** What is hashed of each of these nodes, in a row. */
export function pairsAt(view: DataView, count: number, placeOf: (index: number) => number): Uint8Array {
  const pairs = newView(count * PAIR_BYTES);
  for (let index = 0; index < count; index++)
    copyWords(pairs, index * PAIR_BYTES, view, placeOf(index) + FIRST, PAIR_BYTES);
  return new Uint8Array(pairs.buffer);
}

/** Leaves the hash as it is. */
export function writeNode(view: DataView, at: number, node: TrieNode): void {
  const [first, second, length] = isEdge(node) ? [node.child, node.path, node.length] : [node.left, node.right, 0];
  writeInteger(view, at + FIRST, first);
  writeInteger(view, at + SECOND, second);
  view.setInt32(at + LENGTH, length, true);
}

export function readNode(view: DataView, at: number): TrieNode {
  const first = readInteger(view, at + FIRST);
  const second = readInteger(view, at + SECOND);
  const length = wordAt(view, at + LENGTH);
  return length === 0 ? { left: first, right: second } : { path: second, length, child: first };
}
