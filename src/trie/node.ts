import { ProofError } from '../core/errors.js';
import { type Felt, P, TRIE_HEIGHT } from '../core/felt.js';
import type { Hasher, Pair } from '../hash/hasher.js';

export interface BinaryNode {
  readonly left: Felt;
  readonly right: Felt;
}

export interface EdgeNode {
  /** `length` key bits, as an integer. */
  readonly path: Felt;
  readonly length: number;
  readonly child: Felt;
}

export type TrieNode = BinaryNode | EdgeNode;

/** Only `withHash` makes one. The private field keeps a literal or a spread from passing for it, at run time too. */
class Hashed {
  readonly #computed = true;

  constructor(readonly hash: Felt) {}

  static hasHash(node: object, hash: Felt): boolean {
    return #computed in node && node.#computed && node.hash === hash;
  }
}

class HashedBinary extends Hashed implements BinaryNode {
  readonly left: Felt;
  readonly right: Felt;

  constructor({ left, right }: BinaryNode, hash: Felt) {
    super(hash);
    this.left = left;
    this.right = right;
  }
}

class HashedEdge extends Hashed implements EdgeNode {
  readonly path: Felt;
  readonly length: number;
  readonly child: Felt;

  constructor({ path, length, child }: EdgeNode, hash: Felt) {
    super(hash);
    this.path = path;
    this.length = length;
    this.child = child;
  }
}

export type HashedNode = TrieNode & Hashed;

/** Whether we computed this very hash for the node. */
export const hasHash = Hashed.hasHash;

/** Storage and contracts tries use Pedersen, and the classes trie Poseidon. */
export type HashFunction = 'pedersen' | 'poseidon';

/** A place in a trie: the keys whose top `depth` bits are `prefix`. At depth 251, `hash` is the leaf's value. */
export interface Subtree {
  readonly hash: Felt;
  readonly depth: number;
  readonly prefix: bigint;
}

// About a millisecond of hashing, and enough for the kernel's shared inversions to pay.
export const NODES_PER_STEP = 128;

export function isEdge(node: TrieNode): node is EdgeNode {
  return 'child' in node;
}

export function childrenOf(node: TrieNode): Felt[] {
  return isEdge(node) ? [node.child] : [node.left, node.right];
}

export function rootSubtree(root: Felt): Subtree {
  return { hash: root, depth: 0, prefix: 0n };
}

export function firstKey({ depth, prefix }: Subtree): Felt {
  return prefix << BigInt(TRIE_HEIGHT - depth);
}

export function lastKey({ depth, prefix }: Subtree): Felt {
  return ((prefix + 1n) << BigInt(TRIE_HEIGHT - depth)) - 1n;
}

/** The subtrees under `node`, in key order, when it stands at `place`. */
export function subtreesOf(node: TrieNode, place: Subtree): Subtree[] {
  if (isEdge(node)) {
    assertEdgeFits(node.length, place.depth);
    const prefix = (place.prefix << BigInt(node.length)) | node.path;
    return [{ hash: node.child, depth: place.depth + node.length, prefix }];
  }
  const depth = place.depth + 1;
  return [
    { hash: node.left, depth, prefix: place.prefix << 1n },
    { hash: node.right, depth, prefix: (place.prefix << 1n) | 1n },
  ];
}

/** One hash can occur at two depths, so this is checked on each walk and never cached. */
export function assertEdgeFits(length: number, depth: number): void {
  if (depth + length > TRIE_HEIGHT) {
    throw new ProofError('EDGE_TOO_LONG', `An edge of ${length} bits at depth ${depth} passes the leaves.`);
  }
}

/** Must hold before a node's hash means anything. */
export function assertWellFormed(node: TrieNode): void {
  const hasZero = isEdge(node) ? node.child === 0n : node.left === 0n || node.right === 0n;
  if (hasZero) throw new ProofError('ZERO_CHILD', 'A trie node has an empty child.');
  if (!isEdge(node)) return;
  // An edge hashes to H(child, path) + length, so at length 0 it could pose as a binary node.
  if (node.length < 1) throw new ProofError('EMPTY_EDGE', 'An edge has no length.');
  // The length is only added, so an unbounded one could reach any hash.
  assertEdgeFits(node.length, 0);
  // Bits above the length would fake a divergence, and so an absence.
  if (node.path >> BigInt(node.length) !== 0n) {
    throw new ProofError('PATH_TOO_WIDE', `An edge's path is wider than its ${node.length} bits.`);
  }
}

export function nodeHashMismatch(): ProofError {
  return new ProofError('NODE_HASH_MISMATCH', 'A trie node does not have the hash that its parent names.');
}

export function hashNodes(hasher: Hasher, fn: HashFunction, nodes: readonly TrieNode[]): HashedNode[] {
  const pairs = nodes.map((node): Pair => (isEdge(node) ? [node.child, node.path] : [node.left, node.right]));
  return hashPairs(hasher, fn, pairs).map((ofPair, index) => {
    const node = nodes[index] as TrieNode;
    return withHash(node, isEdge(node) ? (ofPair + BigInt(node.length)) % P : ofPair);
  });
}

export function hashPairs(hasher: Hasher, fn: HashFunction, pairs: readonly Pair[]): Felt[] {
  return fn === 'pedersen' ? hasher.pedersenBatch(pairs) : hasher.poseidonBatch(pairs);
}

/** Only for a hash that was computed from this node: by `hashNodes`, or by the pool for `KnownNodes`. */
export function withHash(node: TrieNode, hash: Felt): HashedNode {
  return Object.freeze(isEdge(node) ? new HashedEdge(node, hash) : new HashedBinary(node, hash)) as HashedNode;
}
