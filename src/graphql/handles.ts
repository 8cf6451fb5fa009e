// Resolvers pass these down without waiting, so that reads at every depth join one batch. Only leaf fields wait.

import type { ProvenEvent, ProvenTransaction, State } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { pause } from '../core/pace.js';

export interface ContractHandle {
  readonly state: State;
  readonly address: Felt;
}

export interface SlotHandle {
  readonly contract: ContractHandle;
  readonly key: Felt;
  /** Set where the value is already proven. */
  readonly value?: Felt | undefined;
}

export interface ClassHandle {
  readonly state: State;
  readonly hash: Felt;
}

export interface TransactionHandle {
  readonly state: State;
  readonly hash: Felt;
  readonly index: number;
  /** Unset for the transaction of a listed event, whose block has not been checked whole. */
  readonly proven?: ProvenTransaction;
}

export interface EventHandle {
  readonly state: State;
  readonly event: ProvenEvent;
  readonly transaction?: TransactionHandle;
}

export const ITEMS_AT_ONCE = 32;

/** Gives `value` once the block is known to exist: nothing is answered for one that does not. */
export function within<T>(state: State, value: T): Promise<T> {
  return state.block().then(() => value);
}

export function beforeReceipts(what: string): never {
  throw new GatewayError('PROOF_UNAVAILABLE', `Before Starknet 0.13.2, the block hash does not cover ${what}.`);
}

export async function idWithin(state: State, ...path: (string | Felt)[]): Promise<string> {
  const { hash, stateRoot } = await state.block();
  return [toHex(hash), toHex(stateRoot), ...path.map((part) => part.toString(16))].join(':');
}

/**
 * A long list is read in one batch like any other, but handed to the executor in slices, so that it shares the loop.
 * Not as an async iterable: until one ends, the executor leaves an item's failure unhandled, which ends the process.
 */
export function inSlices<T>(state: State, items: T[]): (T | Promise<T>)[] {
  if (items.length <= ITEMS_AT_ONCE) return items;
  let turn = Promise.resolve();
  const sliced = items.map((item, index) => {
    if (index % ITEMS_AT_ONCE === 0) turn = turn.then(pause);
    return turn.then(() => item);
  });
  void state.waitFor(turn);
  return sliced;
}
