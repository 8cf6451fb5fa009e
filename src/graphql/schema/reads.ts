// The ways into a block's state. Query and Block have the same five, and Query's take `at` as well.
import type { Felt } from '../../core/felt.js';
import type { BlockView } from '../../reader/view.js';
import { builder, EACH_NULLABLE } from '../builder.js';
import type { Context } from '../context.js';
import { type Demand, demands } from '../demand.js';
import { inSlices, type SlotHandle } from '../handles.js';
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
  viewOf: (parent: Parent, args: At, context: Context) => BlockView,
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
      resolve: (parent, args, context) => ({ view: viewOf(parent, args as At, context), address: args.address }),
    }),
    contracts: t.field({
      type: ['Contract'],
      nullable: EACH_NULLABLE,
      description: 'Several contracts, in the order asked, repeats included.',
      args: { addresses: t.arg({ type: ['Felt'], description: 'Their addresses.' }), ...where },
      extensions: priced(({ addresses }: { addresses: Felt[] }) => keyedBy(addresses, 'address')),
      resolve(parent, args, context) {
        const view = viewOf(parent, args as At, context);
        return inSlices(
          view,
          args.addresses.map((address) => ({ view, address })),
        );
      },
    }),
    class: t.field({
      type: 'Class',
      nullable: true,
      description: 'The class with a hash, declared or not.',
      args: { hash: t.arg({ type: 'Felt', description: 'Its class hash.' }), ...where },
      extensions: priced(({ hash }: { hash: Felt }) => keyedBy([hash], 'class hash')),
      resolve: (parent, args, context) => ({ view: viewOf(parent, args as At, context), hash: args.hash }),
    }),
    classes: t.field({
      type: ['Class'],
      nullable: EACH_NULLABLE,
      description: 'Several classes, in the order asked, repeats included.',
      args: { hashes: t.arg({ type: ['Felt'], description: 'Their class hashes.' }), ...where },
      extensions: priced(({ hashes }: { hashes: Felt[] }) => keyedBy(hashes, 'class hash')),
      resolve(parent, args, context) {
        const view = viewOf(parent, args as At, context);
        return inSlices(
          view,
          args.hashes.map((hash) => ({ view, hash })),
        );
      },
    }),
    slots: t.field({
      type: ['Slot'],
      nullable: EACH_NULLABLE,
      description: 'Different keys of different contracts, as one flat list in the order asked.',
      args: { storage: t.arg({ type: [StorageKeysInput], description: 'The keys, by contract.' }), ...where },
      extensions: priced(({ storage }: { storage: StorageKeys[] }) => ({ items: countSlots(storage), keys: 1 })),
      resolve(parent, args, context) {
        const view = viewOf(parent, args as At, context);
        const slots = args.storage.flatMap(({ address, keys }): SlotHandle[] => {
          const contract = { view, address };
          return keys.map((key) => ({ contract, key }));
        });
        return inSlices(view, slots);
      },
    }),
  };
}

function viewAt(_root: unknown, args: At, { operation }: Context): BlockView {
  return operation.view(toBlockRef(args.at));
}

builder.queryFields((t) => ({
  block: t.field({
    type: 'Block',
    nullable: true,
    description: 'A block, and through it any reads of its state.',
    args: { at: t.arg(at) },
    extensions: demands((args: At) => atBlock(args.at)),
    resolve: viewAt,
  }),
  ...readFields(t as unknown as FieldsOf<unknown>, true, viewAt),
}));

builder.objectFields('Block', (t) => readFields<BlockView>(t, false, (view) => view));
