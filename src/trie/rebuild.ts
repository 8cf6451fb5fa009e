import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import type { Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, type HashFunction, hashNodes, type TrieNode } from './node.js';

export interface Leaf {
  readonly key: Felt;
  readonly value: Felt;
}

/** A leaf; or, with a `depth`, a whole subtree, given by the first key of its place and its hash. */
export interface Part extends Leaf {
  readonly depth?: number;
}

const PARTS_PER_STEP = 256;

interface Draft {
  hash: Felt;
  /** The nodes on the longest way down from here. Drafts of one rank are hashed together. */
  readonly rank: number;
}

/** The depth at which the paths of two different keys part. */
export function forkDepth(a: Felt, b: Felt): number {
  return TRIE_HEIGHT - (a ^ b).toString(2).length;
}

/**
 * The hash of each subtree that stands at `depth` and holds exactly `leaves`: at least one, disjoint and in ascending
 * order. Also gives the nodes above them.
 */
export function* rebuild(
  hasher: Hasher,
  fn: HashFunction,
  subtrees: readonly { readonly depth: number; readonly leaves: readonly Part[] }[],
): Work<{ hashes: Felt[]; nodes: HashedNode[] }> {
  const ranks: { draft: Draft; node: () => TrieNode }[][] = [];

  function later(rank: number, node: () => TrieNode): Draft {
    const draft = { hash: 0n, rank };
    ranks[rank - 1] ??= [];
    ranks[rank - 1]?.push({ draft, node });
    return draft;
  }

  function* sketch(parts: readonly Part[], depth: number): Work<Draft> {
    const first = parts[0] as Part;
    const bottom = parts.length > 1 ? forkDepth(first.key, (parts.at(-1) as Part).key) : (first.depth ?? TRIE_HEIGHT);
    if (bottom > depth) {
      const length = bottom - depth;
      const path = BigInt.asUintN(length, first.key >> BigInt(TRIE_HEIGHT - bottom));
      const child = yield* sketch(parts, bottom);
      return later(child.rank + 1, () => ({ path, length, child: child.hash }));
    }
    if (parts.length === 1) return { hash: first.value, rank: 0 };

    if (parts.length > PARTS_PER_STEP) yield;
    const bit = 1n << BigInt(TRIE_HEIGHT - depth - 1);
    const middle = parts.findIndex((part) => (part.key & bit) !== 0n);
    const left = yield* sketch(parts.slice(0, middle), depth + 1);
    const right = yield* sketch(parts.slice(middle), depth + 1);
    return later(Math.max(left.rank, right.rank) + 1, () => ({ left: left.hash, right: right.hash }));
  }

  const tops: Draft[] = [];
  for (const { leaves, depth } of subtrees) tops.push(yield* sketch(leaves, depth));
  const made: HashedNode[][] = [];
  for (const rank of ranks) {
    const hashed = yield* hashNodes(
      hasher,
      fn,
      rank.map(({ node }) => node()),
    );
    for (const [index, { draft }] of rank.entries()) draft.hash = (hashed[index] as HashedNode).hash;
    made.push(hashed);
  }
  return { hashes: tops.map((top) => top.hash), nodes: made.flat() };
}
