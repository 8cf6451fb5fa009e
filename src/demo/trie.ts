// The prover's Patricia trie. It shares no code with the verifier's, so that each is a check on the other.
// Tries are persistent: a write copies the nodes above it, and every older root stays whole.
import { ascending, type Felt, P, TRIE_HEIGHT, toHex } from '../core/felt.js';
import { chunks } from '../core/work.js';
import type { Pair } from '../hash/hasher.js';

export interface WireNode {
  readonly node_hash: string;
  readonly node: { left: string; right: string } | { path: string; length: number; child: string };
}

/** `hash` is the value that the trie commits to, and `data` is what that value stands for. */
export interface Leaf<T> {
  readonly kind: 'leaf';
  readonly hash: Felt;
  readonly data: T;
}

interface Binary<T> {
  readonly kind: 'binary';
  readonly left: Node<T>;
  readonly right: Node<T>;
  hash: Felt;
  wire: WireNode | undefined;
}

interface Edge<T> {
  readonly kind: 'edge';
  readonly path: bigint;
  readonly length: number;
  readonly child: Node<T>;
  hash: Felt;
  wire: WireNode | undefined;
}

type Inner<T> = Binary<T> | Edge<T>;
type Node<T> = Leaf<T> | Inner<T>;
/** Undefined is the empty trie. */
export type Trie<T> = Node<T> | undefined;
export type Write<T> = readonly [key: Felt, leaf: Leaf<T> | undefined];

const UNHASHED = -1n;
const PAIRS_PER_BATCH = 2048;

/** Zero has no leaf: writing it deletes the key. */
export function leaf<T>(hash: Felt, data: T): Leaf<T> | undefined {
  return hash === 0n ? undefined : { kind: 'leaf', hash, data };
}

export function rootOf(trie: Trie<unknown>): Felt {
  return trie?.hash ?? 0n;
}

/** A new trie with the writes, whose keys must differ. It has no root until `hashTries` has seen it. */
export function written<T>(trie: Trie<T>, writes: readonly Write<T>[], keyBits = TRIE_HEIGHT): Trie<T> {
  const sorted = writes.toSorted(([a], [b]) => ascending(a, b));
  const keyAt = (index: number): Felt => (sorted[index] as Write<T>)[0];

  function firstToTheRight(height: number, from: number, to: number): number {
    let [low, high] = [from, to];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (bits(keyAt(middle), height, 1) === 0n) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  function rewrite(node: Trie<T>, height: number, from: number, to: number): Trie<T> {
    if (from === to) return node;
    if (height === 0) return (sorted[from] as Write<T>)[1];

    const shared = sharedBits(node, height, keyAt(from), keyAt(to - 1));
    if (shared > 0) {
      const below = node?.kind === 'edge' ? shortened(node, shared) : undefined;
      return behind(bits(keyAt(from), height, shared), shared, rewrite(below, height - shared, from, to));
    }
    const middle = firstToTheRight(height, from, to);
    const left = rewrite(side(node, 0n), height - 1, from, middle);
    const right = rewrite(side(node, 1n), height - 1, middle, to);
    if (left && right) return { kind: 'binary', left, right, hash: UNHASHED, wire: undefined };
    return left ? behind(0n, 1, left) : behind(1n, 1, right);
  }

  return rewrite(trie, keyBits, 0, sorted.length);
}

/** Hashes the new nodes of all the tries together, a level at a time, since batches are much faster. */
export function hashTries(tries: readonly Trie<unknown>[], hashBatch: (pairs: Pair[]) => Felt[]): void {
  const levels: Inner<unknown>[][] = [];
  function collect(node: Trie<unknown>): number {
    if (!node || node.kind === 'leaf' || node.hash !== UNHASHED) return 0;
    const level = node.kind === 'edge' ? collect(node.child) : Math.max(collect(node.left), collect(node.right));
    levels[level] ??= [];
    levels[level].push(node);
    return level + 1;
  }
  for (const trie of tries) collect(trie);

  for (const level of levels) {
    for (const nodes of chunks(level, PAIRS_PER_BATCH)) {
      const hashes = hashBatch(
        nodes.map((node) => (node.kind === 'edge' ? [node.child.hash, node.path] : [node.left.hash, node.right.hash])),
      );
      for (const [index, node] of nodes.entries()) {
        const hash = hashes[index] as Felt;
        node.hash = node.kind === 'edge' ? (hash + BigInt(node.length)) % P : hash;
      }
    }
  }
}

export function find<T>(trie: Trie<T>, key: Felt): Leaf<T> | undefined {
  const end = descend(trie, key);
  return end?.kind === 'leaf' ? end : undefined;
}

/**
 * The nodes on the paths of the keys, in order of visiting and each once. An edge that leaves a key's path is
 * included, as it proves the absence; `pastDivergence` adds the node under it, which nothing needs.
 */
export function prove(trie: Trie<unknown>, keys: readonly Felt[], pastDivergence = false): WireNode[] {
  const nodes = new Map<string, WireNode>();
  const include = (node: Inner<unknown>): void => {
    node.wire ??= toWire(node);
    nodes.set(node.wire.node_hash, node.wire);
  };
  for (const key of keys) {
    const end = descend(trie, key, include);
    if (pastDivergence && end?.kind === 'edge' && end.child.kind === 'binary') include(end.child);
  }
  return [...nodes.values()];
}

/** Ends at the key's leaf, or at the edge that leaves its path. Only the key's low 251 bits count. */
function descend<T>(trie: Trie<T>, key: Felt, visit?: (node: Inner<T>) => void): Trie<T> {
  let node = trie;
  let height = TRIE_HEIGHT;
  while (node && node.kind !== 'leaf') {
    visit?.(node);
    if (node.kind === 'binary') {
      node = bits(key, height, 1) === 0n ? node.left : node.right;
      height -= 1;
    } else {
      if (bits(key, height, node.length) !== node.path) break;
      height -= node.length;
      node = node.child;
    }
  }
  return node;
}

// Frozen, because every later answer shares it.
function toWire(node: Inner<unknown>): WireNode {
  const fields =
    node.kind === 'edge'
      ? { path: toHex(node.path), length: node.length, child: toHex(node.child.hash) }
      : { left: toHex(node.left.hash), right: toHex(node.right.hash) };
  return Object.freeze({ node_hash: toHex(node.hash), node: Object.freeze(fields) });
}

/** The next `count` bits of a key, for a node `height` bits above the leaves. */
function bits(key: bigint, height: number, count: number): bigint {
  return BigInt.asUintN(count, key >> BigInt(height - count));
}

/** How far the node and all the keys from `first` to `last` go the same way. */
function sharedBits(node: Trie<unknown>, height: number, first: Felt, last: Felt): number {
  if (node?.kind === 'binary') return 0;
  const amongKeys = height - bitLength(first ^ last);
  if (node?.kind !== 'edge') return amongKeys;
  return Math.min(amongKeys, node.length - bitLength(bits(first, height, node.length) ^ node.path));
}

function bitLength(value: bigint): number {
  const hex = value.toString(16);
  return (hex.length - 1) * 4 + 32 - Math.clz32(Number.parseInt(hex.charAt(0), 16));
}

/** What lies one step to the left (0) or right (1) of a node. */
function side<T>(node: Trie<T>, bit: bigint): Trie<T> {
  if (node?.kind === 'binary') return bit === 0n ? node.left : node.right;
  return node?.kind === 'edge' && bits(node.path, node.length, 1) === bit ? shortened(node, 1) : undefined;
}

function shortened<T>(edge: Edge<T>, count: number): Trie<T> {
  const length = edge.length - count;
  return length === 0 ? edge.child : behind(BigInt.asUintN(length, edge.path), length, edge.child);
}

/** Puts `child` at the end of a path. Edges are maximal, so two in a row become one. */
function behind<T>(path: bigint, length: number, child: Trie<T>): Trie<T> {
  if (child?.kind === 'edge') {
    return behind((path << BigInt(child.length)) | child.path, length + child.length, child.child);
  }
  return child && { kind: 'edge', path, length, child, hash: UNHASHED, wire: undefined };
}
