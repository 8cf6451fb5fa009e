import { ascending, type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { firstKey, type HashedNode, hashNodes, type Subtree, type TrieNode } from '../trie/node.js';
import type { Transaction } from './ledger.js';
import type { LoadNodes } from './node-table.js';
import { mapInSteps } from './steps.js';
import { compareTries, isLeaf, openAll, splitAlong, type TrieDifference } from './trie-walk.js';

/** New values by slot. Zero deletes. */
export type SlotWrites = ReadonlyMap<Felt, Felt>;

/** A node whose hash waits for those of its children. */
interface Pending {
  hash: Felt;
  /** 0 for what has its hash already, and otherwise one more than its tallest child. */
  readonly height: number;
}

type Levels = { readonly pending: Pending; readonly node: () => TrieNode }[][];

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
  const keyed = await mapInSteps(unordered, (chunk) => chunk.map((part) => ({ part, key: firstKey(part) })));
  keyed.sort((a, b) => ascending(a.key, b.key));
  const parts = keyed.map(({ part }) => part);
  // forks[i] is the depth of the binary node that parts parts[i] from the next.
  const forks = keyed.slice(1).map(({ key }, index) => TRIE_HEIGHT - bitLength(key ^ (keyed[index]?.key as Felt)));

  // An edge may not stand under an edge, so one that lost its sibling gives way to its child.
  const underEdges = [...parts.entries()].filter(
    ([index, part]) => !isLeaf(part) && part.depth > Math.max(forks[index - 1] ?? -1, forks[index] ?? -1) + 1,
  );
  const opened = await openAll(
    load,
    underEdges.map(([, part]) => part),
  );
  for (const [position, [index]] of underEdges.entries()) {
    const [child, sibling] = opened[position] as Subtree[];
    if (child && !sibling) parts[index] = child;
  }
  return paced(hashTrie(hasher, parts, forks));
}

function* hashTrie(
  hasher: Hasher,
  parts: readonly Subtree[],
  forks: readonly number[],
): Work<{ root: Felt; nodes: HashedNode[] }> {
  const levels: Levels = [];
  function plan(height: number, node: () => TrieNode): Pending {
    const pending = { hash: 0n, height };
    levels[height - 1] ??= [];
    levels[height - 1]?.push({ pending, node });
    return pending;
  }

  /** The subtree at `depth` that holds the parts from `low` to `high`. */
  function* shape(low: number, high: number, depth: number): Work<Pending> {
    const part = parts[low] as Subtree;
    let child: Pending = { hash: part.hash, height: 0 };
    let childDepth = part.depth;
    if (low < high) {
      let fork = low;
      for (let index = low; index < high; index++) if ((forks[index] as number) < (forks[fork] as number)) fork = index;
      childDepth = forks[fork] as number;
      const left = yield* shape(low, fork, childDepth + 1);
      const right = yield* shape(fork + 1, high, childDepth + 1);
      child = plan(Math.max(left.height, right.height) + 1, () => ({ left: left.hash, right: right.hash }));
      if (high - low > 64) yield;
    }
    const length = childDepth - depth;
    if (length === 0) return child;
    const path = BigInt.asUintN(length, part.prefix >> BigInt(part.depth - childDepth));
    return plan(child.height + 1, () => ({ path, length, child: child.hash }));
  }

  const top = yield* shape(0, parts.length - 1, 0);
  const made: HashedNode[][] = [];
  for (const level of levels) {
    const unhashed = level.map(({ node }) => node());
    const hashed = yield* hashNodes(hasher, 'pedersen', unhashed);
    for (const [index, { pending }] of level.entries()) pending.hash = (hashed[index] as HashedNode).hash;
    made.push(hashed);
  }
  return { root: top.hash, nodes: made.flat() };
}

function bitLength(value: bigint): number {
  const hex = value.toString(16);
  return 4 * (hex.length - 1) + 32 - Math.clz32(Number.parseInt(hex.charAt(0), 16));
}
