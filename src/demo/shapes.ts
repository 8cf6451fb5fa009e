// Blocks, transactions and state updates as each version of the RPC specification shows them.
import type { Block } from './chain.js';
import type { Executed } from './transactions.js';
import { isBefore } from './version.js';
import type { View } from './view.js';

/** New in 0.10. */
const COMMITMENT_FIELD = /_commitment$|_count$|^state_diff_length$/;

export function headerShape({ version }: View, { header }: Block): object {
  return isBefore(version, '0.10') ? without(header, COMMITMENT_FIELD) : header;
}

export function blockShape(view: View, block: Block, show: (executed: Executed) => unknown): object {
  const [status, transactions] = [view.status(block), block.transactions.map(show)];
  if (status !== 'PRE_CONFIRMED') return { status, ...headerShape(view, block), transactions };
  const unknownYet = isBefore(view.version, '0.9') ? /^block_|^new_root$/ : /_hash$|^new_root$/;
  return { ...without(without(block.header, COMMITMENT_FIELD), unknownYet), transactions };
}

export function updateShape(view: View, block: Block): object {
  const isOld = isBefore(view.version, '0.10');
  const { old_root, state_diff: diff } = block.stateUpdate;
  const state_diff = isOld ? without(diff, /^migrated/) : diff;
  if (view.status(block) !== 'PRE_CONFIRMED') return { ...block.stateUpdate, state_diff };
  return isOld ? { old_root, state_diff } : { state_diff };
}

/** With its hash. Proof facts come only on request. */
export function transactionShape({ transaction, receipt }: Executed, flags: unknown): object {
  const showsFacts =
    Array.isArray(flags) &&
    flags.includes('INCLUDE_PROOF_FACTS') &&
    transaction.type === 'INVOKE' &&
    transaction.version === '0x3';
  const fields = showsFacts ? { proof_facts: [], ...transaction } : without(transaction, /^proof_facts$/);
  return { ...fields, transaction_hash: receipt.transaction_hash };
}

/** The fields by which a receipt or an event names its block. */
export function placeShape(view: View, block: Block): object {
  const { block_hash, block_number } = block.header;
  return view.status(block) === 'PRE_CONFIRMED' ? { block_number } : { block_hash, block_number };
}

export function without(fields: object, names: RegExp): object {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.test(name)));
}
