// The entry point `proofgate/verify`: the checks that the gateway runs, for browsers and scripts. Nothing from Node.
import { type PathStep, pathFelts, variableAddress } from '../cairo/address.js';
import type { Felt } from '../core/felt.js';
import { loadHasher } from '../hash/index.js';
import { type BundleTrust, VerifiedBundle } from './bundle.js';
import { checkRangeInput, type RangeInput } from './range.js';
import { type TrustedState, VerifiedState } from './storage-proof.js';

export type { PathStep } from '../cairo/address.js';
export type { ContractState } from '../core/chain.js';
export { GatewayError, ProofError, type ProofFault } from '../core/errors.js';
export type {
  HashedTransaction,
  MessageToL1,
  ProvenBlock,
  ProvenEvent,
  ProvenReceipt,
  ProvenTransaction,
  TransactionFields,
  TransactionKind,
} from './block/index.js';
export { type BlockTrust, transactionHash, verifyBlock } from './block/public.js';
export type { BundleBlock, BundleRequest, BundleTrust, VerifiedBundle } from './bundle.js';
export type { ProofNodeInput, RangeInput } from './range.js';
export type { TrustedState, VerifiedState } from './storage-proof.js';

/** Checks a `starknet_getStorageProof` result, from any node, against a state root that you trust. */
export async function verifyStorageProof(result: unknown, trusted: TrustedState): Promise<VerifiedState> {
  return new VerifiedState(await loadHasher(), result, trusted);
}

/** Checks a `Block.bundle` against what you trust. Rejects unless every key of its request is proven. */
export async function verifyBundle(bundle: unknown, trust: BundleTrust): Promise<VerifiedBundle> {
  return new VerifiedBundle(await loadHasher(), bundle, trust);
}

/** Checks that `keys` are all the leaves from `origin` to `end`. `hasMore` says whether the trie goes on after them. */
export async function verifyRange(range: RangeInput): Promise<{ hasMore: boolean }> {
  return checkRangeInput(await loadHasher(), range);
}

/** The slot of a Cairo storage variable, or of an entry under it. */
export async function storageAddress(name: string, path: readonly PathStep[] = []): Promise<Felt> {
  return variableAddress(await loadHasher(), name, pathFelts(path));
}
