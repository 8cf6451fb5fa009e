import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import { KnownNodes } from '../trie/known.js';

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
 * every block and for every request, whoever supplied it. No entry is ever dropped.
 */
export interface Facts {
  readonly pedersen: KnownNodes;
  readonly poseidon: KnownNodes;
  readonly contractLeaves: Preimages<ContractState>;
  readonly stateRoots: Preimages<TrieRoots>;
}

export function noFacts(): Facts {
  return { pedersen: new KnownNodes(), poseidon: new KnownNodes(), contractLeaves: new Map(), stateRoots: new Map() };
}
