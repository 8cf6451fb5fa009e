import type { Felt, FeltInput } from '../core/felt.js';
import { encodeCalldata } from '../verify/calldata.js';
import type { State } from './state.js';

/**
 * A slot's proof, as the arguments of `alexandria_merkle_tree::storage_proof::verify` in Cairo's serialization.
 * It is PROOF_UNAVAILABLE where that verifier would refuse a true proof.
 *
 * @example
 * const calldata = await client.read((state) => slotCalldata(state, token, key));
 */
export async function slotCalldata(state: State, address: FeltInput, key: FeltInput): Promise<Felt[]> {
  const [{ stateRoot }, roots, contract, contractPath, slotPath] = await Promise.all([
    state.block(),
    state.roots(),
    state.contract(address),
    state.contractProof(address),
    state.slotProof(address, key),
  ]);
  return encodeCalldata({ stateRoot, roots, contract, contractPath, slotPath });
}
