import type { Felt } from '../core/felt.js';
import type { AddressBook } from './address-book.js';
import type { Layout, LayoutOptions, Standard } from './layout.js';
import type { Storage } from './storage.js';
import { FIRST_OWNERS, StoredToken } from './token.js';
import { decodeUnsigned } from './values.js';

export interface Erc20Layout extends Layout {
  readonly supply: string;
  readonly allowances: string;
  readonly decimals: readonly string[];
}

/**
 * The supply is the marker, as only minting shows that the balances are in use. A name is not enough: a rebasing
 * token can take its name from a library and keep its balances elsewhere. So a token with no supply is unknown.
 */
function suppliedIn(supply: string): Pick<Erc20Layout, 'supply' | 'markers'> {
  return { supply, markers: [{ name: supply }, { name: supply, offset: 1n }] };
}

const MASTER_MINTER = { name: 'master_minter' };

export const ERC20: Standard<Erc20Layout> = {
  title: 'ERC-20',
  layouts: [
    {
      // StarkGate, and every OpenZeppelin release but 0.7.0-rc.0. The trailing underscores are those of 0.1.0.
      id: 'starkgate',
      aliases: ['openzeppelin'],
      ...suppliedIn('ERC20_total_supply'),
      evidence: [],
      balances: 'ERC20_balances',
      allowances: 'ERC20_allowances',
      name: ['ERC20_name', 'ERC20_name_'],
      symbol: ['ERC20_symbol', 'ERC20_symbol_'],
      decimals: ['ERC20_decimals', 'ERC20_decimals_'],
    },
    {
      // OpenZeppelin 0.7.0-rc.0. The first DAI has these names too, but stores no name, so its layout must be named.
      id: 'underscore',
      aliases: [],
      ...suppliedIn('_total_supply'),
      evidence: [
        { slots: [{ name: '_name' }], expect: 'some set', otherwise: 'no _name' },
        { slots: [{ name: '_symbol' }], expect: 'some set', otherwise: 'no _symbol' },
        { slots: FIRST_OWNERS, expect: 'none set', otherwise: 'also _owners, as an ERC-721 does' },
      ],
      balances: '_balances',
      allowances: '_allowances',
      name: ['_name'],
      symbol: ['_symbol'],
      decimals: [],
    },
    {
      // Native USDC. Its names are everyday ones, but for master_minter, which is set at deployment and can never be 0.
      id: 'circle',
      aliases: [],
      ...suppliedIn('total_supply'),
      evidence: [
        {
          slots: [{ name: 'name', firstWord: true }, MASTER_MINTER],
          expect: 'some set',
          otherwise: 'neither a ByteArray name nor a master_minter',
        },
      ],
      uniqueMarker: MASTER_MINTER,
      balances: 'balances',
      allowances: 'allowed',
      name: ['name'],
      symbol: ['symbol'],
      decimals: ['decimals'],
    },
  ],
};

export class StoredErc20 extends StoredToken<Erc20Layout> {
  /** Throws BAD_USER_INPUT for an unknown `options.layout`. Reads nothing yet. */
  constructor(book: AddressBook, storage: Storage, options: LayoutOptions = {}) {
    super(ERC20, book, storage, options);
  }

  /** Null where the token does not store it. A stored 0 looks the same, so it is null too. */
  decimals(): Promise<number | null> {
    return this.finder.under(
      ({ decimals }) => this.storage.prefetch(this.slotsNamed(decimals)),
      async ({ decimals }) => {
        const stored = await this.stored(decimals);
        return stored ? Number(decodeUnsigned(stored.value, 8)) : null;
      },
    );
  }

  async totalSupply(): Promise<bigint> {
    return (await this.amounts(({ supply }) => supply, [[]]))[0] as bigint;
  }

  async allowance(owner: Felt, spender: Felt): Promise<bigint> {
    return (await this.amounts(({ allowances }) => allowances, [[owner, spender]]))[0] as bigint;
  }
}
