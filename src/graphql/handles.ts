// Resolvers pass these down without waiting, so that reads at every depth join one batch. Only leaf fields wait.
import type { Felt } from '../core/felt.js';
import { pause } from '../core/pace.js';
import type { BlockView } from '../reader/view.js';

export interface ContractHandle {
  readonly view: BlockView;
  readonly address: Felt;
}

export interface SlotHandle {
  readonly contract: ContractHandle;
  readonly key: Felt;
  /** Set where a verified state diff has already shown the value. */
  readonly written?: Felt;
}

export interface ClassHandle {
  readonly view: BlockView;
  readonly hash: Felt;
}

const ITEMS_AT_ONCE = 32;

/** Gives `value` once the block is known to exist: nothing is answered for one that does not. */
export function within<T>(view: BlockView, value: T): Promise<T> {
  return view.block().then(() => value);
}

export async function idWithin(view: BlockView, ...path: (string | Felt)[]): Promise<string> {
  const { header } = await view.block();
  return [header.id, ...path.map((part) => part.toString(16))].join(':');
}

/**
 * A long list is read in one batch like any other, but handed to the executor in slices, so that it shares the loop.
 * Not as an async iterable: until one ends, the executor leaves an item's failure unhandled, which ends the process.
 */
export function inSlices<T>(view: BlockView, items: T[]): (T | Promise<T>)[] {
  if (items.length <= ITEMS_AT_ONCE) return items;
  let turn = Promise.resolve();
  const sliced = items.map((item, index) => {
    if (index % ITEMS_AT_ONCE === 0) turn = turn.then(pause);
    return turn.then(() => item);
  });
  void view.hold(turn);
  return sliced;
}
