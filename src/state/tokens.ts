import { LRUCache } from 'lru-cache';
import { AddressBook } from '../cairo/address-book.js';
import type { LayoutOptions } from '../cairo/layout.js';
import type { Storage } from '../cairo/storage.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import type { ContractHandle } from './handles.js';

const REMEMBERED_CONTRACTS = 10_000;

interface Seen {
  hint?: readonly string[];
  readonly witnesses: Map<string, Felt>;
}

/** What saves work from one request to the next: slot addresses, and each token's layout as last seen. */
export class TokenMemory {
  readonly addresses: AddressBook;
  readonly #seen = new LRUCache<string, Seen>({ max: REMEMBERED_CONTRACTS });

  constructor(hasher: Hasher) {
    this.addresses = new AddressBook(hasher);
  }

  options(standard: string, { address }: ContractHandle, layout: string | null | undefined): LayoutOptions {
    if (layout != null) return { layout };
    const key = `${standard} ${toHex(address)}`;
    const seen: Seen = this.#seen.get(key) ?? { witnesses: new Map() };
    this.#seen.set(key, seen);
    return {
      ...seen,
      remember(hint) {
        seen.hint = hint;
      },
    };
  }
}

export function storageOf({ view, address }: ContractHandle): Storage {
  return {
    read: (keys) => Promise.all(keys.map((key) => view.value(address, key))),
    prefetch(keys) {
      for (const key of keys) view.prefetch({ kind: 'slot', address, key });
    },
    prepare: (work) => view.hold(paced(work)),
  };
}

/** A token that does not exist has no balances, not balances of 0, even where the caller names its layout. */
export function tokenStorageOf(contract: ContractHandle): Storage {
  const storage = storageOf(contract);
  return {
    ...storage,
    async read(keys) {
      const [values, { state }] = await Promise.all([storage.read(keys), contract.view.contract(contract.address)]);
      if (!state) throw new GatewayError('UNKNOWN_LAYOUT', `No contract is deployed at ${toHex(contract.address)}.`);
      return values;
    },
  };
}
