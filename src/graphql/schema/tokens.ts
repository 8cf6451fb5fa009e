import { u256Felts } from '../../cairo/address.js';
import { ERC20 } from '../../cairo/erc20.js';
import { ERC721 } from '../../cairo/erc721.js';
import { type Layout, namedLayout, type Standard } from '../../cairo/layout.js';
import { checkOwnerCount } from '../../cairo/token.js';
import type { Erc20, Erc721, State, TokenSource } from '../../client/index.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { idWithin } from '../handles.js';
import { keyedBy } from './inputs.js';

/** A little below a call's price, so that as many getters as the default --max-keys allows fit the default cost. */
const cost = 40;

const reads = (keys: number) => ({ nullable: true, extensions: demands({ keys, cost }) }) as const;

interface TokenHandle<Token = Erc20 | Erc721> {
  readonly token: Token;
  readonly id: () => Promise<string>;
}

interface TokenArguments {
  readonly layout?: string | null | undefined;
  readonly source?: TokenSource | null | undefined;
}

const Source = builder.enumType('TokenSource', {
  description: "Where a token's answers come from.",
  values: {
    GETTERS: { description: "The token's own getters, run over proven state." },
    STORAGE: { description: 'Its storage, read under `layout`.' },
  },
});

const idField = {
  description: 'Names this token at this block, as read with these arguments.',
  resolve: ({ id }: TokenHandle) => id(),
};

const sourceField = {
  type: Source,
  description: 'Where its answers come from.',
  resolve: ({ token }: TokenHandle) => token.source(),
};

const layoutField = {
  description:
    'Which family of variable names was recognised. A token that answers from its getters may have "unknown".',
  resolve: ({ token }: TokenHandle) => token.layout(),
};

const nameField = {
  ...reads(3),
  description: 'Its name. Null, with no error, where it has none.',
  resolve: ({ token }: TokenHandle) => token.name(),
};

const symbolField = {
  ...reads(3),
  description: 'Its symbol. Null, with no error, where it has none.',
  resolve: ({ token }: TokenHandle) => token.symbol(),
};

const balanceField = {
  type: 'BigInt',
  nullable: true,
  args: builder.args((t) => ({ owner: t.field({ type: 'Felt', description: "The holder's address." }) })),
  extensions: demands(({ owner }: { owner: Felt }) => ({ ...keyedBy([owner], 'owner'), keys: 2, cost })),
  resolve: ({ token }: TokenHandle, { owner }: { owner: Felt }) => token.balanceOf(owner),
} as const;

const Balance = builder.objectRef<{ owner: Felt; amount: bigint }>('Balance').implement({
  description: 'What one address holds of a token.',
  fields: (t) => ({
    owner: t.expose('owner', { type: 'Felt', description: "The holder's address." }),
    amount: t.expose('amount', { type: 'BigInt', description: "In the token's smallest unit." }),
  }),
});

const Erc20Type = builder.objectRef<TokenHandle<Erc20>>('Erc20').implement({
  description: 'A fungible token, as its `source` gives it.',
  fields: (t) => ({
    id: t.id(idField),
    source: t.field(sourceField),
    layout: t.string(layoutField),
    name: t.string(nameField),
    symbol: t.string(symbolField),
    decimals: t.int({
      ...reads(2),
      description: 'Null where the token has none.',
      resolve: ({ token }) => token.decimals(),
    }),
    totalSupply: t.field({
      ...reads(2),
      type: 'BigInt',
      description: 'All that exists of it.',
      resolve: ({ token }) => token.totalSupply(),
    }),
    balanceOf: t.field({ ...balanceField, description: "One holder's balance, in the token's smallest unit." }),
    balances: t.field({
      type: [Balance],
      nullable: true,
      description: 'Several balances, in the order asked.',
      args: { owners: t.arg({ type: ['Felt'], description: "The holders' addresses, at most 1,000." }) },
      extensions: demands(({ owners }: { owners: Felt[] }) => {
        checkOwnerCount(owners.length);
        return { ...keyedBy(owners, 'owner'), keys: 2, cost: cost * owners.length };
      }),
      resolve: async ({ token }, { owners }) =>
        (await token.balances(owners)).map((amount, index) => ({ owner: owners[index] as Felt, amount })),
    }),
    allowance: t.field({
      type: 'BigInt',
      nullable: true,
      description: 'How much one address may still spend for another.',
      args: {
        owner: t.arg({ type: 'Felt', description: "The holder's address." }),
        spender: t.arg({ type: 'Felt', description: "The spender's address." }),
      },
      extensions: demands(({ owner, spender }: { owner: Felt; spender: Felt }) => ({
        keys: keyedBy([owner, spender], 'address').items,
        cost,
      })),
      resolve: ({ token }, { owner, spender }) => token.allowance(owner, spender),
    }),
  }),
});

const Erc721Type = builder.objectRef<TokenHandle<Erc721>>('Erc721').implement({
  description: 'A collection of non-fungible tokens, as its `source` gives it.',
  fields: (t) => ({
    id: t.id(idField),
    source: t.field(sourceField),
    layout: t.string(layoutField),
    name: t.string(nameField),
    symbol: t.string(symbolField),
    tokenUri: t.string({
      nullable: true,
      description: "A token's URI, from the getter only. Null where the collection has none. It may be any text.",
      args: { tokenId: t.arg({ type: 'BigInt', description: 'Its id, a u256.' }) },
      extensions: demands(({ tokenId }: { tokenId: bigint }) => u256Felts(tokenId, 'tokenId') && { keys: 4, cost }),
      resolve: ({ token }, { tokenId }) => token.tokenUri(tokenId),
    }),
    ownerOf: t.field({
      type: 'Felt',
      nullable: true,
      description: 'Who holds a token: 0 for one that does not exist.',
      args: { tokenId: t.arg({ type: 'BigInt', description: 'Its id, a u256.' }) },
      extensions: demands(({ tokenId }: { tokenId: bigint }) => u256Felts(tokenId, 'tokenId') && { keys: 1, cost }),
      resolve: ({ token }, { tokenId }) => token.ownerOf(tokenId),
    }),
    balanceOf: t.field({ ...balanceField, description: 'How many tokens one address holds.' }),
  }),
});

function tokenField<L extends Layout>(standard: Standard<L>) {
  const names = standard.layouts.map(({ id }) => `\`${id}\``).join(', ');
  return {
    nullable: true,
    description:
      `The contract as an ${standard.title} token. It answers from its own getters, or from its storage if ` +
      '`layout` is named or its class cannot be run. A contract that is no such token is UNKNOWN_LAYOUT.',
    args: builder.args((t) => ({
      layout: t.string({ required: false, description: `One of ${names}. It is taken on your word.` }),
      source: t.field({ type: Source, required: false, description: 'A source that is named never falls back.' }),
    })),
    extensions: demands(({ layout }: TokenArguments) => {
      if (layout != null) namedLayout(standard, layout);
      return {};
    }),
  } as const;
}

function handleOf<Token>(
  token: Token,
  standard: Standard<Layout>,
  state: State,
  address: Felt,
  { layout, source }: TokenArguments,
): TokenHandle<Token> {
  const named = layout == null ? '' : namedLayout(standard, layout).id;
  return { token, id: () => idWithin(state, standard.title, address, source ?? '', named) };
}

builder.objectFields('Contract', (t) => ({
  erc20: t.field({
    ...tokenField(ERC20),
    type: Erc20Type,
    resolve: ({ state, address }, args) => handleOf(state.erc20(address, args), ERC20, state, address, args),
  }),
  erc721: t.field({
    ...tokenField(ERC721),
    type: Erc721Type,
    resolve: ({ state, address }, args) => handleOf(state.erc721(address, args), ERC721, state, address, args),
  }),
}));
