import { ProofError } from '../core/errors.js';
import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { assertEdgeFits, type HashedNode, hasHash, isEdge, nodeHashMismatch, type TrieNode } from './node.js';

const TOP_BITS = 30;
const TOP_SHIFT = BigInt(TRIE_HEIGHT - TOP_BITS);

/** Nodes under hashes that we computed ourselves. */
export interface NodeLookup {
  get(hash: Felt): HashedNode | undefined;
}

/** Where a key's walk ended: at its leaf, at a proof that it has none (leaf 0), or before a node that we lack. */
export type PathEnd = { readonly leaf: Felt } | { readonly missing: Felt; readonly depth: number };

/** It adds the nodes of the path to `nodes`. */
export function walk(known: NodeLookup, root: Felt, key: Felt, nodes: HashedNode[] = []): PathEnd {
  if (root === 0n) return { leaf: 0n };

  const goesLeft = directionsOf(key);
  let hash = root;
  // Anyone can store a node's hash as a value, so depth alone says what is a leaf.
  for (let depth = 0; depth < TRIE_HEIGHT; ) {
    const node = known.get(hash);
    if (!node) return { missing: hash, depth };
    if (!hasHash(node, hash)) throw nodeHashMismatch();
    assertCanonical(nodes.at(-1), node);
    nodes.push(node);
    if (isEdge(node)) {
      assertEdgeFits(node.length, depth);
      depth += node.length;
      if (BigInt.asUintN(node.length, key >> BigInt(TRIE_HEIGHT - depth)) !== node.path) return { leaf: 0n };
      hash = node.child;
    } else {
      hash = goesLeft(depth) ? node.left : node.right;
      depth += 1;
    }
  }
  return { leaf: hash };
}

/** Whether a key's path goes left at a depth. Most forks are near the root, where a small number is quicker than a bigint. */
export function directionsOf(key: Felt): (depth: number) => boolean {
  const top = Number(key >> TOP_SHIFT);
  return (depth) =>
    depth < TOP_BITS
      ? ((top >> (TOP_BITS - 1 - depth)) & 1) === 0
      : ((key >> BigInt(TRIE_HEIGHT - 1 - depth)) & 1n) === 0n;
}

/** Edges are as long as they can be, which gives a set of leaves one shape and one root. */
export function assertCanonical(parent: TrieNode | undefined, node: TrieNode): void {
  if (parent && isEdge(parent) && isEdge(node)) throw edgeUnderEdge();
}

export function edgeUnderEdge(): ProofError {
  return new ProofError('EDGE_UNDER_EDGE', 'An edge leads to another edge, which no real trie has.');
}

export function missingNode(): ProofError {
  return new ProofError('MISSING_NODE', 'The proof lacks a node on the path of the key, so it shows nothing about it.');
}
