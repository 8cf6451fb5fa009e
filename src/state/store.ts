// What the client needs of a history store. `src/store` fills it with LMDB or PostgreSQL.
import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { HashedNode } from '../trie/node.js';
import type { Header } from '../verify/header.js';
import type { ProvenContract, ProvenRoots } from '../verify/state.js';

/** A height, and which block at that height is meant. */
export interface ExactBlock {
  readonly number: number;
  readonly hash: Felt;
}

/** The value whose history is asked for. */
export type Subject = { readonly slot: Felt } | 'nonce' | 'classHash';

export interface StoredChange {
  readonly blockNumber: number;
  readonly blockHash: Felt;
  /** The value at the end of that block. */
  readonly value: Felt;
}

export interface StoredHistory {
  /** The value at the end of the block before `fromBlock`. */
  readonly valueBefore: Felt;
  readonly changes: StoredChange[];
  /** Whether another change, past the limit, lies at or before `toBlock`. */
  readonly hasMore: boolean;
}

/** From a block's state root to one contract. */
export interface ContractProof {
  readonly roots: ProvenRoots;
  readonly contract: ProvenContract;
}

export interface HeldBlocks {
  readonly address: Felt;
  /** Both are undefined during a copy. */
  readonly firstBlock: number | undefined;
  readonly lastBlock: number | undefined;
  /** Runs of blocks that were kept from before a gap or a fork, oldest first. */
  readonly earlier?: readonly { readonly firstBlock: number; readonly lastBlock: number }[];
}

/** A read gives undefined unless the store holds exactly that block for that contract. */
export interface FollowedStore {
  follows(address: Felt): boolean;
  status(): { readonly contracts: readonly HeldBlocks[] };
  header(block: { readonly hash: Felt }): Promise<Header | undefined>;
  /** The blocks held at a height. The chain may have dropped any, so the caller must link one to a block that it trusts. */
  headersAt(number: number): Promise<Header[]>;
  /** The first block after `time` of each run of blocks that has one. These must be linked too. */
  headersAfter(time: number): Promise<Header[]>;
  stateAt(address: Felt, block: ExactBlock): Promise<ContractState | undefined>;
  /** Also undefined if the node no longer proved the block when the follower came to it. */
  contractProof(address: Felt, block: Header): Promise<ContractProof | undefined>;
  valuesAt(address: Felt, keys: readonly Felt[], block: ExactBlock): Promise<Felt[] | undefined>;
  /** The hash of the ancestor of `block` at height `number`. */
  ancestorHash(address: Felt, block: ExactBlock, number: number): Promise<Felt | undefined>;
  changes(
    address: Felt,
    subject: Subject,
    block: ExactBlock,
    fromBlock: number,
    toBlock: number,
    limit: number,
  ): Promise<StoredHistory | undefined>;
  /** Those of the storage trie nodes that are held, each hashed again. */
  nodes(hashes: readonly Felt[]): Promise<HashedNode[]>;
}
