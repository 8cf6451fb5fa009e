import { ascending, type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { mapInSteps } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import { firstKey, type HashedNode, type Subtree } from '../trie/node.js';
import { forkDepth, rebuild } from '../trie/rebuild.js';
import type { LoadNodes } from './node-table.js';
import type { Transaction } from './transactions.js';
import { compareTries, isLeaf, openAll, splitAlong, type TrieDifference } from './trie-walk.js';

/** New values by slot. Zero deletes. */
export type SlotWrites = ReadonlyMap<Felt, Felt>;

/** Computes the trie that `writes` make of `root`. The caller decides which nodes to keep and to release. */
export async function updateTrie(
  { nodes, hasher }: Transaction,
  root: Felt,
  writes: SlotWrites,
): Promise<TrieDifference & { root: Felt }> {
  if (writes.size === 0) return { root, removed: [], added: [], changes: [] };
  const { aside: parts } = await splitAlong(nodes.load, root, [...writes.keys()]);
  for (const [prefix, hash] of writes) if (hash !== 0n) parts.push({ hash, depth: TRIE_HEIGHT, prefix });

  const built = await assemble(nodes.load, hasher, parts);
  nodes.offer(built.nodes);
  return { root: built.root, ...(await compareTries(nodes.load, root, built.root)) };
}

/** Builds the one trie that holds exactly these disjoint subtrees. */
async function assemble(
  load: LoadNodes,
  hasher: Hasher,
  unordered: readonly Subtree[],
): Promise<{ root: Felt; nodes: HashedNode[] }> {
  if (unordered.length === 0) return { root: 0n, nodes: [] };
  const keyed = await mapInSteps(unordered, (part) => ({ part, key: firstKey(part) }));
  keyed.sort((a, b) => ascending(a.key, b.key));
  const parts = keyed.map(({ part }) => part);
  // forks[i] is the depth of the binary node that parts parts[i] from the next.
  const forks = keyed.slice(1).map(({ key }, index) => forkDepth(key, keyed[index]?.key as Felt));

  // An edge may not stand under an edge, so one that lost its sibling gives way to its child.
  const underEdges = parts.flatMap((part, index) => {
    const lastFork = Math.max(forks[index - 1] ?? -1, forks[index] ?? -1);
    return !isLeaf(part) && part.depth > lastFork + 1 ? { ...part, index } : [];
  });
  for (const [{ index }, [child, sibling]] of await openAll(load, underEdges)) {
    if (child && !sibling) parts[index] = child;
  }
  const leaves = parts.map((part) => ({ key: firstKey(part), value: part.hash, depth: part.depth }));
  const { hashes, nodes } = await rebuild(hasher, 'pedersen', [{ depth: 0, leaves }]);
  return { root: hashes[0] as Felt, nodes };
}
