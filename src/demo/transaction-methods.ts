// The node's methods that read, estimate, trace and send transactions.
import { findEvents } from './events.js';
import { ERRORS, invalid, readObject, refuse } from './rpc.js';
import { type Execute, feeEstimate, send, simulate, traceOf } from './sending.js';
import { blockShape, placeShape, transactionShape, without } from './shapes.js';
import { deployed, type Method, type View } from './view.js';

export const TRANSACTION_METHODS: Readonly<Record<string, Method>> = {
  getBlockTransactionCount: ['block_id', (view, [id]) => view.block(id).transactions.length],
  getBlockWithTxs: [
    'block_id +response_flags',
    (view, [id, flags]) => blockShape(view, view.block(id), (each) => transactionShape(each, flags)),
  ],
  getBlockWithReceipts: ['block_id +response_flags', blockWithReceipts],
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

function blockWithReceipts(view: View, [id, flags]: unknown[]): object {
  const block = view.block(id);
  return blockShape(view, block, (executed) => ({
    transaction: without(transactionShape(executed, flags), /^transaction_hash$/),
    receipt: { ...executed.receipt, finality_status: view.status(block) },
  }));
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
