import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { HashedNode } from '../trie/node.js';

export interface Preimages<T> {
  get(hash: Felt): T | undefined;
  set(hash: Felt, preimage: T): unknown;
}

export interface TrieRoots {
  readonly contractsRoot: Felt;
  readonly classesRoot: Felt;
}

/**
 * What hashes are known to stand for. Every entry sits under a hash that we recomputed from it, so it is true at
 * every block and for every request, whoever supplied it.
 */
export interface Facts {
  readonly pedersen: Preimages<HashedNode>;
  readonly poseidon: Preimages<HashedNode>;
  readonly contractLeaves: Preimages<ContractState>;
  readonly stateRoots: Preimages<TrieRoots>;
  /** Whether no entry is ever evicted. */
  readonly retains?: boolean;
}

export type FactKind = Exclude<keyof Facts, 'retains'>;

export function noFacts(): Facts {
  return { pedersen: new Map(), poseidon: new Map(), contractLeaves: new Map(), stateRoots: new Map(), retains: true };
}

/** A view of `shared` that keeps whatever passes through it, so that an eviction cannot undo a check under way. */
export function retaining(shared: Facts): Facts {
  if (shared.retains) return shared;
  return {
    retains: true,
    pedersen: retained(shared.pedersen),
    poseidon: retained(shared.poseidon),
    contractLeaves: retained(shared.contractLeaves),
    stateRoots: retained(shared.stateRoots),
  };
}

function retained<T>(shared: Preimages<T>): Preimages<T> {
  const kept = new Map<Felt, T>();
  return {
    get(hash) {
      let preimage = kept.get(hash);
      if (preimage) return preimage;
      preimage = shared.get(hash);
      if (preimage) kept.set(hash, preimage);
      return preimage;
    },
    set(hash, preimage) {
      kept.set(hash, preimage);
      shared.set(hash, preimage);
    },
  };
}
