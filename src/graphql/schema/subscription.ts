import type { SlotsEvent, Watched } from '../../client/index.js';
import { GatewayError } from '../../core/errors.js';
import { type Felt, parseKey } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import type { ContractHandle } from '../handles.js';
import { type Delivery, delivered } from '../runs.js';
import { keyedBy } from './inputs.js';

const oncePerEvent = demands({ oncePerPage: true });

const SlotsChange = builder.objectRef<Watched<SlotsEvent> & { contract: ContractHandle }>('SlotsChange').implement({
  description: 'Slots with their values at the end of one block.',
  fields: (t) => ({
    block: t.field({
      type: 'Block',
      description: 'That block.',
      extensions: oncePerEvent,
      resolve: ({ contract }) => contract.state,
    }),
    reorg: t.exposeBoolean('reorg', {
      description: 'True when blocks announced earlier were replaced; `slots` then holds every key asked.',
      extensions: oncePerEvent,
    }),
    slots: t.field({
      type: ['Slot'],
      description: 'The slots that changed; in the first event and after a reorg, all of them.',
      resolve: ({ contract, slots }) => slots.map(({ key, value }) => ({ contract, key, value })),
    }),
  }),
});

builder.subscriptionType({
  description: 'Live data, over SSE or graphql-ws. Each event is verified like the answer to a query.',
  fields: (t) => ({
    newBlock: t.field({
      type: 'Block',
      description:
        'The head, then each new head; it may skip blocks. Nested fields read that block, if the node still proves it.',
      // It may skip blocks, so a subscriber who fell behind goes on at the head, and not after a block.
      subscribe: (_root, _args, { gateway, openWatch }) =>
        openWatch(({ signal }) => gateway.client.watchBlocks({ signal })),
      resolve: (delivery: Delivery<Watched>) => delivered(delivery).state,
    }),
    slotsChanged: t.field({
      type: SlotsChange,
      description:
        'The current values, then each change. With `afterBlockHash`, only the changes since that block, or a `reorg` ' +
        'event if it was replaced.',
      args: {
        address: t.arg({ type: 'Felt', description: "The contract's address." }),
        keys: t.arg({ type: ['Felt'], description: 'The slots to watch.' }),
        afterBlockHash: t.arg({
          type: 'Felt',
          required: false,
          description: 'The block of the last event that you handled.',
        }),
      },
      extensions: demands(({ address, keys }: { address: Felt; keys: Felt[] }) => {
        parseKey(address, 'address');
        if (keys.length === 0)
          throw new GatewayError('BAD_USER_INPUT', 'Invalid keys: name at least one slot to watch.');
        return keyedBy(keys, 'key');
      }),
      subscribe: (_root, { address, keys, afterBlockHash }, { gateway, openWatch }) =>
        openWatch((options) => gateway.client.watchSlots(address, keys, { afterBlockHash, ...options })),
      resolve(delivery: Delivery<Watched<SlotsEvent>>, { address }) {
        const event = delivered(delivery);
        return { ...event, contract: { state: event.state, address } };
      },
    }),
  }),
});
