import { LRUCache } from 'lru-cache';
import { type PathStep, pathFelts } from '../cairo/address.js';
import { AddressBook } from '../cairo/address-book.js';
import { readByteArray } from '../cairo/byte-array.js';
import { StoredErc20 } from '../cairo/erc20.js';
import { StoredErc721 } from '../cairo/erc721.js';
import type { LayoutOptions } from '../cairo/layout.js';
import type { Storage } from '../cairo/storage.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import type { BlockView } from '../state/view.js';
import { type CallToken, Getters } from './getters.js';
import { Erc20, Erc721, type TokenParts, type TokenSource } from './token.js';

const REMEMBERED_CONTRACTS = 10_000;

export interface TokenOptions {
  /** The family of variable names, taken on your word. Left out, it is recognised from the token's storage. */
  readonly layout?: string | null | undefined;
  /** Left out, it is the getters, unless `layout` is named or the token's class cannot be run. */
  readonly source?: TokenSource | null | undefined;
}

/** One contract at one block. `give` is how a result leaves the client. */
export interface TokenReader {
  readonly view: BlockView;
  readonly address: Felt;
  readonly give: <T>(read: () => Promise<T>) => Promise<T>;
  readonly call: CallToken;
}

interface Seen {
  hint?: readonly string[];
  source?: TokenSource;
  readonly witnesses: Map<string, Felt>;
  readonly absent: Set<string>;
}

/** Reads Cairo variables and tokens. It remembers slot addresses, and each token's layout and getters as last seen. */
export class Tokens {
  readonly #addresses: AddressBook;
  readonly #seen = new LRUCache<string, Seen>({ max: REMEMBERED_CONTRACTS });

  constructor(hasher: Hasher) {
    this.#addresses = new AddressBook(hasher);
  }

  storageAddress(view: BlockView, name: string, path: readonly PathStep[]): Promise<Felt> {
    const felts = pathFelts(path);
    return view.hold(paced(() => this.#addresses.address(name, felts)));
  }

  byteArray(reader: TokenReader, key: Felt): Promise<Uint8Array> {
    return readByteArray(this.#addresses, this.#storage(reader), key);
  }

  #storage({ view, address, give }: TokenReader): Storage {
    return {
      read: (keys) => give(() => Promise.all(keys.map((key) => view.value(address, key)))),
      prefetch(keys) {
        for (const key of keys) view.prefetch({ kind: 'slot', address, key });
      },
      prepare: (step) => view.hold(paced(step)),
    };
  }

  erc20(reader: TokenReader, options: TokenOptions): Erc20 {
    return new Erc20(this.#parts('ERC-20', StoredErc20, reader, options));
  }

  erc721(reader: TokenReader, options: TokenOptions): Erc721 {
    return new Erc721(this.#parts('ERC-721', StoredErc721, reader, options));
  }

  #parts<Stored>(
    standard: string,
    Stored: new (book: AddressBook, storage: Storage, options: LayoutOptions) => Stored,
    reader: TokenReader,
    { layout, source }: TokenOptions,
  ): TokenParts<Stored> {
    if (source != null && source !== 'GETTERS' && source !== 'STORAGE') {
      throw new GatewayError('BAD_USER_INPUT', "Invalid token source: expected 'GETTERS' or 'STORAGE'.");
    }
    const key = `${standard} ${toHex(reader.address)}`;
    const seen: Seen = this.#seen.get(key) ?? { witnesses: new Map(), absent: new Set() };
    this.#seen.set(key, seen);
    const remember = (hint: readonly string[]): void => {
      seen.hint = hint;
    };
    const call: CallToken = (name, calldata) =>
      reader.call(name, calldata).catch((error: unknown) => {
        throw publicCode(error) === 'CONTRACT_NOT_FOUND' ? notDeployed(reader) : error;
      });
    return {
      stored: new Stored(
        this.#addresses,
        this.#deployedStorage(reader),
        layout == null ? { ...seen, remember } : { layout },
      ),
      getters: new Getters(call, seen.absent),
      source: source ?? (layout == null ? undefined : 'STORAGE'),
      seen,
    };
  }

  /** A token that does not exist has no balances, not balances of 0, even where the caller names its layout. */
  #deployedStorage(reader: TokenReader): Storage {
    const { view, address, give } = reader;
    const storage = this.#storage(reader);
    return {
      ...storage,
      async read(keys) {
        const [values, { state }] = await Promise.all([storage.read(keys), give(() => view.deployment(address))]);
        if (!state) throw notDeployed(reader);
        return values;
      },
    };
  }
}

function notDeployed({ address }: TokenReader): GatewayError {
  return new GatewayError('UNKNOWN_LAYOUT', `No contract is deployed at ${toHex(address)}.`);
}
