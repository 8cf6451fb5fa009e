// From the text of a type, in Cairo 1 or Cairo 0, to the way that it is laid out in felts.
import { MAX_KEY, P } from '../../core/felt.js';
import type { JsonObject } from '../../core/wire.js';
import { Misfit, type Parameter, parameters, shown } from './entries.js';

export const MAX_DEPTH = 64;
const MAX_TYPE_LENGTH = 4096;

/** Inner types stay text until a value needs them, so a type may name itself. */
export type Shape =
  | { readonly kind: 'felt' | 'integer'; readonly min: bigint; readonly max: bigint }
  /** An unsigned integer in words of 128 bits, the lowest first. */
  | { readonly kind: 'wide'; readonly words: number }
  | { readonly kind: 'bool' | 'text' }
  | { readonly kind: 'alias'; readonly inner: string }
  /** With no `length`, the first felt gives it. */
  | { readonly kind: 'array'; readonly inner: string; readonly length?: number }
  | { readonly kind: 'tuple' | 'struct' | 'enum'; readonly parts: readonly Parameter[] };

const felt = (max: bigint): Shape => ({ kind: 'felt', min: 0n, max });
const U256 = 'core::integer::u256';
const POINT: Shape = { kind: 'struct', parts: ['x', 'y'].map((name) => ({ name, type: U256 })) };

const BUILT_IN = new Map<string, Shape>([
  ['felt', felt(P - 1n)],
  ['core::felt252', felt(P - 1n)],
  ['core::starknet::contract_address::ContractAddress', felt(MAX_KEY)],
  ['core::starknet::class_hash::ClassHash', felt(MAX_KEY)],
  ['core::starknet::storage_access::StorageAddress', felt(MAX_KEY)],
  ['core::starknet::eth_address::EthAddress', felt(2n ** 160n - 1n)],
  ['core::bytes_31::bytes31', felt(2n ** 248n - 1n)],
  ['core::bool', { kind: 'bool' }],
  ['core::byte_array::ByteArray', { kind: 'text' }],
  [U256, { kind: 'wide', words: 2 }],
  ['core::integer::u512', { kind: 'wide', words: 4 }],
  ['core::starknet::secp256k1::Secp256k1Point', POINT],
  ['core::starknet::secp256r1::Secp256r1Point', POINT],
]);

export class Types {
  readonly #shapes = new Map<string, Shape | Misfit>();

  constructor(private readonly defined: ReadonlyMap<string, JsonObject>) {}

  shape(type: string): Shape {
    if (type.length > MAX_TYPE_LENGTH) throw new Misfit(`the ABI has a type of over ${MAX_TYPE_LENGTH} characters`);
    let shape = this.#shapes.get(type);
    if (!shape) {
      shape = attempt(() => builtIn(type) ?? this.#defined(type));
      this.#shapes.set(type, shape);
    }
    if (shape instanceof Misfit) throw shape;
    return shape;
  }

  #defined(type: string): Shape {
    // The ABI lists four limbs. The core library packs them in pairs, while Garaga's own Serde does not.
    if (type === 'core::circuit::u384') throw new Misfit('the ABI does not say if a u384 takes two felts or four');
    const item = this.defined.get(type);
    if (!item) throw new Misfit(`the ABI does not define ${shown(type)}`);
    if (item.type === 'enum') return { kind: 'enum', parts: named(parameters(item.variants)) };
    const parts = named(parameters(item.members));
    const isUint256 =
      type === 'Uint256' && parts.map((part) => `${part.name} ${part.type}`).join() === 'low felt,high felt';
    return isUint256 ? { kind: 'wide', words: 2 } : { kind: 'struct', parts };
  }
}

export function attempt<T>(task: () => T): T | Misfit {
  try {
    return task();
  } catch (error) {
    if (error instanceof Misfit) return error;
    throw error;
  }
}

/** A function's or an event's parameters. Cairo 0 lists an array as `x_len` and `x`, which become the one array `x`. */
export function signature(list: unknown): Parameter[] {
  const parts: Parameter[] = [];
  for (const part of parameters(list)) {
    if (!part.type.endsWith('*')) {
      parts.push(part);
      continue;
    }
    const length = parts.pop();
    if (length?.name !== `${part.name}_len` || length.type !== 'felt') {
      throw new Misfit(`the ABI gives no length for ${shown(part.name)}`);
    }
    parts.push({ name: part.name, type: `core::array::Array::<${part.type.slice(0, -1)}>` });
  }
  return parts;
}

/** The parts become an object's members, where one would hide another of its name. */
export function named(parts: Parameter[]): Parameter[] {
  if (new Set(parts.map(({ name }) => name)).size < parts.length) throw new Misfit('the ABI gives two parts one name');
  return parts;
}

function builtIn(type: string): Shape | undefined {
  if (type.startsWith('@')) return { kind: 'alias', inner: type.slice(1) };
  if (type.startsWith('(') && type.endsWith(')')) return tuple(split(type.slice(1, -1)));
  const [, item, length] = /^\[(.+); ?(\d{1,9})\]$/.exec(type) ?? [];
  if (item) return { kind: 'array', inner: item, length: Number(length) };
  const [, sign, bits] = /^core::integer::([ui])(8|16|32|64|96|128)$/.exec(type) ?? [];
  if (bits) {
    const min = sign === 'u' ? 0n : -(2n ** (BigInt(bits) - 1n));
    return { kind: 'integer', min, max: min + 2n ** BigInt(bits) - 1n };
  }
  const [, name, inner] = /^core::([\w:]+)::<(.+)>$/.exec(type) ?? [];
  return name && inner ? generic(name, inner) : BUILT_IN.get(type);
}

function generic(name: string, inner: string): Shape | undefined {
  switch (name) {
    case 'array::Array':
    case 'array::Span':
      return { kind: 'array', inner };
    case 'box::Box':
    case 'zeroable::NonZero':
      return { kind: 'alias', inner };
    // The first Cairo 1 compilers left it out of the ABI.
    case 'option::Option':
      return {
        kind: 'enum',
        parts: [
          { name: 'Some', type: inner },
          { name: 'None', type: '()' },
        ],
      };
    case 'internal::BoundedInt':
    case 'internal::bounded_int::BoundedInt': {
      const [, min, max] = /^(-?\d{1,74}), (-?\d{1,74})$/.exec(inner) ?? [];
      return min && max ? { kind: 'integer', min: BigInt(min), max: BigInt(max) } : undefined;
    }
    default:
      return undefined;
  }
}

/** Cairo 0 may name a tuple's members. */
function tuple(members: string[]): Shape {
  const parts = members.map((member) => {
    const [, name = '', type = member] = /^(\w+) ?: (.+)$/.exec(member) ?? [];
    return { name, type };
  });
  return parts.some(({ name }) => name) ? { kind: 'struct', parts: named(parts) } : { kind: 'tuple', parts };
}

/** At the commas that are in no bracket. */
function split(text: string): string[] {
  const members: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(/[,<>()[\]]/g)) {
    if (mark !== ',') depth += '<(['.includes(mark) ? 1 : -1;
    else if (depth === 0) {
      members.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  const last = text.slice(start).trim();
  return last ? [...members, last] : members;
}
