import type { Felt } from './felt.js';

export const BLOCK_HASH_CONTRACT = 1n;
/** That contract records each block's hash this many blocks later. */
export const RECORD_DELAY = 10;

/** What a contract's leaf commits to. */
export interface ContractState {
  readonly classHash: Felt;
  readonly nonce: Felt;
  readonly storageRoot: Felt;
}

export const NOT_DEPLOYED: ContractState = { classHash: 0n, nonce: 0n, storageRoot: 0n };

/** One contract's part of a block's state diff: the values at the END of that block. */
export interface ContractChanges {
  readonly storage: readonly (readonly [key: Felt, value: Felt])[];
  readonly nonce: Felt | undefined;
  /** Set when the contract was deployed or its class replaced. */
  readonly classHash: Felt | undefined;
}

/** The part of a contract's state that state diffs show. */
export type Deployment = Pick<ContractState, 'classHash' | 'nonce'>;
