import type { Block, State } from '../../client/index.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { idWithin } from '../handles.js';
import { countSlots, keyedBy, type StorageKeys, StorageKeysInput } from './inputs.js';
import { USUAL_PATH_NODES } from './proof.js';

const Anchor = builder.enumType('Anchor', {
  description: 'A ground for believing a block that does not rest on the node that sent it.',
  values: {
    CHECKPOINT: { description: 'A block hash that the operator pinned, or an ancestor proven from it.' },
    QUORUM: { description: 'Enough separate upstreams report this block hash and state root.' },
    SEQUENCER: { description: 'The sequencer signed this block hash.' },
    L1: { description: "Ethereum's core contract settled this block, or a descendant." },
  },
});

const Trust = builder.objectRef<State>('Trust').implement({
  description: "Why this block's state root is believed.",
  fields: (t) => ({
    id: t.id({ description: "Names this block's trust.", resolve: (state) => idWithin(state, 'trust') }),
    headerVerified: t.boolean({
      description:
        'The block hash was recomputed from the header, which ties the state root to it. When false, `Block.hash` is ' +
        "only the node's label, so a read by hash, a bundle and history are refused.",
      resolve: async (state) => (await state.block()).headerVerified,
    }),
    anchors: t.field({
      type: [Anchor],
      description:
        "Who vouches for the block. Empty means one node's word. A block in a history or an event has the anchors " +
        'of the later block that its hash was linked to.',
      async resolve(state, _args, context) {
        // Ethereum settles a block hours after the others vouch for it.
        context.immutable = false;
        return (await state.block()).anchors;
      },
    }),
  }),
});

interface BundleArguments {
  contracts?: Felt[] | null;
  storage?: StorageKeys[] | null;
  classes?: Felt[] | null;
}

builder.objectType('Block', {
  description: 'A block, and the state at its end.',
  fields: (t) => ({
    id: t.id({
      description:
        'Like every `id`, it depends on the block hash and state root, so that client caches never merge two blocks.',
      resolve: (state) => idWithin(state),
    }),
    number: t.int(ofHeader('number', 'Its height.')),
    hash: t.field({ type: 'Felt', ...ofHeader('hash', 'Its block hash.') }),
    parentHash: t.field({ type: 'Felt', ...ofHeader('parentHash', 'The hash of the block before it.') }),
    timestamp: t.field({ type: 'DateTime', ...ofHeader('timestamp', "The sequencer's time for it.") }),
    starknetVersion: t.string(ofHeader('starknetVersion', 'The protocol version that made it.')),
    stateRoot: t.field({ type: 'Felt', ...ofHeader('stateRoot', 'What every value is proven against.') }),
    contractsRoot: t.field(trieRoot('contracts')),
    classesRoot: t.field(trieRoot('classes')),
    trust: t.field({ type: Trust, description: 'Why its state root is believed.', resolve: (state) => state }),
    bundle: t.field({
      type: 'JSON',
      nullable: true,
      description:
        'All that `verifyBundle` needs, offline: `{ version: 1, chainId, request, header, proof, signature }`. ' +
        "`request` repeats these arguments, `header` is the RPC's BLOCK_HEADER, `proof` is a `starknet_getStorageProof` " +
        "result for just these keys, and `signature` is the sequencer's `{ r, s }` or null. `chainId` is a label, not proven.",
      args: {
        contracts: t.arg({ type: ['Felt'], required: false, defaultValue: [], description: 'Addresses to prove.' }),
        storage: t.arg({ type: [StorageKeysInput], required: false, defaultValue: [], description: 'Slots to prove.' }),
        classes: t.arg({ type: ['Felt'], required: false, defaultValue: [], description: 'Class hashes to prove.' }),
      },
      extensions: demands((args: BundleArguments) => {
        const [contracts, storage, classes] = [args.contracts ?? [], args.storage ?? [], args.classes ?? []];
        const unread = storage.filter(({ keys }) => keys.length === 0).length;
        const keys =
          keyedBy(contracts, 'address').items + keyedBy(classes, 'class hash').items + countSlots(storage) + unread;
        return { keys, cost: keys * USUAL_PATH_NODES };
      }),
      resolve: (state, args) => state.bundle(args),
    }),
  }),
});

function ofHeader<Field extends keyof Block>(field: Field, description: string) {
  return { description, resolve: (state: State) => state.block().then((block) => block[field]) };
}

function trieRoot(trie: 'contracts' | 'classes') {
  return {
    type: 'Felt',
    nullable: true,
    description: `The root of the ${trie} trie. Unlike the header fields, it needs a proof at this block.`,
    resolve: async (state: State) => (await state.roots())[`${trie}Root`],
  } as const;
}
