import { u256Felts } from '../../cairo/address.js';
import { ERC20, type Erc20 } from '../../cairo/erc20.js';
import { ERC721, type Erc721 } from '../../cairo/erc721.js';
import { type Layout, namedLayout, type Standard } from '../../cairo/layout.js';
import { checkOwnerCount } from '../../cairo/token.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { keyedBy } from './inputs.js';

const reads = (keys: number) => ({ nullable: true, extensions: demands({ keys }) }) as const;

const layoutField = {
  description: 'Which family of variable names was recognised.',
  resolve: (token: Erc20 | Erc721) => token.layout(),
};

const nameField = {
  ...reads(3),
  description: 'Its name. Null, with no error, where it stores none.',
  resolve: (token: Erc20 | Erc721) => token.name(),
};

const symbolField = {
  ...reads(3),
  description: 'Its symbol. Null, with no error, where it stores none.',
  resolve: (token: Erc20 | Erc721) => token.symbol(),
};

const balanceField = {
  type: 'BigInt',
  nullable: true,
  args: builder.args((t) => ({ owner: t.field({ type: 'Felt', description: "The holder's address." }) })),
  extensions: demands(({ owner }: { owner: Felt }) => ({ ...keyedBy([owner], 'owner'), keys: 2 })),
  resolve: (token: Erc20 | Erc721, { owner }: { owner: Felt }) => token.balanceOf(owner),
} as const;

const Balance = builder.objectRef<{ owner: Felt; amount: bigint }>('Balance').implement({
  description: 'What one address holds of a token.',
  fields: (t) => ({
    owner: t.expose('owner', { type: 'Felt', description: "The holder's address." }),
    amount: t.expose('amount', { type: 'BigInt', description: "In the token's smallest unit." }),
  }),
});

const Erc20Type = builder.objectRef<Erc20>('Erc20').implement({
  description: "What a fungible token stores under `layout`. The token's own getters may compute something else.",
  fields: (t) => ({
    layout: t.string(layoutField),
    name: t.string(nameField),
    symbol: t.string(symbolField),
    decimals: t.int({
      ...reads(2),
      description: 'Null where the token does not store it.',
      resolve: (token) => token.decimals(),
    }),
    totalSupply: t.field({
      ...reads(2),
      type: 'BigInt',
      description: 'All that exists of it.',
      resolve: (token) => token.totalSupply(),
    }),
    balanceOf: t.field({ ...balanceField, description: "One holder's balance, in the token's smallest unit." }),
    balances: t.field({
      type: [Balance],
      nullable: true,
      description: 'Several balances, in the order asked.',
      args: { owners: t.arg({ type: ['Felt'], description: "The holders' addresses, at most 1,000." }) },
      extensions: demands(({ owners }: { owners: Felt[] }) => {
        checkOwnerCount(owners.length);
        return { ...keyedBy(owners, 'owner'), keys: 2 };
      }),
      resolve: async (token, { owners }) =>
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
      })),
      resolve: (token, { owner, spender }) => token.allowance(owner, spender),
    }),
  }),
});

const Erc721Type = builder.objectRef<Erc721>('Erc721').implement({
  description: 'What a collection of non-fungible tokens stores under `layout`.',
  fields: (t) => ({
    layout: t.string(layoutField),
    name: t.string(nameField),
    symbol: t.string(symbolField),
    ownerOf: t.field({
      type: 'Felt',
      nullable: true,
      description: 'Who holds a token: 0 for one that does not exist.',
      args: { tokenId: t.arg({ type: 'BigInt', description: 'Its id, a u256.' }) },
      extensions: demands(({ tokenId }: { tokenId: bigint }) => u256Felts(tokenId, 'tokenId') && { keys: 1 }),
      resolve: (token, { tokenId }) => token.ownerOf(tokenId),
    }),
    balanceOf: t.field({ ...balanceField, description: 'How many tokens one address holds.' }),
  }),
});

function tokenField<L extends Layout>(standard: Standard<L>) {
  const names = standard.layouts.map(({ id }) => `\`${id}\``).join(', ');
  return {
    nullable: true,
    description:
      `The contract as an ${standard.title} token. The layout is recognised from its own proven slots, unless the ` +
      'caller names it. No match, or more than one, is UNKNOWN_LAYOUT: never balances of 0 under the wrong names.',
    args: builder.args((t) => ({
      layout: t.string({ required: false, description: `One of ${names}. It is taken on your word.` }),
    })),
    extensions: demands(({ layout }: { layout?: string | null }) => {
      if (layout != null) namedLayout(standard, layout);
      return {};
    }),
  } as const;
}

builder.objectFields('Contract', (t) => ({
  erc20: t.field({
    ...tokenField(ERC20),
    type: Erc20Type,
    resolve: ({ state, address }, { layout }) => state.erc20(address, { layout }),
  }),
  erc721: t.field({
    ...tokenField(ERC721),
    type: Erc721Type,
    resolve: ({ state, address }, { layout }) => state.erc721(address, { layout }),
  }),
}));
