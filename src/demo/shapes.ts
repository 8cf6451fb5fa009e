// Blocks and state updates as each version of the RPC specification shows them.
import { toHex } from '../core/felt.js';
import type { Block } from './chain.js';
import type { Header, StateDiff } from './commitments.js';
import { isBefore } from './version.js';

const COMMITMENT_FIELDS: readonly (keyof Header)[] = [
  'event_commitment',
  'transaction_commitment',
  'receipt_commitment',
  'state_diff_commitment',
  'event_count',
  'transaction_count',
  'state_diff_length',
];

export function blockShape({ header }: Block, specVersion: string, isSettled: boolean): object {
  const madeUpHash = (index: number): string => toHex(BigInt(header.transaction_commitment) / 2n + BigInt(index));
  return {
    status: isSettled ? 'ACCEPTED_ON_L1' : 'ACCEPTED_ON_L2',
    ...(isBefore(specVersion, '0.10') ? without(header, COMMITMENT_FIELDS) : header),
    transactions: Array.from({ length: header.transaction_count }, (_, index) => madeUpHash(index)),
  };
}

/** The empty block that is being built on `head`. It has no hash and no root yet. */
export function pendingBlockShape(head: Block, specVersion: string): object {
  return {
    ...without(head.header, [...COMMITMENT_FIELDS, 'block_hash', 'parent_hash', 'block_number', 'new_root']),
    ...(isBefore(specVersion, '0.9') ? { parent_hash: toHex(head.hash) } : { block_number: head.number + 1 }),
    transactions: [],
  };
}

export function updateShape({ stateUpdate }: Block, specVersion: string): object {
  return { ...stateUpdate, state_diff: diffShape(stateUpdate.state_diff, specVersion) };
}

export function pendingUpdateShape({ stateUpdate }: Block, specVersion: string): object {
  const lists = Object.keys(diffShape(stateUpdate.state_diff, specVersion));
  return { old_root: stateUpdate.new_root, state_diff: Object.fromEntries(lists.map((name) => [name, []])) };
}

function diffShape(diff: StateDiff, specVersion: string): object {
  return isBefore(specVersion, '0.10') ? without(diff, ['migrated_compiled_classes']) : diff;
}

function without(fields: object, names: readonly string[]): object {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
}
