import { LRUCache } from 'lru-cache';
import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { HashedNode } from '../trie/node.js';
import type { Facts, Preimages, TrieRoots } from '../verify/facts.js';

/** An entry's object, its bigints and its place in the cache, with the slack that V8's tables keep. */
const ENTRY_BYTES = 400;
/** V8 rebuilds a Map at a stretch, which holds the event loop for tens of milliseconds once it is large. */
const ENTRIES_PER_SHARD = 16_000;

/** Verified facts, shared by all requests and blocks. Each kind has its own share, so no hash can stand for another kind. */
export class FactCache implements Facts {
  readonly pedersen: BoundedNodes;
  readonly poseidon: BoundedNodes;
  readonly contractLeaves: Bounded<ContractState>;
  readonly stateRoots: Preimages<TrieRoots>;

  constructor(megabytes: number) {
    const entries = (megabytes * 2 ** 20) / ENTRY_BYTES;
    this.pedersen = new BoundedNodes(entries * 0.88);
    this.poseidon = new BoundedNodes(entries * 0.07);
    this.contractLeaves = new Bounded(entries * 0.04);
    const roots = new Bounded<TrieRoots>(entries * 0.01);
    this.stateRoots = {
      get: (stateRoot) => roots.get(stateRoot),
      // A node that keeps no tries claims an empty state too, so that claim is examined anew on each read.
      set: (stateRoot, preimage) => isEmptyState(preimage) || roots.set(stateRoot, preimage),
    };
  }

  get nodeCount(): number {
    return this.pedersen.size + this.poseidon.size;
  }
}

export function isEmptyState({ contractsRoot, classesRoot }: TrieRoots): boolean {
  return contractsRoot === 0n && classesRoot === 0n;
}

class Bounded<T extends object> implements Preimages<T> {
  readonly #shards: LRUCache<Felt | number, T>[];

  constructor(
    capacity: number,
    private readonly keyOf = (hash: Felt): Felt | number => hash,
  ) {
    const count = capacity < 1 ? 0 : Math.ceil(capacity / ENTRIES_PER_SHARD);
    // `maxSize` grows as it fills, where `max` would allocate everything at once.
    const options = { maxSize: Math.floor(capacity / count), sizeCalculation: () => 1 };
    this.#shards = Array.from({ length: count }, () => new LRUCache(options));
  }

  get size(): number {
    return this.#shards.reduce((sum, { size }) => sum + size, 0);
  }

  get(hash: Felt): T | undefined {
    return this.#shardOf(hash)?.get(this.keyOf(hash));
  }

  set(hash: Felt, preimage: T): void {
    this.#shardOf(hash)?.set(this.keyOf(hash), preimage);
  }

  #shardOf(hash: Felt): LRUCache<Felt | number, T> | undefined {
    return this.#shards[lowWord(hash, 1) % this.#shards.length];
  }
}

/**
 * V8 finds a small integer twice as fast as a bigint, so a node is kept under 30 bits of its hash. The rare node that
 * shares those and its shard with another evicts that one.
 */
class BoundedNodes extends Bounded<HashedNode> {
  constructor(capacity: number) {
    super(capacity, (hash) => lowWord(hash, 0) & (2 ** 30 - 1));
  }

  override get(hash: Felt): HashedNode | undefined {
    const node = super.get(hash);
    return node?.hash === hash ? node : undefined;
  }
}

const lowBits = new DataView(new ArrayBuffer(8));

function lowWord(hash: Felt, index: 0 | 1): number {
  lowBits.setBigUint64(0, hash, true);
  return lowBits.getUint32(4 * index, true);
}
