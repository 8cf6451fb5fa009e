import type { Felt } from '../core/felt.js';
import type { Program } from './machine.js';

/**
 * The state that a run reads. It may answer with guesses: the run lists what it read, and its end counts only if all
 * of that is proven. Undefined stops the run, and is never taken for an absence. A run asks each question once.
 */
export interface CallState {
  storage(address: Felt, key: Felt): Felt | undefined;
  /** 0 where there is no contract. */
  classHashAt(address: Felt): Felt | undefined;
  program(classHash: Felt): Program | undefined;
  /** Whether the classes trie holds it. Asked only of a Sierra class that the call names by its hash. */
  isDeclared(classHash: Felt): boolean | undefined;
}

/** What a run asked of the state, in the order first asked. The question that stopped a run is listed too. */
export interface Reads {
  readonly slots: readonly { readonly address: Felt; readonly key: Felt }[];
  /** The addresses given to `classHashAt`. */
  readonly contracts: readonly Felt[];
  /** The hashes given to `program`. */
  readonly classes: readonly Felt[];
  /** The hashes given to `isDeclared`. */
  readonly declarations: readonly Felt[];
}

export type VmRead =
  | { readonly type: 'slot'; readonly address: Felt; readonly key: Felt }
  | { readonly type: 'contract'; readonly address: Felt }
  | { readonly type: 'class' | 'declaration'; readonly classHash: Felt };
