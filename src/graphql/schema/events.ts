import type { GraphQLResolveInfo } from 'graphql';
import { EventFilter } from '../../blocks/filter.js';
import { parseEventQuery } from '../../blocks/query.js';
import type { BlockEvents, EventDecoding, EventOptions, EventPage, Watched } from '../../client/index.js';
import { DEFAULT_FIRST, parseHistory } from '../../client/inputs.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { demands } from '../demand.js';
import { beforeReceipts, type EventHandle, idWithin, inSlices } from '../handles.js';
import { counted } from '../lengths.js';
import { type Delivery, delivered } from '../runs.js';
import { PageInfo } from './page-info.js';

/** A page may fetch and check hundreds of blocks. At the default `--max-cost`, an operation can ask for 19. */
const SCAN_COST = 25_000;
const USUAL_EVENTS_PER_BLOCK = 20;

const oncePerPage = demands({ oncePerPage: true });
// Emitters repeat, so the events of a list need fewer keys than one each.
const decodes = demands({ keys: 0.5, cost: 10 });

function decode({ state, event }: EventHandle, context: Context, info: GraphQLResolveInfo): Promise<EventDecoding> {
  counted([...event.keys, ...event.data], 0, context, info);
  // The class may be that of the head.
  context.immutable = false;
  return state.decodeEvent(event);
}

builder.objectType('Event', {
  description: 'An event that a contract emitted.',
  fields: (t) => ({
    id: t.id({
      description: 'It depends on the block, and on the place in it.',
      resolve: ({ state, event }) => idWithin(state, 'event', BigInt(event.position)),
    }),
    block: t.expose('state', { type: 'Block', description: 'The block that holds it.' }),
    transaction: t.field({
      type: 'Transaction',
      nullable: true,
      description: 'The transaction that emitted it. PROOF_UNAVAILABLE before Starknet 0.13.2.',
      resolve({ state, transaction, event: { transactionHash: hash, transactionIndex: index } }) {
        if (hash === null || index === null) return beforeReceipts('which transaction emitted an event');
        return transaction ?? { state, hash, index };
      },
    }),
    index: t.int({
      nullable: true,
      description: "Its place among its transaction's events, from 0. PROOF_UNAVAILABLE before Starknet 0.13.2.",
      resolve: ({ event }) => event.index ?? beforeReceipts('which transaction emitted an event'),
    }),
    address: t.field({
      type: 'Felt',
      description: 'The contract that emitted it.',
      resolve: ({ event }) => event.address,
    }),
    keys: t.field({
      type: ['Felt'],
      description: 'Its keys. The first is usually the selector of its name.',
      resolve: ({ event }, _args, context, info) => counted(event.keys, 0, context, info),
    }),
    data: t.field({
      type: ['Felt'],
      description: 'Its data.',
      resolve: ({ event }, _args, context, info) => counted(event.data, 0, context, info),
    }),
    decoded: t.field({
      type: 'JSON',
      nullable: true,
      description:
        "`{ name, args }` by the ABI of the emitter's class at `abiBlock`: integers as decimal strings, felts and " +
        'addresses as hex, structs as objects. Null, with no error, when no event of the ABI fits.',
      extensions: decodes,
      resolve: async (handle, _args, context, info) => (await decode(handle, context, info)).decoded,
    }),
    abiBlock: t.field({
      type: 'Block',
      nullable: true,
      description:
        "The block at whose end the emitter had the class that `decoded` uses: the event's own, or the head if no " +
        'node proves the state of that one.',
      extensions: decodes,
      resolve: async (handle, _args, context, info) => (await decode(handle, context, info)).state,
    }),
  }),
});

const EventConnection = builder.objectRef<EventPage & { resumed: boolean }>('EventConnection').implement({
  description: 'A page of events, in the order of the chain.',
  fields: (t) => ({
    nodes: t.field({
      type: ['Event'],
      description: 'The items.',
      resolve: ({ events }, _args, { state }) => inSlices(state, [...events]),
    }),
    pageInfo: t.field({
      type: PageInfo,
      description: '`endCursor` is set whenever `hasNextPage` is true, on an empty page too.',
      extensions: oncePerPage,
      resolve: (page) => ({ ...page, hasNextPage: page.hasMore, hasPreviousPage: page.resumed }),
    }),
    checkedToBlock: t.exposeInt('checkedToBlock', {
      nullable: true,
      description:
        'The last block whose matching events have all been given, in this page or an earlier one. Null without `complete`.',
      extensions: oncePerPage,
    }),
  }),
});

const filterArguments = builder.args((t) => ({
  addresses: t.field({ type: ['Felt'], required: false, description: 'The emitters. None means any.' }),
  keys: t.field({
    type: t.listRef(t.listRef('Felt')),
    required: false,
    description:
      'For each position, the keys allowed there. An empty list allows any key, but the event must have one.',
  }),
}));

builder.queryField('events', (t) =>
  t.field({
    type: EventConnection,
    nullable: true,
    description:
      'Events in the order of the chain. A page ends after `--max-history-blocks` blocks, even when it is empty.',
    args: {
      ...filterArguments,
      fromBlock: t.arg.int({ description: 'The first block, inclusive.' }),
      toBlock: t.arg.int({
        required: false,
        description: 'The last block, inclusive. It defaults to the head, which the cursor then pins.',
      }),
      complete: t.arg.boolean({
        required: false,
        defaultValue: true,
        description:
          "When true, every block is checked and no event can be left out. When false, the node's index picks the " +
          'blocks: each event is still proven, but the node can hide a block.',
      }),
      first: t.arg.int({
        required: false,
        defaultValue: DEFAULT_FIRST,
        description: 'The most to give, from 1 to 1,000.',
      }),
      after: t.arg.string({
        required: false,
        description: 'The `endCursor` of the page before, with the same arguments.',
      }),
    },
    extensions: demands((args: EventOptions) => ({
      items: parseEventQuery(parseHistory(args), args).first,
      cost: SCAN_COST,
    })),
    async resolve(_root, args, context) {
      context.immutable = false;
      return { ...(await context.state.events(args)), resumed: args.after != null };
    },
  }),
);

const BlockEventsType = builder.objectRef<Watched<BlockEvents>>('BlockEvents').implement({
  description: "One block's events that match.",
  fields: (t) => ({
    block: t.expose('state', { type: 'Block', description: 'That block.' }),
    reorg: t.exposeBoolean('reorg', {
      description:
        'True when blocks announced earlier were replaced: drop the events of this height and above, then take these.',
    }),
    events: t.field({
      type: ['Event'],
      description: 'The events, in order. There may be none.',
      extensions: demands({ items: USUAL_EVENTS_PER_BLOCK }),
      resolve: ({ state, events }, _args, context, info) =>
        inSlices(
          state,
          counted(events, USUAL_EVENTS_PER_BLOCK, context, info).map((event) => ({ state, event })),
        ),
    }),
  }),
});

builder.subscriptionField('events', (t) =>
  t.field({
    type: BlockEventsType,
    description: "Each block's matching events, from the head on, with no block skipped.",
    args: {
      ...filterArguments,
      afterBlockHash: t.arg({
        type: 'Felt',
        required: false,
        description: 'The last block that you handled. CURSOR_STALE if it was replaced and nobody knows it any more.',
      }),
    },
    extensions: demands((args: EventOptions) => {
      new EventFilter(args);
      return {};
    }),
    subscribe: (_root, args, { gateway, openWatch }) =>
      openWatch((options) => gateway.client.watchEvents({ ...args, ...options })),
    resolve: (delivery: Delivery<Watched<BlockEvents>>) => delivered(delivery),
  }),
);
