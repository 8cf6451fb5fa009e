// starknet_call, and a simulation's list of reads. The simulator has no machine of its own: a test hands it one.
import { type Felt, toHex } from '../../src/core/felt.js';
import type { Block } from '../../src/demo/chain.js';
import { ERRORS, invalid, type Reply, readFelt, readList, readObject, refuse } from '../../src/demo/rpc.js';
import { callsIn, feeEstimate } from '../../src/demo/sending.js';
import { contractAt, isDeclared, slotAt } from '../../src/demo/state.js';
import type { ContractCall } from '../../src/demo/transactions.js';
import { isBefore } from '../../src/demo/version.js';
import type { View } from '../../src/demo/view.js';
import type { Profile } from './profiles.js';

/** The state at the end of `block`. What is read through it is what the node lists. */
export interface CallState {
  readonly block: Block;
  readonly chainId: string;
  slot(address: Felt, key: Felt): Felt;
  /** 0 where there is no contract. */
  classHash(address: Felt): Felt;
  /** As starknet_getClass gives it, if it is declared. */
  definition(classHash: Felt): unknown;
}

/** Gives the reply of starknet_call: `{ result }` with felts in hex, or `{ error }`. */
export type RunCall = (call: ContractCall, state: CallState) => Reply;

export function answerCall(run: RunCall, view: View, [request, id]: unknown[]) {
  const [call, { state }] = [readCall(request), recordedState(view, view.block(id))];
  const reply = state.classHash(call.address) === 0n ? { error: ERRORS.contractNotFound } : run(call, state);
  return 'error' in reply ? refuse(reply.error) : reply.result;
}

/** starknet_simulateTransactions with RETURN_INITIAL_READS. The traces hold no calls. */
export function listReads({ listsReads }: Profile, run: RunCall, view: View, [id, transactions]) {
  if (listsReads === 'never' || isBefore(view.version, '0.10.1')) invalid('unknown simulation flag');
  const { state, reads } = recordedState(view, view.block(id));
  const simulated_transactions = readList(transactions, 'transactions', readObject).map((sent, transaction_index) => {
    const fail = (execution_error) => refuse({ ...ERRORS.execution, data: { transaction_index, execution_error } });
    // Version 0 names a contract, and needs no account. Version 3 goes through one, and may revert.
    const isDirect = BigInt.asUintN(128, readFelt(sent.version, 'version')) === 0n;
    if (isDirect && listsReads !== 'version-0-too') invalid('only version 3 is supported');
    if (state.classHash(readFelt(sent.contract_address ?? sent.sender_address, 'address')) === 0n) fail('not deployed');
    const calls = isDirect ? [readCall(sent)] : (callsIn(sent.calldata as string[]) ?? fail('not a list of calls'));
    const failed = calls.find((call) => state.classHash(call.address) === 0n || 'error' in run(call, state));
    if (failed && isDirect) fail('the call failed');
    const execute_invocation = failed ? { revert_reason: 'a call failed' } : {};
    return { fee_estimation: feeEstimate('FRI'), transaction_trace: { type: 'INVOKE', execute_invocation } };
  });
  const lists = Object.entries(reads).map(([name, found]) => [name, [...found.values()]]);
  return { simulated_transactions, initial_reads: { nonces: [], ...Object.fromEntries(lists) } };
}

function readCall(given: unknown): ContractCall {
  const { contract_address, entry_point_selector, calldata } = readObject(given, 'request');
  return {
    address: readFelt(contract_address, 'contract_address'),
    selector: readFelt(entry_point_selector, 'entry_point_selector'),
    calldata: readList(calldata, 'calldata', readFelt),
  };
}

function recordedState({ chain }: View, block: Block) {
  const reads = { storage: new Map(), class_hashes: new Map(), declared_contracts: new Map() };
  const state: CallState = {
    block,
    chainId: chain.chainId,
    slot(address, key) {
      const value = slotAt(block.state, address, key);
      reads.storage.set(`${address} ${key}`, {
        contract_address: toHex(address),
        key: toHex(key),
        value: toHex(value),
      });
      return value;
    },
    classHash(address) {
      const classHash = contractAt(block.state, address)?.classHash ?? 0n;
      reads.class_hashes.set(address, { contract_address: toHex(address), class_hash: toHex(classHash) });
      return classHash;
    },
    definition(classHash) {
      const is_declared = isDeclared(block.state, classHash);
      reads.declared_contracts.set(classHash, { class_hash: toHex(classHash), is_declared });
      return is_declared ? chain.classDefinition(classHash)?.rpcClass : undefined;
    },
  };
  return { state, reads };
}
