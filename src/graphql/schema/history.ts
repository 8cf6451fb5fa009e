import { GatewayError } from '../../core/errors.js';
import { type Change, type History, type HistoryRequest, readHistory, type Subject } from '../../reader/history.js';
import type { Operation } from '../../reader/operation.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import type { ContractHandle } from '../handles.js';
import { checkFirst, checkHeight, DEFAULT_FIRST } from './inputs.js';

interface HistoryArguments {
  fromBlock: number;
  toBlock?: number | null;
  first?: number | null;
}

type Within<T> = T & { readonly operation: Operation };

/** Looking through a window of diffs is worth about this many fields. */
const SCAN_COST = 100;

const ChangeType = builder.objectRef<Within<Change>>('Change').implement({
  description: 'A block that left a value different from how it found it.',
  fields: (t) => ({
    block: t.field({
      type: 'Block',
      description: 'The block that made the change.',
      resolve: async ({ operation, block }) => operation.view(await block()),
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

const HistoryType = builder.objectRef<Within<History>>('History').implement({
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
    changes: t.field({
      type: [ChangeType],
      description: 'The changes, oldest first.',
      resolve: ({ changes, operation }) => changes.map((change) => ({ ...change, operation })),
    }),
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
  extensions: demands((args: HistoryArguments) => ({ items: requestOf(args).first, cost: SCAN_COST })),
} as const;

builder.objectField('Slot', 'history', (t) =>
  t.field({
    ...historyField,
    description: "The changes of this slot's value. Before its contract is deployed, it counts as 0.",
    resolve: ({ contract, key }, args) => historyOf(contract, { slot: key }, args),
  }),
);

builder.objectFields('Contract', (t) => ({
  nonceHistory: t.field({
    ...historyField,
    description: 'The changes of its nonce. Before it is deployed, that counts as 0.',
    resolve: (contract, args) => historyOf(contract, 'nonce', args),
  }),
  classHashHistory: t.field({
    ...historyField,
    description: 'Its deployment and each replacement of its class. Before it is deployed, its class hash counts as 0.',
    resolve: (contract, args) => historyOf(contract, 'classHash', args),
  }),
}));

async function historyOf(
  { view, address }: ContractHandle,
  subject: Subject,
  args: HistoryArguments,
): Promise<Within<History>> {
  return { ...(await readHistory(view, address, subject, requestOf(args))), operation: view.operation };
}

function requestOf({ fromBlock, toBlock, first }: HistoryArguments): HistoryRequest {
  if (toBlock != null && toBlock < fromBlock) {
    throw new GatewayError('BAD_USER_INPUT', `Invalid window: toBlock ${toBlock} is before fromBlock ${fromBlock}.`);
  }
  return { fromBlock: checkHeight(fromBlock, 'fromBlock'), toBlock: toBlock ?? undefined, first: checkFirst(first) };
}
