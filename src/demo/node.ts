// A Starknet node's JSON-RPC over a Chain. It has no limit and no quirk, and proves every block that the chain keeps.
import { type Felt, shortString, toHex } from '../core/felt.js';
import type { Block, Chain, ClassDefinition } from './chain.js';
import { buildProof, readProofRequest } from './proof.js';
import { ERRORS, invalid, type Reply, readFelt, readList, readParams, refuse, replyOf } from './rpc.js';
import type { Execute } from './sending.js';
import { blockShape, placeShape, updateShape } from './shapes.js';
import { contractAt, isDeclared, slotAt } from './state.js';
import { TRANSACTION_METHODS } from './transaction-methods.js';
import { isBefore } from './version.js';
import { deployed, type Method, View } from './view.js';

const SYSTEM_CONTRACTS = [1n, 2n];

const METHODS: Readonly<Record<string, Method>> = {
  specVersion: ['', (view) => view.version],
  chainId: ['', (view) => toHex(shortString(view.chain.chainId))],
  syncing: ['', () => false],
  blockNumber: ['', (view) => (view.head ?? refuse(ERRORS.noBlocks)).number],
  blockHashAndNumber: ['', (view) => placeShape(view, view.head ?? refuse(ERRORS.noBlocks))],

  getBlockWithTxHashes: [
    'block_id',
    (view, [id]) => blockShape(view, view.block(id), ({ receipt }) => receipt.transaction_hash),
  ],
  getStateUpdate: ['block_id +contract_addresses', stateUpdate],

  getStorageProof: [
    'block_id class_hashes contract_addresses contracts_storage_keys',
    (view, [id, ...lists]) =>
      id === 'pre_confirmed'
        ? invalid('pre_confirmed has no proofs')
        : buildProof(readProofRequest(lists), view.block(id)),
  ],
  getStorageAt: ['contract_address key block_id +response_flags', storageAt],
  getNonce: ['block_id contract_address', (view, [id, at]) => toHex(deployed(view.block(id), at).nonce)],
  getClassHashAt: ['block_id contract_address', (view, [id, at]) => toHex(deployed(view.block(id), at).classHash)],
  getClass: ['block_id class_hash', (view, [id, hash]) => declared(view, id, readFelt(hash, 'class_hash')).rpcClass],
  getClassAt: [
    'block_id contract_address',
    (view, [id, at]) => declared(view, id, deployed(view.block(id), at).classHash).rpcClass,
  ],
  getCompiledCasm: ['class_hash', compiledCasm],

  ...TRANSACTION_METHODS,
};

export class DemoNode {
  constructor(
    public chain: Chain,
    /** By default, a transaction that is sent only raises its account's nonce. */
    public execute: Execute = () => ({}),
  ) {}

  get specVersion(): string {
    return '0.10.2';
  }

  /** Parts of the result are shared with later answers: `structuredClone` it before changing it. */
  answer(method: string, params?: unknown, version = this.specVersion): Reply {
    return replyOf(() => {
      const name = /^starknet_(\w+)$/.exec(method)?.[1] ?? '';
      if (!Object.hasOwn(METHODS, name)) return refuse(ERRORS.methodNotFound);
      const names = (METHODS[name] as Method)[0].match(isBefore(version, '0.10.1') ? /(?<![+\w])\w+/g : /\w+/g);
      return this.call(name, this.view(version), readParams(params, names ?? []));
    });
  }

  protected view(version: string): View {
    return new View(this.chain, version, this.chain.head);
  }

  protected call(name: string, view: View, params: unknown[]): unknown {
    return (METHODS[name] as Method)[1](view, params, this.execute);
  }
}

/** An empty list of addresses is no filter. Classes are never filtered. */
function stateUpdate(view: View, [id, given]: unknown[]): object {
  const addresses = readList(given, 'contract_addresses', readFelt).map(toHex);
  const block = view.block(id);
  if (addresses.length === 0) return updateShape(view, block);
  const isAsked = (entry: { address?: string; contract_address?: string }): boolean => {
    const address = entry.address ?? entry.contract_address;
    return address === undefined || addresses.includes(address);
  };
  const lists = Object.entries(block.stateUpdate.state_diff).map(([name, list]) => [name, list.filter(isAsked)]);
  return { ...updateShape(view, block), state_diff: Object.fromEntries(lists) };
}

function storageAt(view: View, [contract, key, id, flags]: unknown[]): unknown {
  const [address, slot, block] = [readFelt(contract, 'contract_address'), readFelt(key, 'key'), view.block(id)];
  if (slot >> 251n > 0n) invalid('key is not below 2^251');
  if (!SYSTEM_CONTRACTS.includes(address) && !contractAt(block.state, address)) refuse(ERRORS.contractNotFound);
  const value = toHex(slotAt(block.state, address, slot));
  if (!Array.isArray(flags) || !flags.includes('INCLUDE_LAST_UPDATE_BLOCK')) return value;
  const writes = ({ number, stateUpdate }: Block): boolean =>
    number <= block.number &&
    stateUpdate.state_diff.storage_diffs.some(
      (diff) => BigInt(diff.address) === address && diff.storage_entries.some((entry) => BigInt(entry.key) === slot),
    );
  return { value, last_update_block: [...view.blocks, block].findLast(writes)?.number ?? 0 };
}

function declared(view: View, id: unknown, classHash: Felt): ClassDefinition {
  const isKnown = isDeclared(view.block(id).state, classHash);
  return (isKnown && view.chain.classDefinition(classHash)) || refuse(ERRORS.classNotFound);
}

function compiledCasm(view: View, [hash]: unknown[]): unknown {
  const classHash = readFelt(hash, 'class_hash');
  if (view.block('latest').state.cairo0Classes.has(classHash)) refuse(ERRORS.classNotFound);
  return declared(view, 'latest', classHash).casm ?? refuse(ERRORS.compilation);
}
