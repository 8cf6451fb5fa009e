import type { ContractState } from '../../core/chain.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { type ContractHandle, idWithin, within } from '../handles.js';
import { listSlots } from '../slot-lists.js';
import { keyedBy } from './inputs.js';
import { MerkleProof } from './proof.js';

const Evidence = builder.enumType('Evidence', {
  description: 'What a value rests on.',
  values: {
    STORAGE_PROOF: { description: "A Merkle path from this block's state root." },
    STATE_DIFFS: {
      description: 'A state proven at another block, and the committed state diff of every block between.',
    },
  },
});

builder.objectType('Contract', {
  description: 'An address at one block, with what is proven to be there.',
  fields: (t) => ({
    id: t.id({
      description: 'Names this address at this block.',
      resolve: ({ state, address }) => idWithin(state, 'contract', address),
    }),
    address: t.field({
      type: 'Felt',
      description: 'Its address.',
      resolve: ({ state, address }) => within(state, address),
    }),
    block: t.expose('state', { type: 'Block', description: 'The block that it is read at.' }),
    deployed: t.boolean({
      description:
        'Whether the contracts trie holds it. When false, `classHash`, `class`, `nonce` and `storageRoot` are null ' +
        'and every slot is 0.',
      resolve: async ({ state, address }) => (await state.deployment(address)) !== null,
    }),
    classHash: t.field({
      type: 'Felt',
      nullable: true,
      description: 'The hash of its class. The system contracts 0x1 and 0x2 have 0.',
      resolve: ofState('classHash'),
    }),
    class: t.field({
      type: 'Class',
      nullable: true,
      description:
        'Its class; the system contracts have none. Proving anything of the class takes a second call, as its hash ' +
        'must be read first.',
      async resolve(contract) {
        const hash = await ofState('classHash')(contract);
        return hash ? { state: contract.state, hash } : null;
      },
    }),
    nonce: t.field({ type: 'Felt', nullable: true, description: 'Its nonce.', resolve: ofState('nonce') }),
    storageRoot: t.field({
      type: 'Felt',
      nullable: true,
      description: 'The root of its storage trie.',
      resolve: ofState('storageRoot'),
    }),
    evidence: t.field({
      type: Evidence,
      description: "What this contract's values rest on.",
      resolve({ state, address }, _args, context) {
        // It changes once the node stops proving the block.
        context.immutable = false;
        return state.evidence(address);
      },
    }),
    proof: t.field({
      type: MerkleProof,
      nullable: true,
      description: 'From `Block.contractsRoot` to this contract.',
      resolve: ({ state, address }) => state.contractProof(address),
    }),
    slot: t.field({
      type: 'Slot',
      nullable: true,
      description: 'One slot of its storage.',
      args: { key: t.arg({ type: 'Felt', description: 'Its key, below 2^251.' }) },
      extensions: demands(({ key }: { key: Felt }) => keyedBy([key], 'key')),
      resolve: (contract, { key }) => ({ contract, key }),
    }),
    slots: t.field({
      type: ['Slot'],
      nullable: true,
      description: 'Several slots, in the order asked. They fail as one, and cost less than as many aliases.',
      args: { keys: t.arg({ type: ['Felt'], description: 'Their keys, each below 2^251.' }) },
      extensions: demands(({ keys }: { keys: Felt[] }) => keyedBy(keys, 'key')),
      resolve: ({ state, address }, { keys }, _context, info) => listSlots(state, [{ address, keys }], info),
    }),
  }),
});

export function ofState(field: keyof ContractState): (contract: ContractHandle) => Promise<Felt | undefined> {
  if (field === 'storageRoot') return async ({ state, address }) => (await state.contract(address))?.storageRoot;
  return async ({ state, address }) => (await state.deployment(address))?.[field];
}
