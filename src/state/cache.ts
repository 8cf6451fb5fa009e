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
  readonly pedersen: Bounded<HashedNode>;
  readonly poseidon: Bounded<HashedNode>;
  readonly contractLeaves: Bounded<ContractState>;
  readonly stateRoots: Preimages<TrieRoots>;

  constructor(megabytes: number) {
    const entries = (megabytes * 2 ** 20) / ENTRY_BYTES;
    this.pedersen = new Bounded(entries * 0.88);
    this.poseidon = new Bounded(entries * 0.07);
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
  readonly #shards: LRUCache<Felt, T>[];

  constructor(capacity: number) {
    const count = capacity < 1 ? 0 : Math.ceil(capacity / ENTRIES_PER_SHARD);
    // `maxSize` grows as it fills, where `max` would allocate everything at once.
    const options = { maxSize: Math.floor(capacity / count), sizeCalculation: () => 1 };
    this.#shards = Array.from({ length: count }, () => new LRUCache(options));
  }

  get size(): number {
    return this.#shards.reduce((sum, { size }) => sum + size, 0);
  }

  get(hash: Felt): T | undefined {
    return this.#shardOf(hash)?.get(hash);
  }

  set(hash: Felt, preimage: T): void {
    this.#shardOf(hash)?.set(hash, preimage);
  }

  #shardOf(hash: Felt): LRUCache<Felt, T> | undefined {
    return this.#shards[Number(BigInt.asUintN(24, hash)) % this.#shards.length];
  }
}
