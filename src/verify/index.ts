// The entry point `proofgate/verify`: the checks that the gateway runs, for browsers and scripts. Nothing from Node.
import { type PathStep, pathFelts, variableAddress } from '../cairo/address.js';
import { ProofError } from '../core/errors.js';
import { type Felt, type FeltInput, parseFelt, toHex } from '../core/felt.js';
import { loadHasher } from '../hash/load.js';
import type { BlockSummary, Committed } from './block-hash.js';
import { type BundleTrust, VerifiedBundle } from './bundle.js';
import { checkHeader } from './header.js';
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
export type { GasPrice } from './block-hash.js';
export type { BundleBlock, BundleRequest, BundleTrust, VerifiedBundle } from './bundle.js';
export type { ProofNodeInput, RangeInput } from './range.js';
export type { TrustedState, VerifiedState } from './storage-proof.js';

export interface HeaderTrust {
  readonly blockHash: FeltInput;
  /** The block's `starknet_getStateUpdate`, from any node. Only Pathfinder's header of a block that migrates over 32 classes needs it. */
  readonly stateUpdate?: unknown;
}

/** Every field that a block hash binds. */
export type VerifiedHeader = BlockSummary & Committed;

/**
 * Checks the header in any `starknet_getBlockWith…` result of RPC 0.10 against a block hash that you trust.
 *
 * @example const { stateRoot, timestamp } = await verifyHeader(result, { blockHash });
 */
export async function verifyHeader(result: unknown, trust: HeaderTrust): Promise<VerifiedHeader> {
  const blockHash = parseFelt(trust?.blockHash, 'block hash');
  const header = checkHeader(await loadHasher(), result, trust.stateUpdate);
  if (header.hash !== blockHash) {
    throw new ProofError('WRONG_BLOCK', `The header has the hash ${toHex(header.hash)}, not the one you trust.`);
  }
  if (!header.committed) {
    throw new ProofError('HEADER_UNVERIFIABLE', `The block hash cannot be checked: ${header.whyUnverified}.`);
  }
  return { ...header, ...header.committed };
}

/**
 * Checks a `starknet_getStorageProof` result, from any node, against a state root that you trust.
 *
 * @example const value = (await verifyStorageProof(result, { stateRoot })).slot(address, key);
 */
export async function verifyStorageProof(result: unknown, trusted: TrustedState): Promise<VerifiedState> {
  return new VerifiedState(await loadHasher(), result, trusted);
}

/**
 * Checks a `Block.bundle` against what you trust. Rejects unless every key of its request is proven.
 *
 * @example const value = (await verifyBundle(bundle, { blockHash })).slot(address, key);
 */
export async function verifyBundle(bundle: unknown, trust: BundleTrust): Promise<VerifiedBundle> {
  return new VerifiedBundle(await loadHasher(), bundle, trust);
}

/**
 * Checks that `keys` are all the leaves from `origin` to `end`. `hasMore` says whether the trie goes on after them.
 *
 * @example const { hasMore } = await verifyRange({ root: storageRoot, origin, end, keys, values, nodes });
 */
export async function verifyRange(range: RangeInput): Promise<{ hasMore: boolean }> {
  return checkRangeInput(await loadHasher(), range);
}

/**
 * The slot of a Cairo storage variable, or of an entry under it.
 *
 * @example const key = await storageAddress('ERC20_balances', [{ felt: owner }]);
 */
export async function storageAddress(name: string, path: readonly PathStep[] = []): Promise<Felt> {
  return variableAddress(await loadHasher(), name, pathFelts(path));
}
