import { type Felt, toHex } from '../core/felt.js';
import { mapInChunks, mapInSteps } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, hashNodes, NODES_PER_STEP, type TrieNode } from '../trie/node.js';
import { damaged } from './database.js';
import { decodeNode, encodeNode, type NodeRecord, nodeKey } from './format.js';
import type { Batch, View } from './records.js';

/** Resolves to the node of each hash in turn, or rejects. */
export type LoadNodes = (hashes: readonly Felt[]) => Promise<TrieNode[]>;

/** The nodes that one transaction has read or made. A node is stored for as long as it has a use. */
export class NodeTable {
  readonly #stored = new Map<Felt, NodeRecord | undefined>();
  readonly #made = new Map<Felt, TrieNode>();
  readonly #usesGained = new Map<Felt, number>();

  constructor(private readonly view: View) {}

  readonly load: LoadNodes = async (hashes) => {
    await this.#fetch(hashes.filter((hash) => !this.#made.has(hash)));
    return hashes.map((hash) => this.#node(hash));
  };

  /** Lets `load` find them. Only those that gain a use are stored. */
  offer(nodes: readonly HashedNode[]): void {
    for (const node of nodes) this.#made.set(node.hash, node);
  }

  keep(hashes: readonly Felt[]): void {
    this.#count(hashes, 1);
  }

  release(hashes: readonly Felt[]): void {
    this.#count(hashes, -1);
  }

  async flush(batch: Batch): Promise<void> {
    const changed = [...this.#usesGained].filter(([, gained]) => gained !== 0);
    await this.#fetch(changed.map(([hash]) => hash));
    await mapInSteps(changed, ([hash, gained]) => {
      const uses = (this.#stored.get(hash)?.uses ?? 0) + gained;
      if (uses < 0) throw missingNode(hash);
      batch.set(nodeKey(hash), uses === 0 ? undefined : encodeNode({ node: this.#node(hash), uses }));
    });
  }

  #count(hashes: readonly Felt[], step: number): void {
    for (const hash of hashes) this.#usesGained.set(hash, (this.#usesGained.get(hash) ?? 0) + step);
  }

  #node(hash: Felt): TrieNode {
    const node = this.#made.get(hash) ?? this.#stored.get(hash)?.node;
    if (!node) throw missingNode(hash);
    return node;
  }

  async #fetch(hashes: readonly Felt[]): Promise<void> {
    const unread = hashes.filter((hash) => !this.#stored.has(hash));
    if (unread.length === 0) return;
    const records = await readRecords(this.view, unread);
    for (const [index, hash] of unread.entries()) this.#stored.set(hash, records[index]);
  }
}

/** Those of the nodes that are held, each hashed again. */
export async function readNodes(view: View, hasher: Hasher, hashes: readonly Felt[]): Promise<HashedNode[]> {
  const records = await readRecords(view, hashes);
  const held = hashes.filter((_, index) => records[index]);
  const stored = records.flatMap((record) => record?.node ?? []);
  const nodes = await mapInChunks(stored, NODES_PER_STEP, (chunk) => hashNodes(hasher, 'pedersen', chunk));
  const wrong = held.find((hash, index) => nodes[index]?.hash !== hash);
  if (wrong !== undefined) throw damaged(`trie node ${toHex(wrong)} does not match its hash`);
  return nodes;
}

export function rehashingLoader(view: View, hasher: Hasher): LoadNodes {
  return async (hashes) => {
    const nodes = await readNodes(view, hasher, hashes);
    const missing = hashes.find((hash, index) => nodes[index]?.hash !== hash);
    if (missing !== undefined) throw missingNode(missing);
    return nodes;
  };
}

async function readRecords(view: View, hashes: readonly Felt[]): Promise<(NodeRecord | undefined)[]> {
  return view.get(await mapInSteps(hashes, nodeKey), decodeNode);
}

function missingNode(hash: Felt): Error {
  return damaged(`trie node ${toHex(hash)} is missing`);
}
