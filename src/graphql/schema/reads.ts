// The ways into a block's state. Query and Block have the same five, and Query's take `at` as well.

import type { State } from '../../client/index.js';
import type { Felt } from '../../core/felt.js';
import { builder, EACH_NULLABLE } from '../builder.js';
import type { Context } from '../context.js';
import { type Demand, demands } from '../demand.js';
import { inSlices } from '../handles.js';
import { listSlots } from '../slot-lists.js';
import {
  atBlock,
  type BlockRefArgument,
  BlockRefInput,
  countSlots,
  keyedBy,
  type StorageKeys,
  StorageKeysInput,
  toBlockRef,
} from './inputs.js';

type Types = typeof builder.$inferSchemaTypes;
type FieldsOf<Parent> = PothosSchemaTypes.RootFieldBuilder<Types, Parent, 'Object'>;
type At = { at?: BlockRefArgument };

const at = {
  type: BlockRefInput,
  required: false,
  description: 'The block to read. The default is the latest.',
} as const;

function readFields<Parent>(
  t: FieldsOf<Parent>,
  takesAt: boolean,
  stateOf: (parent: Parent, args: At, context: Context) => State,
) {
  const where = (takesAt ? { at: t.arg(at) } : {}) as Record<never, never>;
  const priced = <Args>(demand: (args: Args) => Demand): ReturnType<typeof demands> =>
    demands((args: Args & At) => atBlock(args.at, demand(args)));
  return {
    contract: t.field({
      type: 'Contract',
      nullable: true,
      description: 'The contract at an address, deployed or not.',
      args: { address: t.arg({ type: 'Felt', description: 'Its address.' }), ...where },
      extensions: priced(({ address }: { address: Felt }) => keyedBy([address], 'address')),
      resolve: (parent, args, context) => ({ state: stateOf(parent, args as At, context), address: args.address }),
    }),
    contracts: t.field({
      type: ['Contract'],
      nullable: EACH_NULLABLE,
      description: 'Several contracts, in the order asked, repeats included.',
      args: { addresses: t.arg({ type: ['Felt'], description: 'Their addresses.' }), ...where },
      extensions: priced(({ addresses }: { addresses: Felt[] }) => keyedBy(addresses, 'address')),
      resolve(parent, args, context) {
        const state = stateOf(parent, args as At, context);
        return inSlices(
          state,
          args.addresses.map((address) => ({ state, address })),
        );
      },
    }),
    class: t.field({
      type: 'Class',
      nullable: true,
      description: 'The class with a hash, declared or not.',
      args: { hash: t.arg({ type: 'Felt', description: 'Its class hash.' }), ...where },
      extensions: priced(({ hash }: { hash: Felt }) => keyedBy([hash], 'class hash')),
      resolve: (parent, args, context) => ({ state: stateOf(parent, args as At, context), hash: args.hash }),
    }),
    classes: t.field({
      type: ['Class'],
      nullable: EACH_NULLABLE,
      description: 'Several classes, in the order asked, repeats included.',
      args: { hashes: t.arg({ type: ['Felt'], description: 'Their class hashes.' }), ...where },
      extensions: priced(({ hashes }: { hashes: Felt[] }) => keyedBy(hashes, 'class hash')),
      resolve(parent, args, context) {
        const state = stateOf(parent, args as At, context);
        return inSlices(
          state,
          args.hashes.map((hash) => ({ state, hash })),
        );
      },
    }),
    slots: t.field({
      type: ['Slot'],
      nullable: EACH_NULLABLE,
      description: 'Different keys of different contracts, as one flat list in the order asked.',
      args: { storage: t.arg({ type: [StorageKeysInput], description: 'The keys, by contract.' }), ...where },
      extensions: priced(({ storage }: { storage: StorageKeys[] }) => ({ items: countSlots(storage), keys: 1 })),
      resolve: (parent, args, context, info) => listSlots(stateOf(parent, args as At, context), args.storage, info),
    }),
  };
}

function stateAt(_root: unknown, args: At, context: Context): State {
  const at = toBlockRef(args.at, context);
  return at === 'latest' ? context.state : context.state.at(at);
}

builder.queryFields((t) => ({
  block: t.field({
    type: 'Block',
    nullable: true,
    description: 'A block, and through it any reads of its state.',
    args: { at: t.arg(at) },
    extensions: demands((args: At) => atBlock(args.at)),
    resolve: stateAt,
  }),
  ...readFields(t as unknown as FieldsOf<unknown>, true, stateAt),
}));

builder.objectFields('Block', (t) => readFields<State>(t, false, (state) => state));
