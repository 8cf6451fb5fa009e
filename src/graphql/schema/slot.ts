import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { idWithin, type SlotHandle, within } from '../handles.js';
import { MerkleProof } from './proof.js';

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
  }),
});

function slotValue({ contract, key, written }: SlotHandle): Felt | Promise<Felt> {
  return written ?? contract.state.slot(contract.address, key);
}
