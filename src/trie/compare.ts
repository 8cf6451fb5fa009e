import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { firstKey, lastKey, rootSubtree, type Subtree, subtreesOf, type TrieNode } from './node.js';
import { assertCanonical, type NodeLookup } from './walk.js';

/** Both bounds are inclusive. */
export interface Window {
  readonly from: Felt;
  readonly to: Felt;
}

export interface Difference {
  readonly key: Felt;
  readonly before: Felt;
  readonly after: Felt;
}

export type Side = 'before' | 'after';

export interface Comparison {
  /** The first differences in the window, with none left out between them. */
  readonly settled: Difference[];
  /** Keys whose paths would open the subtrees that stand in the way. None when the comparison is over. */
  readonly probes: { readonly side: Side; readonly key: Felt }[];
  /** Whether a difference is certain to follow `settled` within the window. */
  readonly moreFollow: boolean;
}

interface Frontier extends Subtree {
  readonly side: Side;
  readonly first: Felt;
  readonly last: Felt;
  readonly parent: TrieNode | undefined;
}

/**
 * Walks two tries together in key order, skipping equal hashes, as far as `known` reaches. To list one trie, compare
 * it with the empty one. It looks for `count` differences, where an unopened subtree counts as one.
 */
export function compare(known: NodeLookup, roots: Record<Side, Felt>, window: Window, count: number): Comparison {
  const stacks: Record<Side, Frontier[]> = { before: [], after: [] };
  const push = (side: Side, subtree: Subtree, parent?: TrieNode): void => {
    const [first, last] = [firstKey(subtree), lastKey(subtree)];
    if (subtree.hash === 0n || last < window.from || first > window.to) return;
    stacks[side].push({ hash: subtree.hash, depth: subtree.depth, prefix: subtree.prefix, side, first, last, parent });
  };
  const skipThrough = (last: Felt): void => {
    for (const stack of [stacks.before, stacks.after]) while ((stack.at(-1)?.last ?? last + 1n) <= last) stack.pop();
  };
  push('before', rootSubtree(roots.before));
  push('after', rootSubtree(roots.after));

  const settled: Difference[] = [];
  const probes: Comparison['probes'] = [];
  let moreFollow = false;
  for (let found = 0; found < count || (!moreFollow && probes.length === 0); ) {
    const [before, after] = [stacks.before.at(-1), stacks.after.at(-1)];
    const { tops, overlapsOther } = nextToCompare(before, after);
    const [top, twin] = tops;
    if (!top) break;
    if (top.hash === twin?.hash) {
      skipThrough(top.last);
      continue;
    }

    const unopened = top.depth === TRIE_HEIGHT ? [] : tops.filter(({ hash }) => !known.get(hash));
    if (top.depth < TRIE_HEIGHT && unopened.length === 0) {
      for (const subtree of tops) {
        const node = known.get(subtree.hash) as TrieNode;
        assertCanonical(subtree.parent, node);
        stacks[subtree.side].pop();
        for (const child of subtreesOf(node, subtree).reverse()) push(subtree.side, child, node);
      }
      continue;
    }

    if (top.depth === TRIE_HEIGHT && probes.length === 0 && found < count) {
      const valueOn = (side: Side): Felt => tops.find((leaf) => leaf.side === side)?.hash ?? 0n;
      settled.push({ key: top.first, before: valueOn('before'), after: valueOn('after') });
    } else if (!overlapsOther && window.from <= top.first && top.last <= window.to) {
      moreFollow = true;
    }
    if (found < count || !moreFollow) {
      for (const { side } of unopened) for (const key of keysUnder(top, window)) probes.push({ side, key });
    }
    found += 1;
    skipThrough(top.last);
  }
  return { settled, probes, moreFollow };
}

/** The subtree that comes first; or, where one contains the other, the wider; or both when they stand at one place. */
function nextToCompare(a: Frontier | undefined, b: Frontier | undefined): { tops: Frontier[]; overlapsOther: boolean } {
  if (a && (!b || a.last < b.first)) return { tops: [a], overlapsOther: false };
  if (b && (!a || b.last < a.first)) return { tops: [b], overlapsOther: false };
  if (!a || !b) return { tops: [], overlapsOther: false };
  if (a.depth === b.depth) return { tops: [a, b], overlapsOther: false };
  return { tops: [a.depth < b.depth ? a : b], overlapsOther: true };
}

/** Any key opens a subtree. A bound is the best choice, as its path also settles what lies outside the window. */
function keysUnder({ first, last }: Frontier, { from, to }: Window): Felt[] {
  const start = first < from ? from : first;
  return last > to && to !== start ? [start, to] : [start];
}
