// A Starknet node's JSON-RPC over a Chain. It has no limit and no quirk, and proves every block that the chain keeps.
import { type Felt, shortString, toHex } from '../core/felt.js';
import type { Block, Chain, ClassDefinition } from './chain.js';
import { findEvents } from './events.js';
import { buildProof, readProofRequest } from './proof.js';
import { ERRORS, invalid, type Reply, readFelt, readList, readObject, readParams, refuse, replyOf } from './rpc.js';
import { type Execute, feeEstimate, send, simulate, traceOf } from './sending.js';
import { blockShape, placeShape, transactionShape, updateShape, without } from './shapes.js';
import { type Contract, contractAt, isDeclared, slotAt } from './state.js';
import { isBefore } from './version.js';
import { View } from './view.js';

/** The names of the parameters, and the answer to them. A name with a `+` exists from 0.10.1. */
type Method = readonly [params: string, answer: (view: View, params: unknown[], execute: Execute) => unknown];

const SYSTEM_CONTRACTS = [1n, 2n];

const METHODS: Readonly<Record<string, Method>> = {
  specVersion: ['', (view) => view.version],
  chainId: ['', (view) => toHex(shortString(view.chain.chainId))],
  syncing: ['', () => false],
  blockNumber: ['', (view) => (view.head ?? refuse(ERRORS.noBlocks)).number],
  blockHashAndNumber: ['', (view) => placeShape(view, view.head ?? refuse(ERRORS.noBlocks))],

  getBlockTransactionCount: ['block_id', (view, [id]) => view.block(id).transactions.length],
  getBlockWithTxHashes: [
    'block_id',
    (view, [id]) => blockShape(view, view.block(id), ({ receipt }) => receipt.transaction_hash),
  ],
  getBlockWithTxs: [
    'block_id +response_flags',
    (view, [id, flags]) => blockShape(view, view.block(id), (each) => transactionShape(each, flags)),
  ],
  getBlockWithReceipts: ['block_id +response_flags', blockWithReceipts],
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

  getTransactionByHash: [
    'transaction_hash +response_flags',
    (view, [hash, flags]) => transactionShape(view.transaction(hash), flags),
  ],
  getTransactionByBlockIdAndIndex: [
    'block_id index +response_flags',
    (view, [id, index, flags]) =>
      transactionShape(view.block(id).transactions[Number(index)] ?? refuse(ERRORS.invalidIndex), flags),
  ],
  getTransactionReceipt: ['transaction_hash', transactionReceipt],
  getTransactionStatus: ['transaction_hash', transactionStatus],
  // There is no Ethereum whose transactions could be looked up.
  getMessagesStatus: ['transaction_hash', () => refuse(ERRORS.transactionNotFound)],
  getEvents: ['filter', (view, [filter]) => findEvents(view, filter)],

  estimateFee: [
    'request simulation_flags block_id',
    (view, [list, , id], execute) =>
      simulate(view.chain, execute, list, view.block(id).state, false).map(() => feeEstimate('FRI')),
  ],
  estimateMessageFee: [
    'message block_id',
    (view, [message, id]) => deployed(view.block(id), readObject(message, 'message').to_address) && feeEstimate('WEI'),
  ],
  simulateTransactions: ['block_id transactions simulation_flags', simulation],
  traceTransaction: ['transaction_hash', transactionTrace],
  traceBlockTransactions: ['block_id +trace_flags', blockTraces],
  addInvokeTransaction: ['invoke_transaction', ({ chain }, [sent], execute) => send(chain, execute, sent, 'INVOKE')],
  addDeclareTransaction: ['declare_transaction', ({ chain }, [sent], execute) => send(chain, execute, sent, 'DECLARE')],
  addDeployAccountTransaction: [
    'deploy_account_transaction',
    ({ chain }, [sent], execute) => send(chain, execute, sent, 'DEPLOY_ACCOUNT'),
  ],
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

function blockWithReceipts(view: View, [id, flags]: unknown[]): object {
  const block = view.block(id);
  return blockShape(view, block, (executed) => ({
    transaction: without(transactionShape(executed, flags), /^transaction_hash$/),
    receipt: { ...executed.receipt, finality_status: view.status(block) },
  }));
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

/** The system contracts have storage but no class, and do not count. */
function deployed({ state }: Block, address: unknown): Contract {
  const contract = contractAt(state, readFelt(address, 'contract_address'));
  return contract?.classHash ? contract : refuse(ERRORS.contractNotFound);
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

function transactionReceipt(view: View, [hash]: unknown[]): object {
  const { receipt, block } = view.transaction(hash);
  return { ...receipt, finality_status: view.status(block), ...placeShape(view, block) };
}

function transactionStatus(view: View, [hash]: unknown[]): object {
  const { receipt, block } = view.transaction(hash);
  const failure = receipt.revert_reason !== undefined && { failure_reason: receipt.revert_reason };
  return { finality_status: view.status(block), execution_status: receipt.execution_status, ...failure };
}

function simulation(view: View, [id, list, flags]: unknown[], execute: Execute): object[] {
  if (Array.isArray(flags) && flags.includes('RETURN_INITIAL_READS')) invalid('this node does not list reads');
  const { state } = view.block(id);
  return simulate(view.chain, execute, list, state, true).map((executed) => ({
    fee_estimation: feeEstimate('FRI'),
    transaction_trace: traceOf(executed, state),
  }));
}

function transactionTrace(view: View, [hash]: unknown[]): object {
  const found = view.transaction(hash);
  return traceOf(found, found.block.state);
}

function blockTraces(view: View, [id]: unknown[]): object[] {
  const { transactions, state } = view.block(id);
  return transactions.map((each) => ({
    transaction_hash: each.receipt.transaction_hash,
    trace_root: traceOf(each, state),
  }));
}
