import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import type { Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, type HashFunction, hashNodes, type TrieNode } from './node.js';

export interface Leaf {
  readonly key: Felt;
  readonly value: Felt;
}

interface Draft {
  hash: Felt;
  /** The nodes on the longest way down from here. Drafts of one rank are hashed together. */
  readonly rank: number;
}

/** The hash of each subtree that stands at `depth` and holds exactly `leaves`: at least one, in ascending order. */
export function* rebuild(
  hasher: Hasher,
  fn: HashFunction,
  subtrees: readonly { readonly depth: number; readonly leaves: readonly Leaf[] }[],
): Work<Felt[]> {
  const ranks: { draft: Draft; node: () => TrieNode }[][] = [];

  function later(rank: number, node: () => TrieNode): Draft {
    const draft = { hash: 0n, rank };
    ranks[rank - 1] ??= [];
    ranks[rank - 1]?.push({ draft, node });
    return draft;
  }

  function sketch(leaves: readonly Leaf[], depth: number): Draft {
    const first = leaves[0] as Leaf;
    if (depth === TRIE_HEIGHT) return { hash: first.value, rank: 0 };

    const differing = first.key ^ (leaves.at(-1) as Leaf).key;
    const forkDepth = TRIE_HEIGHT - (differing === 0n ? 0 : differing.toString(2).length);
    if (forkDepth > depth) {
      const length = forkDepth - depth;
      const path = BigInt.asUintN(length, first.key >> BigInt(TRIE_HEIGHT - forkDepth));
      const child = sketch(leaves, forkDepth);
      return later(child.rank + 1, () => ({ path, length, child: child.hash }));
    }
    const bit = 1n << BigInt(TRIE_HEIGHT - depth - 1);
    const middle = leaves.findIndex((leaf) => (leaf.key & bit) !== 0n);
    const left = sketch(leaves.slice(0, middle), depth + 1);
    const right = sketch(leaves.slice(middle), depth + 1);
    return later(Math.max(left.rank, right.rank) + 1, () => ({ left: left.hash, right: right.hash }));
  }

  const tops = subtrees.map(({ leaves, depth }) => sketch(leaves, depth));
  for (const rank of ranks) {
    const hashed = yield* hashNodes(
      hasher,
      fn,
      rank.map(({ node }) => node()),
    );
    for (const [index, { draft }] of rank.entries()) draft.hash = (hashed[index] as HashedNode).hash;
  }
  return tops.map((top) => top.hash);
}
