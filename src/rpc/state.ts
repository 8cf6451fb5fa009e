// The methods that read contracts and their storage.
import type { Deployment, State } from '../client/index.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, type JsonObject, malformed, wireCount, wireObject } from '../core/wire.js';
import { encodeProof } from '../verify/bundle.js';
import { CODE, invalidParams, RpcError } from './errors.js';
import { type Context, type Read, stateAt } from './method.js';
import { hasFlag, readBlockId, readFelt, readFelts, readList, readObject } from './params.js';

const MAX_PROOF_KEYS = 1000;

export const STATE_METHODS: Readonly<Record<string, Read>> = {
  getStorageAt: {
    params: 'contract_address key block_id +response_flags',
    async read({ contract_address, key, block_id, response_flags }, context) {
      const [address, slot] = [readFelt(contract_address, 'contract_address'), readFelt(key, 'key')];
      const withUpdate = hasFlag(response_flags, 'response_flags', 'INCLUDE_LAST_UPDATE_BLOCK');
      const state = stateAt(readBlockId(block_id), context);
      const [value, contract] = await Promise.all([state.slot(address, slot), state.deployment(address)]);
      // 0x1 and 0x2 have no class. As on Pathfinder, they are found only where they hold a value.
      if (value === 0n && !contract?.classHash) throw new RpcError(CODE.contractNotFound, 'proven');
      if (!withUpdate) return toHex(value);
      return { value: toHex(value), last_update_block: await lastUpdate(state, address, slot, context) };
    },
  },

  getNonce: {
    params: 'block_id contract_address',
    // starknet.js signs with nonce 0 when this fails.
    patient: true,
    read: async (params, context) => toHex((await deployed(params, context)).nonce),
  },

  getClassHashAt: {
    params: 'block_id contract_address',
    read: async (params, context) => toHex((await deployed(params, context)).classHash),
  },

  getStorageProof: {
    params: 'block_id class_hashes contract_addresses contracts_storage_keys',
    keys: proofKeys,
    read: (params, context) =>
      storageProof(params, context).catch((error: unknown) => {
        throw publicCode(error) === 'PROOF_UNAVAILABLE' ? new RpcError(CODE.proofUnsupported) : error;
      }),
  },
};

export async function deployed({ block_id, contract_address }: JsonObject, context: Context): Promise<Deployment> {
  const address = readFelt(contract_address, 'contract_address');
  const contract = await stateAt(readBlockId(block_id), context).deployment(address);
  if (contract?.classHash) return contract;
  throw new RpcError(CODE.contractNotFound, 'proven');
}

/** The node's word: proving it would take every state diff since. */
async function lastUpdate(state: State, address: Felt, key: Felt, context: Context): Promise<number> {
  context.partial();
  const { hash, number } = await state.block();
  const params = {
    contract_address: toHex(address),
    key: toHex(key),
    block_id: { block_hash: toHex(hash) },
    response_flags: ['INCLUDE_LAST_UPDATE_BLOCK'],
  };
  const result = await context.relay.ask('starknet_getStorageAt', params, CODE.invalidParams, context.caller);
  if (result === null || typeof result === 'string') {
    throw new GatewayError('PROOF_UNAVAILABLE', 'No node knows INCLUDE_LAST_UPDATE_BLOCK, which came with RPC 0.10.1.');
  }
  const claimed = wireCount(wireObject(result, 'The storage result').last_update_block, 'last_update_block');
  if (claimed > number) throw malformed('last_update_block', 'at or before the block that was read');
  return claimed;
}

function proofKeys({ class_hashes, contract_addresses, contracts_storage_keys }: JsonObject): number {
  const length = (list: unknown): number => (Array.isArray(list) ? list.length : 0);
  const entries: unknown[] = Array.isArray(contracts_storage_keys) ? contracts_storage_keys : [];
  const slots = entries.map((entry) => (isObject(entry) && length(entry.storage_keys)) || 1);
  return slots.reduce((sum, count) => sum + count, length(class_hashes) + length(contract_addresses));
}

/** Built from each key's own path, so it holds only nodes that were verified. */
async function storageProof(params: JsonObject, context: Context): Promise<JsonObject> {
  const { block_id, class_hashes = [], contract_addresses = [], contracts_storage_keys = [] } = params;
  const id = readBlockId(block_id);
  if (id === 'pre_confirmed') throw invalidParams('pre_confirmed has no state root, and so no proofs.');
  const requested = proofKeys(params);
  if (requested > MAX_PROOF_KEYS) throw new RpcError(CODE.proofLimit, undefined, { limit: MAX_PROOF_KEYS, requested });
  const [hashes, addresses] = [
    readFelts(class_hashes, 'class_hashes'),
    readFelts(contract_addresses, 'contract_addresses'),
  ];
  const storage = readList(contracts_storage_keys, 'contracts_storage_keys', (item, name) => {
    const { contract_address, storage_keys } = readObject(item, name, ['contract_address', 'storage_keys']);
    return { address: readFelt(contract_address, 'contract_address'), keys: readFelts(storage_keys, 'storage_keys') };
  });

  const state = stateAt(id, context);
  const contractAt = async (address: Felt) => {
    const [path, contract] = await Promise.all([state.contractProof(address), state.contract(address)]);
    return { path, state: contract };
  };
  const [block, roots, classes, contracts, slots] = await Promise.all([
    state.block(),
    state.roots(),
    Promise.all(hashes.map((hash) => state.classProof(hash))),
    Promise.all(addresses.map(contractAt)),
    Promise.all(storage.map(({ address, keys }) => Promise.all(keys.map((key) => state.slotProof(address, key))))),
  ]);
  return encodeProof({ roots, classes, contracts, slots }, toHex(block.hash));
}
