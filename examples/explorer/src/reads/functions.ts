// A contract's view functions, and calls of them. The class hash covers the ABI, but its author may have written anything.
import type { AbiValue, CallResult, State } from 'proofgate/client';
import { nullOn } from '../failure.js';
import { InputError, quoted } from '../input.js';
import type { ContractView } from '../view.js';

export interface Parameter {
  readonly name: string;
  readonly type: string;
}

export interface ViewFunction {
  readonly name: string;
  readonly inputs: readonly Parameter[];
  readonly outputs: readonly Parameter[];
}

export interface Called extends Omit<CallResult, 'decoded'> {
  /** Null where the ABI does not describe the result. */
  readonly decoded: AbiValue;
}

type Item = Record<string, unknown>;

/** Null where there is no class. */
export async function readFunctions(state: State, address: bigint): Promise<ViewFunction[] | null> {
  const classHash = (await state.contract(address))?.classHash;
  return classHash ? viewFunctions((await state.classDefinition(classHash)).abi) : null;
}

export function viewFunctions(abi: string): ViewFunction[] {
  const items = itemsIn(parsed(abi)).flatMap((item) => (item.type === 'interface' ? itemsIn(item.items) : [item]));
  // Of two with one name, the client encodes by the last.
  const byName = new Map(items.filter(({ type }) => type === 'function').map((item) => [item.name, item]));
  return [...byName.values()].flatMap(({ name, inputs, outputs, state_mutability, stateMutability }) =>
    typeof name === 'string' && (state_mutability ?? stateMutability) === 'view'
      ? [{ name, inputs: parameters(inputs), outputs: parameters(outputs) }]
      : [],
  );
}

/** Without `inputs`, the one argument is raw calldata. */
export async function runCall(
  state: State,
  address: bigint,
  { name, args }: NonNullable<ContractView['call']>,
  inputs?: readonly Parameter[],
): Promise<Called> {
  const given = inputs
    ? { args: Object.fromEntries(inputs.map((input, index) => [input.name, argument(input, args[index] ?? '')])) }
    : { calldata: args[0]?.split(/[\s,;[\]"]+/).filter(Boolean) };
  const call = await state.runCall({ address, function: name, ...given });
  const decoded = (await call.decoded().catch(nullOn('UNKNOWN_LAYOUT'))) as AbiValue;
  return { result: call.result, reads: call.reads, assumesDeclared: call.assumesDeclared, decoded };
}

/** `core::array::Span::<core::felt252>` becomes `Span<felt252>`. */
export function shortType(type: string): string {
  return type.slice(0, 300).replaceAll('::<', '<').replace(/\w+::/g, '');
}

function argument({ name, type }: Parameter, text: string): unknown {
  if (shortType(type) === 'ByteArray') return text;
  if (!/^\s*[[{]/.test(text)) return text.trim();
  // People write addresses in a list with no quotes, and JSON's numbers would lose digits.
  const value = parsed(
    text.replace(/"(?:[^"\\]|\\.)*"|(-?\b(?:0x[\da-f]+|\d+)\b)/gi, (all, n) => (n ? `"${n}"` : all)),
  );
  if (value === undefined) throw new InputError(`${quoted(name)} is not valid JSON. Write a list as [1, 2].`);
  return value;
}

/** Cairo 0's `x_len` and `x` are the one list `x`. */
function parameters(list: unknown): Parameter[] {
  const all = itemsIn(list).map(({ name, type }) => ({ name: textOr(name), type: textOr(type) }));
  return all.filter(({ name }, index) => {
    const next = all[index + 1];
    return !(next?.type.endsWith('*') && name === `${next.name}_len`);
  });
}

function textOr(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function itemsIn(list: unknown): Item[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === 'object' && item !== null) : [];
}
