import { LRUCache } from 'lru-cache';
import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import { KnownNodes, type NodeCache } from '../trie/known.js';
import { NodeTable, ROW_BYTES } from '../trie/table.js';
import type { Facts, Preimages, TrieRoots } from '../verify/facts.js';

/** An object, its bigints and its place in the cache, with the slack that V8's tables keep. */
const ENTRY_BYTES = 400;
/** A table that was dropped stays in memory until it is collected, so the live ones get about half of the bound. */
const BYTES_PER_NODE = 2 * ROW_BYTES;
/** Growing a table copies it at a stretch, so this one takes all its room early. The system gives memory as it is used. */
const ROWS_BEFORE_ALL = 1024;

/** Verified facts, shared by all requests and blocks. Each kind has its own share, so no hash can stand for another kind. */
export class FactCache {
  readonly #pedersen: BoundedNodes;
  readonly #poseidon: BoundedNodes;
  readonly #contractLeaves: Preimages<ContractState> | undefined;
  readonly #stateRoots: Preimages<TrieRoots> | undefined;

  constructor(megabytes: number) {
    const bytes = megabytes * 2 ** 20;
    this.#pedersen = new BoundedNodes((bytes * 0.88) / BYTES_PER_NODE);
    this.#poseidon = new BoundedNodes((bytes * 0.07) / BYTES_PER_NODE);
    this.#contractLeaves = bounded((bytes * 0.04) / ENTRY_BYTES);
    const roots = bounded<TrieRoots>((bytes * 0.01) / ENTRY_BYTES);
    this.#stateRoots = roots && {
      get: (stateRoot) => roots.get(stateRoot),
      // A node that keeps no tries claims an empty state too, so that claim is examined anew on each read.
      set: (stateRoot, preimage) => isEmptyState(preimage) || roots.set(stateRoot, preimage),
    };
  }

  get nodeCount(): number {
    return this.#pedersen.size + this.#poseidon.size;
  }

  /** Whether it holds the Pedersen node whose hash is the felt at `at`. */
  readonly hasNode = (from: DataView, at: number): boolean => this.#pedersen.has(from, at);

  /** The facts for one read. They keep whatever passes through them, so that an eviction cannot undo a check under way. */
  facts(): Facts {
    return {
      pedersen: new KnownNodes(this.#pedersen),
      poseidon: new KnownNodes(this.#poseidon),
      contractLeaves: retained(this.#contractLeaves),
      stateRoots: retained(this.#stateRoots),
    };
  }
}

export function isEmptyState({ contractsRoot, classesRoot }: TrieRoots): boolean {
  return contractsRoot === 0n && classesRoot === 0n;
}

function bounded<T extends object>(capacity: number): Preimages<T> | undefined {
  // `maxSize` grows as it fills, where `max` would allocate everything at once.
  return capacity < 1 ? undefined : new LRUCache({ maxSize: Math.floor(capacity), sizeCalculation: () => 1 });
}

function retained<T>(shared: Preimages<T> | undefined): Preimages<T> {
  const kept = new Map<Felt, T>();
  return {
    get(hash) {
      const preimage = kept.get(hash) ?? shared?.get(hash);
      if (preimage) kept.set(hash, preimage);
      return preimage;
    },
    set(hash, preimage) {
      kept.set(hash, preimage);
      shared?.set(hash, preimage);
    },
  };
}

/** When the newer table is full, it replaces the older. A node that is read in the older is added again. */
class BoundedNodes implements NodeCache {
  readonly #rows: number;
  #newer = new NodeTable();
  #older = new NodeTable();

  constructor(capacity: number) {
    this.#rows = Math.floor(capacity / 2);
  }

  get size(): number {
    return this.#newer.size + this.#older.size;
  }

  has(from: DataView, at: number): boolean {
    return this.#newer.find(from, at) !== 0 || this.#older.find(from, at) !== 0;
  }

  copyInto(table: NodeTable, from: DataView, at: number): number {
    const older = this.#older;
    let place = this.#newer.find(from, at);
    if (place !== 0) return table.add(this.#newer.view, place);
    place = older.find(from, at);
    if (place === 0) return 0;
    this.add(older.view, place);
    return table.add(older.view, place);
  }

  add(from: DataView, at: number): void {
    if (this.#rows === 0 || this.#newer.find(from, at) !== 0) return;
    if (this.#newer.size === this.#rows) [this.#older, this.#newer] = [this.#newer, new NodeTable()];
    if (this.#newer.size === ROWS_BEFORE_ALL || this.#rows <= ROWS_BEFORE_ALL)
      this.#newer.reserve(this.#rows - this.#newer.size);
    this.#newer.add(from, at);
  }
}
