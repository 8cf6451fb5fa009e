import type { Change, History, HistoryOptions } from '../../client/index.js';
import { DEFAULT_FIRST, parseHistory } from '../../client/inputs.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { demands } from '../demand.js';
import type { ContractHandle } from '../handles.js';

/** Looking through a window of diffs is worth about this many fields. */
const SCAN_COST = 100;

const ChangeType = builder.objectRef<Change>('Change').implement({
  description: 'A block that left a value different from how it found it.',
  fields: (t) => ({
    block: t.field({
      type: 'Block',
      description: 'The block that made the change.',
      resolve: (change) => change.state(),
    }),
    value: t.expose('value', { type: 'Felt', description: 'The value at the end of `block`.' }),
    previous: t.expose('previous', {
      type: 'Felt',
      nullable: true,
      description: 'The value just before it. Null only for a first change whose earlier value cannot be proven.',
    }),
  }),
});

const oncePerPage = demands({ oncePerPage: true });

const HistoryType = builder.objectRef<History>('History').implement({
  description:
    'Every change from `fromBlock` to `toBlock`, oldest first, with none left out. A write of the same value is no ' +
    'change; but when `valueBefore` is unknown the first write is listed, whatever it replaced.',
  fields: (t) => ({
    fromBlock: t.exposeInt('fromBlock', { description: 'The first block checked.', extensions: oncePerPage }),
    toBlock: t.exposeInt('toBlock', {
      description: 'The last block checked. With `hasMore`, go on from the next.',
      extensions: oncePerPage,
    }),
    hasMore: t.exposeBoolean('hasMore', {
      description: 'Whether blocks that were asked for remain unchecked.',
      extensions: oncePerPage,
    }),
    valueBefore: t.expose('valueBefore', {
      type: 'Felt',
      nullable: true,
      description:
        'The value at the end of the block before `fromBlock`. Null, with no error, when it cannot be proven.',
      extensions: oncePerPage,
    }),
    changes: t.expose('changes', { type: [ChangeType], description: 'The changes, oldest first.' }),
  }),
});

const historyField = {
  type: HistoryType,
  nullable: true,
  args: builder.args((t) => ({
    fromBlock: t.int({ description: 'The first block, inclusive.' }),
    toBlock: t.int({
      required: false,
      description: 'The last block, inclusive. It defaults to the block being read and may not pass it.',
    }),
    first: t.int({
      required: false,
      defaultValue: DEFAULT_FIRST,
      description: 'The most changes to give, from 1 to 1,000.',
    }),
  })),
  extensions: demands((args: HistoryOptions) => ({ items: parseHistory(args).first, cost: SCAN_COST })),
} as const;

builder.objectField('Slot', 'history', (t) =>
  t.field({
    ...historyField,
    description: "The changes of this slot's value. Before its contract is deployed, it counts as 0.",
    resolve: ({ contract, key }, args, context) => historyOf(contract, { slot: key }, args, context),
  }),
);

builder.objectFields('Contract', (t) => ({
  nonceHistory: t.field({
    ...historyField,
    description: 'The changes of its nonce. Before it is deployed, that counts as 0.',
    resolve: (contract, args, context) => historyOf(contract, 'nonce', args, context),
  }),
  classHashHistory: t.field({
    ...historyField,
    description: 'Its deployment and each replacement of its class. Before it is deployed, its class hash counts as 0.',
    resolve: (contract, args, context) => historyOf(contract, 'classHash', args, context),
  }),
}));

async function historyOf(
  { state, address }: ContractHandle,
  of: { slot: Felt } | 'nonce' | 'classHash',
  args: HistoryOptions,
  context: Context,
): Promise<History> {
  const history = await state.history(address, of, args);
  // A node may prove it at the next try.
  if (history.valueBefore === undefined) context.immutable = false;
  return history;
}
