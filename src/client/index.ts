// The entry point `proofgate/client`. Nothing that it loads imports from Node.
import { publicError } from '../core/errors.js';
import { checkOptions } from '../core/options.js';
import { loadHasher } from '../hash/load.js';
import type { Client } from './client.js';
import { type ClientOptions, createClientOn } from './create.js';
import type { BundleOptions, CheckedBundle } from './offline.js';
import type { State } from './state.js';

export type { AnchorKind } from '../anchor/anchor.js';
export type { BlockEvents } from '../blocks/event-watch.js';
export type { EventFilterInput } from '../blocks/filter.js';
export type { BlockDetails, StateUpdate } from '../blocks/index.js';
export type { AbiValue, DecodedEvent } from '../cairo/abi/index.js';
export type { PathStep } from '../cairo/address.js';
export type { CallRequest, CallResult } from '../calls/index.js';
export type { NodeClaims } from '../chain/node-info.js';
export type { ContractState, Deployment } from '../core/chain.js';
export { type ErrorCode, GatewayError, type InvalidProof, type ProofFault } from '../core/errors.js';
export type { Felt, FeltInput } from '../core/felt.js';
export type { Logger } from '../core/log.js';
export type { ClassCache } from '../state/classes.js';
export type { LeafPage, Page, Position, RangeProof } from '../state/pages.js';
export type { SlotsEvent } from '../state/slot-watch.js';
export type { Erc20, Erc721, TokenOptions, TokenSource } from '../tokens/index.js';
export type { Difference } from '../trie/compare.js';
export type { BinaryNode, EdgeNode, HashedNode } from '../trie/node.js';
export type { Fetch } from '../upstream/http.js';
export type { OpenSocket } from '../upstream/notices.js';
export type { MessageToL1, ProvenEvent, ProvenReceipt, ProvenTransaction } from '../verify/block/index.js';
export type { GasPrice } from '../verify/block-hash.js';
export type { CompiledClass, EntryPoint, ProvenClassDefinition } from '../verify/class/index.js';
export type { ProvenPath } from '../verify/state.js';
export type { CallReverted, CallSite } from '../vm/failure.js';
export { slotCalldata } from './calldata.js';
export type { Client, ClientStatus, DumpPage, ReadOptions, ResumeOptions, Watched, WatchOptions } from './client.js';
export type { ClientOptions } from './create.js';
export type { Finding, Report } from './examine.js';
export type { BlockRef, EventOptions, HistoryOptions, PageOptions, StorageKeys } from './inputs.js';
export type { BundleOptions, CheckedBundle, CheckedCall } from './offline.js';
export type { Block, BundleKeys, Change, EventDecoding, EventPage, History, State } from './state.js';

const BUNDLE_OPTIONS = 'blockHash sequencerKey stateRoot network chainId classes maxCallSteps';

/**
 * A client of one or more Starknet nodes, which verifies every answer in this process.
 *
 * @example
 * const client = await createClient({ rpc: [url], network: 'mainnet', feeder: 'official' });
 * const nonce = await client.read(async (state) => (await state.contract(account))?.nonce);
 */
export function createClient(options: ClientOptions): Promise<Client> {
  return createClientOn(
    () => ({ fetch: (url, init) => fetch(url, init), openSocket: (url) => new WebSocket(url) }),
    options,
  );
}

/**
 * The state that a bundle proves, offline. A read that the bundle does not cover rejects.
 *
 * @example
 * const state = await openBundle(bundle, { blockHash });
 * const value = await state.slot(token, key);
 */
export async function openBundle(bundle: unknown, options: BundleOptions): Promise<State> {
  checkOptions(options, BUNDLE_OPTIONS);
  const [{ stateOfBundle }, hasher] = await Promise.all([import('./offline.js'), loadHasher()]);
  return stateOfBundle(hasher, bundle, options).catch((error: unknown) => Promise.reject(publicError(error)));
}

/**
 * `verifyBundle` of `proofgate/verify`, for a bundle of either kind. It also runs each call that the bundle names.
 *
 * @example
 * const { calls } = await verifyBundle(bundle, { blockHash }); // each has a `result`, or the `error` of a revert
 */
export async function verifyBundle(bundle: unknown, options: BundleOptions): Promise<CheckedBundle> {
  checkOptions(options, BUNDLE_OPTIONS);
  const [{ checkBundle }, hasher] = await Promise.all([import('./offline.js'), loadHasher()]);
  return checkBundle(hasher, bundle, options).catch((error: unknown) => Promise.reject(publicError(error)));
}
