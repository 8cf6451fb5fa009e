import type { EntryPoint, ProvenClassDefinition } from '../../client/index.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { idWithin, within } from '../handles.js';
import { MerkleProof } from './proof.js';

/** Fetching and hashing a class is worth about this many fields. */
export const CLASS_COST = 1000;
const USUAL_ENTRY_POINTS = 40;

const ClassKind = builder.enumType('ClassKind', {
  description: 'The language generation of a class.',
  values: {
    SIERRA: { description: 'Cairo 1 and later.' },
    CAIRO_0: { description: 'The first Cairo. Such classes never enter the classes trie.' },
  },
});

const EntryPointKind = builder.enumType('EntryPointKind', {
  description: 'How an entry point is reached.',
  values: {
    EXTERNAL: { description: 'By a call.' },
    L1_HANDLER: { description: 'By a message from Ethereum.' },
    CONSTRUCTOR: { description: 'Once, at deployment.' },
  },
});

const EntryPointType = builder.objectRef<EntryPoint>('EntryPoint').implement({
  description: 'A function that a class offers.',
  fields: (t) => ({
    kind: t.expose('kind', { type: EntryPointKind, description: 'How it is reached.' }),
    selector: t.expose('selector', { type: 'Felt', description: 'The `sn_keccak` of its name.' }),
    name: t.exposeString('name', {
      nullable: true,
      description: 'The name in the ABI that hashes to the selector. Null, with no error, when there is none.',
    }),
  }),
});

const ClassDefinition = builder.objectRef<ProvenClassDefinition>('ClassDefinition').implement({
  description: 'The parts of a class that its hash binds.',
  fields: (t) => ({
    kind: t.expose('kind', { type: ClassKind, description: 'Its language generation.' }),
    abi: t.exposeString('abi', { description: "JSON text, exactly as the class's author declared it." }),
    entryPoints: t.expose('entryPoints', {
      type: [EntryPointType],
      description: 'Its entry points.',
      extensions: demands({ items: USUAL_ENTRY_POINTS }),
    }),
  }),
});

builder.objectType('Class', {
  description: 'A class hash at one block, with what is proven of it.',
  fields: (t) => ({
    id: t.id({
      description: 'Names this class at this block.',
      resolve: ({ state, hash }) => idWithin(state, 'class', hash),
    }),
    block: t.expose('state', { type: 'Block', description: 'The block that it is read at.' }),
    hash: t.field({ type: 'Felt', description: 'Its class hash.', resolve: ({ state, hash }) => within(state, hash) }),
    inClassesTrie: t.boolean({
      nullable: true,
      description: 'Only Sierra classes enter the trie: a Cairo 0 class in use is provably absent from it.',
      resolve: async ({ state, hash }) => (await state.classProof(hash)).leaf !== 0n,
    }),
    proof: t.field({
      type: MerkleProof,
      nullable: true,
      description: 'From `Block.classesRoot` to this class.',
      resolve: ({ state, hash }) => state.classProof(hash),
    }),
    definition: t.field({
      type: ClassDefinition,
      nullable: true,
      description:
        'Checked by recomputing the class hash, which does not show that it was declared by this block. A node that ' +
        'lacks the class gives PROOF_UNAVAILABLE.',
      extensions: demands({ cost: CLASS_COST }),
      resolve: ({ state, hash }) => state.classDefinition(hash),
    }),
    compiledClassHash: t.field({
      type: 'Felt',
      nullable: true,
      description:
        "The hash of the node's `starknet_getCompiledCasm`, if it matches the class's leaf; else PROOF_UNAVAILABLE, " +
        'as an honest node may have recompiled. Null, with no error, outside the classes trie.',
      extensions: demands({ cost: CLASS_COST }),
      resolve: ({ state, hash }) => state.compiledClassHash(hash),
    }),
  }),
});
