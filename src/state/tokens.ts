import { LRUCache } from 'lru-cache';
import { AddressBook } from '../cairo/address-book.js';
import { Erc20 } from '../cairo/erc20.js';
import { Erc721 } from '../cairo/erc721.js';
import type { LayoutOptions } from '../cairo/layout.js';
import type { Storage } from '../cairo/storage.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import type { BlockView } from './view.js';

const REMEMBERED_CONTRACTS = 10_000;

export interface TokenOptions {
  /** The family of variable names, taken on your word. Left out, it is recognised from the token's storage. */
  readonly layout?: string | null | undefined;
}

/** One contract at one block. `give` is how a result leaves the client. */
export interface TokenReader {
  readonly view: BlockView;
  readonly address: Felt;
  readonly give: <T>(read: () => Promise<T>) => Promise<T>;
}

interface Seen {
  hint?: readonly string[];
  readonly witnesses: Map<string, Felt>;
}

/** Reads Cairo variables and tokens. It remembers slot addresses, and each token's layout as last seen. */
export class Tokens {
  readonly addresses: AddressBook;
  readonly #seen = new LRUCache<string, Seen>({ max: REMEMBERED_CONTRACTS });

  constructor(hasher: Hasher) {
    this.addresses = new AddressBook(hasher);
  }

  storageAddress(view: BlockView, name: string, felts: readonly Felt[]): Promise<Felt> {
    return view.hold(paced(() => this.addresses.address(name, felts)));
  }

  storage({ view, address, give }: TokenReader): Storage {
    return {
      read: (keys) => give(() => Promise.all(keys.map((key) => view.value(address, key)))),
      prefetch(keys) {
        for (const key of keys) view.prefetch({ kind: 'slot', address, key });
      },
      prepare: (step) => view.hold(paced(step)),
    };
  }

  erc20(reader: TokenReader, options: TokenOptions): Erc20 {
    return new Erc20(this.addresses, this.#deployedStorage(reader), this.#layout('ERC-20', reader, options));
  }

  erc721(reader: TokenReader, options: TokenOptions): Erc721 {
    return new Erc721(this.addresses, this.#deployedStorage(reader), this.#layout('ERC-721', reader, options));
  }

  /** A token that does not exist has no balances, not balances of 0, even where the caller names its layout. */
  #deployedStorage(reader: TokenReader): Storage {
    const { view, address, give } = reader;
    const storage = this.storage(reader);
    return {
      ...storage,
      async read(keys) {
        const [values, { state }] = await Promise.all([storage.read(keys), give(() => view.deployment(address))]);
        if (!state) throw new GatewayError('UNKNOWN_LAYOUT', `No contract is deployed at ${toHex(address)}.`);
        return values;
      },
    };
  }

  #layout(standard: string, { address }: TokenReader, { layout }: TokenOptions): LayoutOptions {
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
