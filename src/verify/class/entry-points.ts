import { itemsOf } from '../../cairo/abi/entries.js';
import { MAX_NAME_LENGTH, selector } from '../../cairo/address.js';
import { type Felt, shortString, toHex } from '../../core/felt.js';
import { mapInChunks } from '../../core/pace.js';
import { type JsonObject, malformed, wireCount, wireFelt, wireObject } from '../../core/wire.js';
import { boundedList, MAX_BUILTINS, MAX_ENTRY_POINTS } from './limits.js';

/** In the order that every class hash takes them. */
const KINDS = ['EXTERNAL', 'L1_HANDLER', 'CONSTRUCTOR'] as const;
const NAMES_PER_STEP = 64;
export const CALLABLE = new Set<unknown>(['function', 'l1_handler', 'constructor']);
// Cairo 0 gives its fallback entry points the selector 0.
const FALLBACKS: Partial<Record<EntryPointKind, string>> = { EXTERNAL: '__default__', L1_HANDLER: '__l1_default__' };

export type EntryPointKind = (typeof KINDS)[number];

export interface EntryPoint {
  readonly kind: EntryPointKind;
  readonly selector: Felt;
  /** The name in the ABI that hashes to the selector, if there is one. */
  readonly name: string | null;
}

export interface CodeEntryPoint {
  readonly kind: EntryPointKind;
  readonly selector: Felt;
  /** Where the code starts: a function's index in Sierra, else an offset. */
  readonly target: Felt;
}

export interface RawEntryPoint extends CodeEntryPoint {
  readonly fields: JsonObject;
}

/** One list for each kind. */
export function entryPointLists(raw: JsonObject, targetField: 'function_idx' | 'offset'): RawEntryPoint[][] {
  const byKind = wireObject(raw.entry_points_by_type, 'entry_points_by_type');
  return KINDS.map((kind) =>
    boundedList(byKind[kind] ?? [], `entry_points_by_type.${kind}`, MAX_ENTRY_POINTS).map((item, index) => {
      const where = `entry_points_by_type.${kind}[${index}]`;
      const fields = wireObject(item, where);
      // Nodes write a Cairo 0 offset in hex or as a number.
      const readTarget = typeof fields[targetField] === 'string' ? wireFelt : wireCount;
      const target = BigInt(readTarget(fields[targetField], `${where}.${targetField}`));
      return { kind, selector: wireFelt(fields.selector, `${where}.selector`), target, fields };
    }),
  );
}

/** The RPC's `entry_points_by_type`. */
export function entryPointsByType<E extends CodeEntryPoint>(
  entries: readonly E[],
  write: (entry: E) => JsonObject,
): JsonObject {
  const listOf = (kind: EntryPointKind): JsonObject[] =>
    entries
      .filter((entry) => entry.kind === kind)
      .map((entry) => ({ selector: toHex(entry.selector), ...write(entry) }));
  return Object.fromEntries(KINDS.map((kind) => [kind, listOf(kind)]));
}

export function selectorsAndTargets(list: readonly RawEntryPoint[]): Felt[] {
  return list.flatMap((entry) => [entry.selector, entry.target]);
}

export function builtinFelts(value: unknown, where: string): Felt[] {
  return boundedList(value, where, MAX_BUILTINS).map((name) => {
    if (typeof name !== 'string' || !/^[!-~]{1,31}$/.test(name)) throw malformed(where, 'a list of builtin names');
    return shortString(name);
  });
}

export async function namedEntryPoints(entries: readonly CodeEntryPoint[], abi: string): Promise<EntryPoint[]> {
  const names = new Set(callableNames(abi));
  const bySelector = new Map(
    await mapInChunks([...names], NAMES_PER_STEP, (chunk) => chunk.map((name) => [selector(name), name] as const)),
  );
  return entries.map((entry) => {
    const name = entry.selector === 0n ? FALLBACKS[entry.kind] : bySelector.get(entry.selector);
    return { kind: entry.kind, selector: entry.selector, name: name !== undefined && names.has(name) ? name : null };
  });
}

function callableNames(abi: string): string[] {
  return itemsOf(abi).flatMap(({ type, name }) =>
    CALLABLE.has(type) && typeof name === 'string' && name.length <= MAX_NAME_LENGTH ? [name] : [],
  );
}
