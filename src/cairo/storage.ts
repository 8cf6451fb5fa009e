import type { Felt } from '../core/felt.js';

/**
 * The proven slots of one contract at one block. Keys asked for together share a proof call, and a key that was
 * read or prefetched is not fetched again.
 */
export interface Storage {
  /** One value for each key, in order. */
  read(keys: readonly Felt[]): Promise<Felt[]>;
  /** Adds keys that may be needed to the coming proof call. */
  prefetch(keys: readonly Felt[]): void;
  /** Runs a step that works out keys, now or in a later turn. The coming proof call waits, so that they join it. */
  prepare<T>(step: () => T): Promise<T>;
}

export async function readSlot(storage: Storage, key: Felt): Promise<Felt> {
  return (await storage.read([key]))[0] as Felt;
}
