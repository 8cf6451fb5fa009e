import type { ContractChanges, ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { ContractProof, ExactBlock } from '../state/store.js';
import type { HashedNode } from '../trie/node.js';

/** A header whose hash was recomputed. */
export interface ChainBlock extends ExactBlock {
  readonly parentHash: Felt;
  /** `json` is the RPC's BLOCK_HEADER, from which the hash can be recomputed again. */
  readonly committed: { readonly json: object } | undefined;
}

/**
 * The chain as the follower sees it. All that it returns is verified; what cannot be, rejects with a coded error. A block
 * that the node has pruned is BLOCK_NOT_FOUND.
 */
export interface ChainFeed {
  /** The name of the node's chain, such as SN_MAIN. It asks the node each time. */
  chainId(signal: AbortSignal): Promise<string>;

  /** Waits until the head is higher than `known`, or shows that `known` has left the chain. */
  headMoved(known: ExactBlock, signal: AbortSignal): Promise<void>;

  /** The trusted head and, proven at that block, the state of each address in turn. */
  head(addresses: readonly Felt[], signal: AbortSignal): Promise<{ block: ChainBlock; states: ContractState[] }>;

  /** Blocks `from` to `to`, oldest first, each proven to be `head` or its ancestor. At most 256 at a time. */
  ancestors(head: ExactBlock, from: number, to: number, signal: AbortSignal): Promise<ChainBlock[]>;

  /** What `block` wrote to each address in turn, from its whole state diff, checked against its commitment. */
  changes(block: ChainBlock, addresses: readonly Felt[], signal: AbortSignal): Promise<ContractChanges[]>;

  /** The proof of each address at `block`, where the node still gives one. */
  contractProofs(
    block: ChainBlock,
    addresses: readonly Felt[],
    signal: AbortSignal,
  ): Promise<(ContractProof | undefined)[]>;

  /**
   * The nodes on the paths from the storage root of `address` at `block` to each of `keys`, at most 1,024 of them, in
   * any order. Once the node no longer proves `block`, the remaining paths are left out; ask again at the next head.
   */
  openStorage(block: ChainBlock, address: Felt, keys: readonly Felt[], signal: AbortSignal): Promise<HashedNode[]>;
}
