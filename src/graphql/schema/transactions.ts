import type { BlockDetails, GasPrice, ProvenTransaction, State } from '../../client/index.js';
import { checkFirst, DEFAULT_FIRST } from '../../client/inputs.js';
import { GatewayError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { beforeReceipts, idWithin, inSlices, type TransactionHandle } from '../handles.js';
import { counted } from '../lengths.js';
import { PageInfo, type PagePlace } from './page-info.js';
import { Receipt } from './receipts.js';

/** Fetching and checking a block is worth about this many fields. */
const BLOCK_COST = 500;

const TransactionKind = builder.enumType('TransactionKind', {
  description: 'What a transaction does.',
  values: {
    INVOKE: { description: 'An account calls contracts.' },
    DECLARE: { description: 'An account declares a class.' },
    DEPLOY: { description: 'A contract is deployed with no account. Only early blocks have these.' },
    DEPLOY_ACCOUNT: { description: 'An account deploys itself.' },
    L1_HANDLER: { description: 'A message from Ethereum is delivered.' },
  },
});

/** An event names its transaction's hash and place. The other fields need the whole block. */
function of<T>(pick: (transaction: ProvenTransaction) => T): (handle: TransactionHandle) => T | Promise<T> {
  return ({ state, index, proven }) => (proven ? pick(proven) : transactionAt(state, index).then(pick));
}

builder.objectType('Transaction', {
  description: 'A transaction in a block. Its hash was recomputed from its fields, and the block hash from it.',
  fields: (t) => {
    const felt = (field: 'sender' | 'nonce' | 'contractAddress' | 'classHash', description: string) =>
      t.field({ type: 'Felt', nullable: true, description, resolve: of((transaction) => transaction[field]) });
    const felts = (field: 'calldata' | 'signature', description: string) =>
      t.field({
        type: ['Felt'],
        nullable: true,
        description,
        resolve: (handle, _args, context, info) =>
          of(({ [field]: list }) => list && counted(list, 0, context, info))(handle),
      });
    return {
      id: t.id({
        description: 'It depends on the block too.',
        resolve: ({ state, hash }) => idWithin(state, 'transaction', hash),
      }),
      hash: t.expose('hash', { type: 'Felt', description: 'Its hash.' }),
      block: t.expose('state', { type: 'Block', description: 'The block that holds it.' }),
      index: t.exposeInt('index', { description: 'Its place in that block, from 0.' }),
      kind: t.field({ type: TransactionKind, description: 'What it does.', resolve: of(({ kind }) => kind) }),
      version: t.field({
        type: 'Felt',
        description: 'The version of its format.',
        resolve: of(({ version }) => version),
      }),
      sender: felt('sender', 'The account that sent it. Null for an L1 handler, a deploy and an invoke of version 0.'),
      nonce: felt('nonce', "The sender's nonce, or that of the message from Ethereum. Null where there is none."),
      contractAddress: felt(
        'contractAddress',
        'The contract that it deploys, or that an L1 handler or an invoke of version 0 calls. Otherwise null.',
      ),
      classHash: felt('classHash', 'The class that it declares or deploys. Otherwise null.'),
      calldata: felts('calldata', "Its calldata; for a deployment, the constructor's. Null for a declare."),
      signature: felts(
        'signature',
        'Null for a kind that has none, and where the block hash leaves it open: on Katana, and for some empty ones ' +
          'before Starknet 0.13.4.',
      ),
      receipt: t.field({
        type: Receipt,
        nullable: true,
        description: 'What came of it. PROOF_UNAVAILABLE before Starknet 0.13.2.',
        resolve: (handle) =>
          of((proven) => ({ ...(proven.receipt ?? beforeReceipts('receipts')), transaction: { ...handle, proven } }))(
            handle,
          ),
      }),
    };
  },
});

const TransactionConnection = builder
  .objectRef<{ state: State; nodes: TransactionHandle[]; pageInfo: PagePlace }>('TransactionConnection')
  .implement({
    description: "A page of a block's transactions, in order.",
    fields: (t) => ({
      nodes: t.field({
        type: ['Transaction'],
        description: 'The items.',
        resolve: ({ state, nodes }) => inSlices(state, nodes),
      }),
      pageInfo: t.expose('pageInfo', {
        type: PageInfo,
        description: 'Whether and how to go on.',
        extensions: demands({ oncePerPage: true }),
      }),
    }),
  });

const GasPriceType = builder.objectRef<GasPrice>('GasPrice').implement({
  description: 'The price of one unit of gas.',
  fields: (t) => ({
    wei: t.expose('wei', { type: 'BigInt', description: 'In the smallest unit of ETH.' }),
    fri: t.expose('fri', { type: 'BigInt', description: 'In the smallest unit of STRK.' }),
  }),
});

builder.objectFields('Block', (t) => {
  const detail =
    <T>(pick: (details: BlockDetails) => T) =>
    (state: State) =>
      state.details().then(pick);
  return {
    transactionCount: t.int({
      nullable: true,
      description: 'How many transactions it holds.',
      resolve: detail(({ transactionCount }) => transactionCount),
    }),
    sequencer: t.field({
      type: 'Felt',
      nullable: true,
      description: 'The address that took its fees.',
      resolve: detail(({ sequencer }) => sequencer),
    }),
    l1GasPrice: t.field({
      type: GasPriceType,
      nullable: true,
      description: 'The price of L1 gas. PROOF_UNAVAILABLE before Starknet 0.13.2.',
      resolve: detail(({ l1GasPrice }) => l1GasPrice ?? beforeReceipts('gas prices')),
    }),
    l1DataGasPrice: t.field({
      type: GasPriceType,
      nullable: true,
      description: 'The price of L1 data gas. PROOF_UNAVAILABLE before Starknet 0.13.2.',
      resolve: detail(({ l1DataGasPrice }) => l1DataGasPrice ?? beforeReceipts('gas prices')),
    }),
    l2GasPrice: t.field({
      type: GasPriceType,
      nullable: true,
      description: 'The price of L2 gas. Null where the hash does not bind it: before Starknet 0.13.4, and on Katana.',
      resolve: detail(({ l2GasPrice }) => l2GasPrice),
    }),
    transactions: t.field({
      type: TransactionConnection,
      nullable: true,
      description:
        'Its transactions, with none left out. They need no storage proof, so any node has them for old blocks.',
      args: {
        first: t.arg.int({
          required: false,
          defaultValue: DEFAULT_FIRST,
          description: 'The most to give, from 1 to 1,000.',
        }),
        after: t.arg.string({ required: false, description: 'The `endCursor` of the page before, of the same block.' }),
      },
      extensions: demands(({ first, after }: { first?: number | null; after?: string | null }) => {
        if (after != null) readCursor(after);
        return { items: checkFirst(first), cost: BLOCK_COST };
      }),
      async resolve(state, { first, after }) {
        const [{ hash }, all] = await Promise.all([state.block(), state.transactions()]);
        const cursor = after == null ? undefined : readCursor(after);
        if (cursor && cursor.blockHash !== toHex(hash)) {
          throw new GatewayError(
            'CURSOR_STALE',
            `The cursor is of block ${cursor.blockHash}. Name that block in \`at\`.`,
          );
        }
        const start = cursor ? cursor.index + 1 : 0;
        const page = all.slice(start, start + checkFirst(first));
        const cursorOf = (item: ProvenTransaction | undefined) => (item ? `${toHex(hash)}-${item.index}` : null);
        const pageInfo = {
          hasNextPage: start + page.length < all.length,
          hasPreviousPage: cursor !== undefined,
          startCursor: cursorOf(page[0]),
          endCursor: cursorOf(page.at(-1)),
        };
        return { state, nodes: page.map((proven) => handleOf(state, proven)), pageInfo };
      },
    }),
  };
});

builder.queryField('transaction', (t) =>
  t.field({
    type: 'Transaction',
    nullable: true,
    description:
      'A transaction of any age. TRANSACTION_NOT_FOUND if no node that answered has it in a block: that is their word, ' +
      'and cannot be proven.',
    args: { hash: t.arg({ type: 'Felt', description: 'Its hash.' }) },
    extensions: demands({ cost: BLOCK_COST, keys: 1 }),
    async resolve(_root, { hash }: { hash: Felt }, context) {
      context.immutable = false;
      const { state, transaction } = await context.state.transaction(hash);
      return handleOf(state, transaction);
    },
  }),
);

async function transactionAt(state: State, index: number): Promise<ProvenTransaction> {
  const transaction = (await state.transactions())[index];
  if (!transaction) throw new RangeError(`An event names transaction ${index}, which its block lacks.`);
  return transaction;
}

function handleOf(state: State, proven: ProvenTransaction): TransactionHandle {
  return { state, hash: proven.hash, index: proven.index, proven };
}

function readCursor(cursor: string): { blockHash: string; index: number } {
  const [, blockHash, index] = /^(0x[0-9a-f]{1,63})-(\d{1,7})$/.exec(cursor) ?? [];
  if (blockHash) return { blockHash, index: Number(index) };
  throw new GatewayError('BAD_USER_INPUT', 'Invalid cursor: pass the `endCursor` of this field, unchanged.');
}
