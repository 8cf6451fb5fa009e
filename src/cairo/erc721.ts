import { GatewayError } from '../core/errors.js';
import type { Felt, FeltInput } from '../core/felt.js';
import { selector, u256Felts } from './address.js';
import type { AddressBook } from './address-book.js';
import type { Layout, LayoutOptions, Standard } from './layout.js';
import type { Storage } from './storage.js';
import { FIRST_OWNERS, StoredToken } from './token.js';
import { decodeAddress } from './values.js';

export interface Erc721Layout extends Layout {
  readonly owners: string;
}

/** A collection stores no supply, so its name is the marker. */
export const ERC721: Standard<Erc721Layout> = {
  title: 'ERC-721',
  layouts: [
    {
      // Every OpenZeppelin release but 0.7.0-rc.0. The trailing underscores are those of 0.1.0.
      id: 'openzeppelin',
      aliases: [],
      markers: [{ name: 'ERC721_name' }, { name: 'ERC721_name_' }],
      evidence: [],
      balances: 'ERC721_balances',
      owners: 'ERC721_owners',
      name: ['ERC721_name', 'ERC721_name_'],
      symbol: ['ERC721_symbol', 'ERC721_symbol_'],
    },
    {
      // OpenZeppelin 0.7.0-rc.0, whose ERC-20 has the same _name, _symbol and _balances.
      id: 'underscore',
      aliases: [],
      markers: [{ name: '_name' }],
      evidence: [{ slots: FIRST_OWNERS, expect: 'some set', otherwise: 'no _owners entry for token 0 or 1' }],
      balances: '_balances',
      owners: '_owners',
      name: ['_name'],
      symbol: ['_symbol'],
    },
  ],
};

const CONSECUTIVE = 'ERC721Consecutive_sequential_ownership';
const CHECKPOINTS = selector('checkpoints');

export class StoredErc721 extends StoredToken<Erc721Layout> {
  /** Throws BAD_USER_INPUT for an unknown `options.layout`. Reads nothing yet. */
  constructor(book: AddressBook, storage: Storage, options: LayoutOptions = {}) {
    super(ERC721, book, storage, options);
  }

  /** Where the map of owners has this token. */
  ownerSlot(tokenId: FeltInput): Promise<Felt> {
    return this.finder.under(
      () => {},
      ({ owners }) => this.book.address(owners, u256Felts(tokenId, 'tokenId')),
    );
  }

  /** 0 for a token that does not exist. */
  async ownerOf(tokenId: FeltInput): Promise<Felt> {
    const key = u256Felts(tokenId, 'tokenId');
    // The number of batches: under the storage node's `checkpoints`, or in the variable's own slot if it is a plain Vec.
    const batchCounts = [[CHECKPOINTS], []].map((felts) => this.book.address(CONSECUTIVE, felts));
    this.storage.prefetch(batchCounts);
    const [owner] = await this.entries(({ owners }) => owners, [key], 1);
    if (owner === 0n && (await this.storage.read(batchCounts)).some((count) => count !== 0n)) {
      throw new GatewayError(
        'UNKNOWN_LAYOUT',
        `The collection was minted in batches, whose owners are in \`${CONSECUTIVE}\`, and its map of owners lacks this token.`,
      );
    }
    return decodeAddress(owner as Felt);
  }
}
