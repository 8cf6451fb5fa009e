// Tries on one node what calls, receipts and subscriptions need of it beyond proofs.
import type { Headers } from '../chain/headers.js';
import { GatewayError } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { isObject, wireFelt } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { isRefusal, RPC } from '../upstream/faults.js';
import type { StarknetNode } from '../upstream/node.js';
import { type OpenSocket, subscribeOnce } from '../upstream/notices.js';
import { bindsReceipts, checkBlock } from '../verify/block/index.js';
import { verifyClass } from '../verify/class/index.js';
import type { Committed, Header } from '../verify/header.js';
import { verifyStateDiff } from '../verify/state-diff.js';

export interface FeatureParts {
  readonly hasher: Hasher;
  readonly headers: Headers;
  readonly openSocket: OpenSocket | undefined;
  /** False when an anchor is set and nothing but the node names the chain. */
  readonly trustsChainId: boolean;
}

/** The public networks and the development nodes all have it. */
const STRK = 0x4718f5a0fc34cc1af16a1cdee98ffb20c31f5cd61d6ab07201858f4287c938dn;
const CONTRACTS_TO_TRY = 3;
/** Lower addresses belong to the protocol, and have no class. */
const FIRST_ORDINARY_ADDRESS = 16n;
const SOCKET_WAIT_MS = 3000;

/** Each of these says what works, or throws why it does not. */
export async function tryCalls(parts: FeatureParts, node: StarknetNode, signal: AbortSignal): Promise<string> {
  const { hash } = await parts.headers.fetchFrom(node, 'latest', signal);
  const changed = changedContracts(await node.stateUpdate(hash, signal).catch(() => undefined));
  for (const address of [STRK, ...changed.slice(0, CONTRACTS_TO_TRY)]) {
    const named = await node
      .callAt('starknet_getClassHashAt', 'latest', { contract_address: toHex(address) }, signal)
      .catch((error: unknown) => (isRefusal(error, RPC.contractNotFound) ? undefined : Promise.reject(error)));
    if (named === undefined) continue;
    const classHash = wireFelt(named, 'The class hash');
    await verifyClass(parts.hasher, classHash, await node.classDefinition(classHash, signal), signal);
    const works = `it serves classes, and that of ${toHex(address)} verifies`;
    if (parts.trustsChainId) return works;
    return `${works}; a call that reads the chain id needs the \`network\` option or the \`chainId\` option`;
  }
  throw unavailable('no contract was found whose class could be tried');
}

export async function tryReceipts(parts: FeatureParts, node: StarknetNode, signal: AbortSignal): Promise<string> {
  const header = await verifiedHead(parts, node, signal);
  if (!bindsReceipts(header.starknetVersion)) throw unavailable('no hash binds receipts before Starknet 0.13.2');
  const raw = await node.callAt('starknet_getBlockWithReceipts', { hash: header.hash }, {}, signal);
  const { transactions } = checkBlock(parts.hasher, header, raw, await node.chainId(signal));
  return `served, and the ${transactions.length} of block ${header.number} verify`;
}

export async function trySubscriptions(parts: FeatureParts, node: StarknetNode, signal: AbortSignal): Promise<string> {
  const { hash, committed } = await verifiedHead(parts, node, signal);
  await verifyStateDiff(parts.hasher, committed as Committed, await node.stateUpdate(hash, signal), signal);
  const done = new AbortController();
  const timer = setTimeout(() => done.abort(), SOCKET_WAIT_MS);
  const listener = { hint: () => done.abort(), state() {} };
  const pushed = parts.openSocket && (await subscribeOnce(node.endpoint, parts.openSocket, listener, done.signal));
  clearTimeout(timer);
  return `state diffs verify; new heads ${pushed ? 'come over its WebSocket' : 'are polled, as no WebSocket answered'}`;
}

async function verifiedHead({ headers }: FeatureParts, node: StarknetNode, signal: AbortSignal): Promise<Header> {
  const header = await headers.fetchFrom(node, 'latest', signal);
  if (header.verified) return header;
  throw unavailable('they need a block hash that recomputes');
}

/** Unverified, which is enough to choose a contract to try. */
function changedContracts(update: unknown): bigint[] {
  const diff = isObject(update) && isObject(update.state_diff) ? update.state_diff : {};
  return [diff.storage_diffs, diff.deployed_contracts, diff.nonces]
    .flat()
    .filter(isObject)
    .map((entry) => wireFelt(entry.address ?? entry.contract_address, 'An address'))
    .filter((address) => address >= FIRST_ORDINARY_ADDRESS);
}

function unavailable(why: string): GatewayError {
  return new GatewayError('PROOF_UNAVAILABLE', why);
}
