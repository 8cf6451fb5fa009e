import type { MessageToL1, ProvenReceipt } from '../../client/index.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import type { TransactionHandle } from '../handles.js';
import { counted } from '../lengths.js';

/** About the average on mainnet. */
const USUAL_EVENTS = 8;

const FeeUnit = builder.enumType('FeeUnit', {
  description: 'What a fee is paid in.',
  values: {
    WEI: { description: 'The smallest unit of ETH.' },
    FRI: { description: 'The smallest unit of STRK.' },
  },
});

const Message = builder.objectRef<MessageToL1>('MessageToL1').implement({
  description: 'A message to Ethereum.',
  fields: (t) => ({
    from: t.expose('from', { type: 'Felt', description: 'The contract that sent it.' }),
    to: t.expose('to', { type: 'Felt', description: 'The Ethereum address that it is for.' }),
    payload: t.field({
      type: ['Felt'],
      description: 'Its content.',
      resolve: ({ payload }, _args, context, info) => counted(payload, 0, context, info),
    }),
  }),
});

export const Receipt = builder.objectRef<ProvenReceipt & { transaction: TransactionHandle }>('Receipt').implement({
  description: 'What came of a transaction.',
  fields: (t) => ({
    succeeded: t.exposeBoolean('succeeded', { description: 'False if it reverted. It then still paid its fee.' }),
    revertReason: t.exposeString('revertReason', {
      nullable: true,
      description: 'Null, with no error, for a success.',
    }),
    actualFee: t.expose('actualFee', { type: 'BigInt', description: 'What it paid, in `feeUnit`.' }),
    feeUnit: t.expose('feeUnit', { type: FeeUnit, description: 'FRI for version 3, and WEI before.' }),
    events: t.field({
      type: ['Event'],
      description: 'The events that it emitted, in order.',
      extensions: demands({ items: USUAL_EVENTS }),
      resolve: ({ events, transaction }, _args, context, info) =>
        counted(events, USUAL_EVENTS, context, info).map((event) => ({ state: transaction.state, event, transaction })),
    }),
    messages: t.field({
      type: [Message],
      description: 'The messages that it sent to Ethereum, in order.',
      resolve: ({ messages }, _args, context, info) => counted(messages, 1, context, info),
    }),
  }),
});
