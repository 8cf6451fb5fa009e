import { slotCalldata } from '../../client/index.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';
import { idWithin, type SlotHandle, within } from '../handles.js';
import { MerkleProof, USUAL_PATH_NODES } from './proof.js';

builder.objectType('Slot', {
  description: 'One storage key of one contract at one block.',
  fields: (t) => ({
    id: t.id({
      description: 'Names this slot at this block.',
      resolve: ({ contract, key }) => idWithin(contract.state, 'slot', contract.address, key),
    }),
    contract: t.expose('contract', { type: 'Contract', description: 'The contract that it belongs to.' }),
    key: t.field({
      type: 'Felt',
      description: 'Its key.',
      resolve: ({ contract, key }) => within(contract.state, key),
    }),
    value: t.field({ type: 'Felt', description: 'Its proven value.', resolve: slotValue }),
    isSet: t.boolean({
      description: 'False when the slot is proven absent, which reads as 0.',
      resolve: async (slot) => (await slotValue(slot)) !== 0n,
    }),
    proof: t.field({
      type: MerkleProof,
      nullable: true,
      description: 'From `Contract.storageRoot` to this slot.',
      resolve: ({ contract, key }) => contract.state.slotProof(contract.address, key),
    }),
    calldata: t.field({
      type: ['Felt'],
      nullable: true,
      description:
        "Its proof from the state root, as the arguments of Alexandria's Cairo function `storage_proof::verify`. " +
        'PROOF_UNAVAILABLE where that function would refuse a true proof, as for a slot that holds 0.',
      // Two paths, of three felts a node.
      extensions: demands({ cost: 6 * USUAL_PATH_NODES }),
      resolve: ({ contract, key }) => slotCalldata(contract.state, contract.address, key),
    }),
  }),
});

function slotValue({ contract, key, value }: SlotHandle): Felt | Promise<Felt> {
  return value ?? contract.state.slot(contract.address, key);
}
