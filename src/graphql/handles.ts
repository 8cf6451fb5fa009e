// Resolvers pass these down without waiting, so that reads at every depth join one batch. Only leaf fields wait.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Felt } from '../core/felt.js';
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

const SLOTS_PER_TURN = 256;

/** Gives `value` once the block is known to exist: nothing is answered for one that does not. */
export function within<T>(view: BlockView, value: T): Promise<T> {
  return view.block().then(() => value);
}

export async function idWithin(view: BlockView, ...path: (string | Felt)[]): Promise<string> {
  const { header } = await view.block();
  return [header.id, ...path.map((part) => part.toString(16))].join(':');
}

/** A long list is read in one batch like any other, but handed to the executor in slices, so that it shares the loop. */
export function slotList(slots: SlotHandle[]): SlotHandle[] | AsyncIterable<SlotHandle> {
  if (slots.length <= SLOTS_PER_TURN) return slots;
  const reads = slots.map(({ contract: { view, address }, key }) => view.prove({ kind: 'slot', address, key }));
  return inSlices(slots, Promise.allSettled(reads));
}

async function* inSlices(slots: SlotHandle[], read: Promise<unknown>): AsyncGenerator<SlotHandle> {
  for (const [index, slot] of slots.entries()) {
    // The first slice does not wait, so whatever is nested under the slots joins the batch as well.
    if (index > 0 && index % SLOTS_PER_TURN === 0) await read.then(() => nextTurn());
    yield slot;
  }
}
