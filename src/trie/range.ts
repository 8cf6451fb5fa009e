import { ProofError } from '../core/errors.js';
import { type Felt, MAX_KEY, TRIE_HEIGHT } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import {
  firstKey,
  type HashedNode,
  type HashFunction,
  isEdge,
  lastKey,
  rootSubtree,
  type Subtree,
  subtreesOf,
} from './node.js';
import { type Leaf, rebuild } from './rebuild.js';
import { edgeUnderEdge, type NodeLookup, walk } from './walk.js';

/** "These are all the leaves from `origin` to `end`." */
export interface RangeClaim {
  readonly root: Felt;
  readonly origin: Felt;
  /** Defaults to the last key, or with no leaves to the end of the trie. */
  readonly end: Felt | undefined;
  readonly leaves: readonly Leaf[];
}

interface Place extends Subtree {
  readonly underEdge: boolean;
}

interface Covered extends Place {
  readonly leaves: readonly Leaf[];
}

/**
 * Throws unless the claim is true, and says whether the trie has a leaf beyond it. `boundary` has the nodes on the
 * paths of both bounds. Without it, the leaves must be the whole trie.
 */
export async function checkRange(
  hasher: Hasher,
  fn: HashFunction,
  claim: RangeClaim,
  boundary: NodeLookup | undefined,
): Promise<{ hasMore: boolean }> {
  const { root, origin, leaves } = claim;
  const end = claim.end ?? leaves.at(-1)?.key;
  assertOrdered(leaves, origin, end ?? MAX_KEY);
  if (root === 0n) {
    if (leaves.length > 0) throw gap();
    return { hasMore: false };
  }
  if (boundary) {
    assertReaches(boundary, root, origin, 'its origin');
    if (end !== undefined) assertReaches(boundary, root, end, claim.end === undefined ? 'its last key' : 'its end');
  }

  const [low, high] = boundary ? [origin, end ?? MAX_KEY] : [0n, MAX_KEY];
  const inside: Covered[] = [];
  let hasMore = false;
  const pending: Place[] = [{ ...rootSubtree(root), underEdge: false }];
  for (const subtree of pending) {
    const [first, last] = [firstKey(subtree), lastKey(subtree)];
    if (last < low) continue;
    if (first > high) {
      hasMore = true;
    } else if (low <= first && last <= high) {
      inside.push({ ...subtree, leaves: leaves.filter(({ key }) => first <= key && key <= last) });
    } else {
      // It holds a bound, so the walks above have passed through its node.
      const node = boundary?.get(subtree.hash) as HashedNode;
      for (const child of subtreesOf(node, subtree)) pending.push({ ...child, underEdge: isEdge(node) });
    }
  }

  // Every subtree inside, a single leaf beside a bound included, is rebuilt; and every leaf must fall in one.
  const placed = inside.reduce((count, subtree) => count + subtree.leaves.length, 0);
  if (placed !== leaves.length || inside.some((subtree) => subtree.leaves.length === 0)) throw gap();
  const { hashes } = await rebuild(hasher, fn, inside);
  if (inside.some((subtree, index) => subtree.hash !== hashes[index])) throw gap();
  if (inside.some((subtree) => subtree.underEdge && startsWithEdge(subtree))) throw edgeUnderEdge();
  return { hasMore };
}

function assertReaches(boundary: NodeLookup, root: Felt, bound: Felt, name: string): void {
  if (!('missing' in walk(boundary, root, bound))) return;
  throw new ProofError('MISSING_NODE', `The range's proof lacks a node on the path from the root to ${name}.`);
}

function startsWithEdge({ depth, leaves }: Covered): boolean {
  const differing = (leaves[0] as Leaf).key ^ (leaves.at(-1) as Leaf).key;
  return depth < TRIE_HEIGHT && differing >> BigInt(TRIE_HEIGHT - depth - 1) === 0n;
}

function assertOrdered(leaves: readonly Leaf[], origin: Felt, end: Felt): void {
  let previous = -1n;
  for (const { key, value } of leaves) {
    if (key <= previous) throw new ProofError('RANGE_UNORDERED', 'The keys of the range do not strictly ascend.');
    if (value === 0n) throw new ProofError('RANGE_ZERO_VALUE', 'The range holds a zero, which a trie never stores.');
    previous = key;
  }
  if (origin > end || previous > end || (leaves[0]?.key ?? origin) < origin) {
    throw new ProofError('RANGE_OUT_OF_BOUNDS', 'The range does not lie between its origin and its end.');
  }
}

function gap(): ProofError {
  return new ProofError('RANGE_GAP', "The entries are not the trie's: one was dropped, added or altered.");
}
