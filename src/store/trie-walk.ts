// Walks over stored tries. Each goes a level at a time, so that a level is one request to the store.
import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { mapInSteps } from '../core/pace.js';
import { firstKey, lastKey, rootSubtree, type Subtree, subtreesOf, type TrieNode } from '../trie/node.js';
import type { LoadNodes } from './node-table.js';

export interface SlotChange {
  readonly slot: Felt;
  /** The value that was replaced. */
  readonly previous: Felt;
  readonly value: Felt;
}

export interface TrieDifference {
  /** Nodes of the older trie that the newer lacks at the same place, once for each such place. */
  readonly removed: Felt[];
  readonly added: Felt[];
  readonly changes: SlotChange[];
}

export function isLeaf({ depth }: Subtree): boolean {
  return depth === TRIE_HEIGHT;
}

/** Pairs each of `places` with the subtrees directly under it. */
export async function openAll<Place extends Subtree>(
  load: LoadNodes,
  places: readonly Place[],
): Promise<[Place, Subtree[]][]> {
  if (places.length === 0) return [];
  const nodes = await load(places.map(({ hash }) => hash));
  return mapInSteps(places, (place, index) => [place, subtreesOf(nodes[index] as TrieNode, place)]);
}

/** Splits a trie along the paths of `keys`: into the values found there, and the subtrees that no path enters. */
export async function splitAlong(
  load: LoadNodes,
  root: Felt,
  keys: readonly Felt[],
): Promise<{ values: Map<Felt, Felt>; aside: Subtree[] }> {
  const values = new Map<Felt, Felt>();
  const aside: Subtree[] = [];
  let level = root === 0n ? [] : [{ ...rootSubtree(root), keys }];
  while (level.length > 0) {
    const opened = await openAll(load, level);
    level = [];
    for (const [parent, children] of opened) {
      for (const place of children) {
        const [first, last] = [firstKey(place), lastKey(place)];
        const inside = parent.keys.filter((key) => key >= first && key <= last);
        if (inside.length === 0) aside.push(place);
        else if (isLeaf(place)) values.set(place.prefix, place.hash);
        else level.push({ ...place, keys: inside });
      }
    }
  }
  return { values, aside };
}

/** Every node that only one of the tries holds, for pruning. `trie/compare` lists leaves, and stops after a page. */
export async function compareTries(load: LoadNodes, olderRoot: Felt, newerRoot: Felt): Promise<TrieDifference> {
  // By depth, then by prefix: the hash that each trie has there, or 0.
  const levels: Map<bigint, [older: Felt, newer: Felt]>[] = [new Map([[0n, [olderRoot, newerRoot]]])];
  const differing = (depth: number) => [...(levels[depth] ?? [])].filter(([, [older, newer]]) => older !== newer);
  const only: [older: Felt[], newer: Felt[]] = [[], []];

  for (let depth = 0; depth < TRIE_HEIGHT; depth++) {
    if (!levels[depth]) continue;
    const places = differing(depth).flatMap(([prefix, hashes]) =>
      ([0, 1] as const).map((side) => ({ side, depth, prefix, hash: hashes[side] })).filter(({ hash }) => hash !== 0n),
    );
    for (const [{ side, hash }, children] of await openAll(load, places)) {
      only[side].push(hash);
      for (const child of children) {
        const level = levels[child.depth] ?? new Map();
        const hashes = level.get(child.prefix) ?? [0n, 0n];
        hashes[side] = child.hash;
        levels[child.depth] = level.set(child.prefix, hashes);
      }
    }
  }
  const changes = differing(TRIE_HEIGHT).map(([slot, [previous, value]]) => ({ slot, previous, value }));
  return { removed: only[0], added: only[1], changes };
}
