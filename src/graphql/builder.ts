import SchemaBuilder from '@pothos/core';
import type { State } from '../client/index.js';
import type { Felt } from '../core/felt.js';
import type { Context } from './context.js';
import type { ClassHandle, ContractHandle, EventHandle, SlotHandle, TransactionHandle } from './handles.js';

export const builder = new SchemaBuilder<{
  Context: Context;
  DefaultFieldNullability: false;
  DefaultInputFieldRequiredness: true;
  Objects: {
    Block: State;
    Contract: ContractHandle;
    Slot: SlotHandle;
    Class: ClassHandle;
    Transaction: TransactionHandle;
    Event: EventHandle;
  };
  Scalars: {
    Felt: { Input: Felt; Output: Felt };
    BigInt: { Input: bigint; Output: bigint };
    /** Seconds since 1970. */
    DateTime: { Input: number; Output: number };
    JSON: { Input: unknown; Output: unknown };
  };
}>({ defaultFieldNullability: false, defaultInputFieldRequiredness: true });

/** A list whose items, and the list itself, can each fail alone. */
export const EACH_NULLABLE = { list: true, items: true } as const;
