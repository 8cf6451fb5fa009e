import type { Felt } from './felt.js';

/** What a contract's leaf commits to. A contract that is not deployed has three zeros. */
export interface ContractState {
  readonly classHash: Felt;
  readonly nonce: Felt;
  readonly storageRoot: Felt;
}

/** One contract's part of a block's state diff: the values at the END of that block. */
export interface ContractChanges {
  readonly storage: readonly (readonly [key: Felt, value: Felt])[];
  readonly nonce: Felt | undefined;
  /** Set when the contract was deployed or its class replaced. */
  readonly classHash: Felt | undefined;
}
