import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { mapInChunks } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, type HashFunction, hashNodes, NODES_PER_STEP, type TrieNode } from './node.js';

export interface Leaf {
  readonly key: Felt;
  readonly value: Felt;
}

/** A leaf; or, with a `depth`, a whole subtree, given by the first key of its place and its hash. */
export interface Part extends Leaf {
  readonly depth?: number;
}

/** A subtree whose hash is yet to be computed. */
interface Draft {
  readonly depth: number;
  readonly leaves: readonly Part[];
  hash: Felt;
  /** Its top node, once the drafts under it have their hashes. A lone part has none. */
  node?: () => TrieNode;
}

/** The depth at which the paths of two different keys part. */
export function forkDepth(a: Felt, b: Felt): number {
  return TRIE_HEIGHT - (a ^ b).toString(2).length;
}

/**
 * The hash of each subtree that stands at `depth` and holds exactly `leaves`: at least one, disjoint and in ascending
 * order. Also gives the nodes above them.
 */
export async function rebuild(
  hasher: Hasher,
  fn: HashFunction,
  subtrees: readonly { readonly depth: number; readonly leaves: readonly Part[] }[],
): Promise<{ hashes: Felt[]; nodes: HashedNode[] }> {
  const tops = subtrees.map(({ depth, leaves }) => draftOf(leaves, depth));
  const levels: Draft[][] = [];
  for (let level = tops; level.length > 0; ) {
    const below = await mapInChunks(level, NODES_PER_STEP, (drafts) => drafts.flatMap(split));
    levels.unshift(level.filter(({ node }) => node));
    level = below;
  }

  const hashDrafts = (drafts: readonly Draft[]): HashedNode[] => {
    const hashed = hashNodes(
      hasher,
      fn,
      drafts.flatMap(({ node }) => node?.() ?? []),
    );
    for (const [index, draft] of drafts.entries()) draft.hash = (hashed[index] as HashedNode).hash;
    return hashed;
  };
  const nodes: HashedNode[][] = [];
  for (const level of levels) nodes.push(await mapInChunks(level, NODES_PER_STEP, hashDrafts));
  return { hashes: tops.map(({ hash }) => hash), nodes: nodes.flat() };
}

function draftOf(leaves: readonly Part[], depth: number): Draft {
  return { depth, leaves, hash: (leaves[0] as Part).value };
}

/** Gives a draft its top node, and returns the drafts under that node. */
function split(draft: Draft): Draft[] {
  const { leaves, depth } = draft;
  const first = leaves[0] as Part;
  const bottom = leaves.length > 1 ? forkDepth(first.key, (leaves.at(-1) as Part).key) : (first.depth ?? TRIE_HEIGHT);
  if (bottom > depth) {
    const length = bottom - depth;
    const path = BigInt.asUintN(length, first.key >> BigInt(TRIE_HEIGHT - bottom));
    const child = draftOf(leaves, bottom);
    draft.node = () => ({ path, length, child: child.hash });
    return [child];
  }
  if (leaves.length === 1) return [];

  const bit = 1n << BigInt(TRIE_HEIGHT - depth - 1);
  const middle = leaves.findIndex(({ key }) => (key & bit) !== 0n);
  const [left, right] = [draftOf(leaves.slice(0, middle), depth + 1), draftOf(leaves.slice(middle), depth + 1)];
  draft.node = () => ({ left: left.hash, right: right.hash });
  return [left, right];
}
