import type { Client, State } from '../client/index.js';
import type { Relay } from '../client/relay.js';
import type { Cancellable } from '../core/deadline.js';
import { GatewayError, publicCode } from '../core/errors.js';
import type { JsonObject } from '../core/wire.js';
import { CODE, RpcError } from './errors.js';
import type { BlockId, Version } from './params.js';

/** Who is asking, and what they may have. */
export interface Session {
  readonly client: Client;
  readonly relay: Relay;
  readonly version: Version;
  /** Whether what no proof can cover is passed on to a node. */
  readonly forwards: boolean;
  readonly caller: Cancellable;
}

export interface Context extends Session {
  /** One block for the whole batch. */
  readonly latest: State;
  /** Says that some of the answer is not proven. */
  partial(): void;
}

interface Priced {
  /** As `readParams` takes them. */
  readonly params: string;
  /** The trie keys that it states. The default is 1. */
  readonly keys?: (params: JsonObject) => number;
  /** Its answer can take megabytes, so a batch works on few of these at once. */
  readonly large?: boolean;
}

/** It may be run again, at a newer head. */
export interface Read extends Priced {
  /** Clients take its failure badly, so an outage is waited out for a moment. */
  readonly patient?: boolean;
  read(params: JsonObject, context: Context): unknown;
}

/** It is run exactly once. */
export interface Forwarded extends Priced {
  /** A send, which keeps its place among the sends of its batch. */
  readonly writes?: boolean;
  /** It is answered here, and needs no leave to forward. */
  readonly local?: boolean;
  forward(method: string, params: JsonObject, session: Session): Promise<unknown>;
}

export type Method = Read | Forwarded;

export function hasL1Anchor({ client }: Session): boolean {
  return client.status().anchors.includes('L1');
}

/** Nothing at `pre_confirmed` can be proven, so it reads the head. */
export function stateAt(id: BlockId, context: Context): State {
  if (id === 'latest' || id === 'pre_confirmed') return context.latest;
  if (id !== 'l1_accepted' || hasL1Anchor(context)) return context.latest.at(id);
  throw new GatewayError(
    'UNTRUSTED_BLOCK',
    "Only Ethereum can say which block is l1_accepted. Set the `l1Rpc` option, or name the block's number.",
  );
}

/** For a read of a block's own content. No anchor can judge a header from before Starknet 0.13.2, but hashes link it. */
export async function blockAt(id: BlockId, context: Context): Promise<State> {
  let state = stateAt(id, context);
  const { number, headerVerified } = await state.block().catch(async (error: unknown) => {
    if (publicCode(error) !== 'UNTRUSTED_BLOCK' || typeof id !== 'object' || !('number' in id)) throw error;
    state = await context.latest.ancestor(id.number).catch(() => Promise.reject(error));
    return state.block();
  });
  if (!headerVerified) context.partial();
  // A block that a reorg has replaced stays in our cache, and keeps its signature.
  if (isByHash(id)) await assertSameBlock(state, context.latest.at({ number }));
  return state;
}

export function isByHash(id: BlockId): boolean {
  return typeof id === 'object' && 'hash' in id;
}

/** As on a node, `named` is not found once another block stands at its height. */
export async function assertSameBlock(named: State, atItsHeight: State): Promise<void> {
  const [one, other] = await Promise.all([named.block(), atItsHeight.block()]);
  if (one.hash !== other.hash) throw new RpcError(CODE.blockNotFound, 'partial');
}
