// The little that running needs from a program's types: ranges of integers, constants, and counts of members.
import { P } from '../../core/felt.js';
import { mod } from '../../core/field.js';
import { overLimit, unsupported } from '../failure.js';
import { type Argument, nameText, type Sierra } from './decode.js';
import { invalid, type Value } from './values.js';

const MAX_CONSTANT_DEPTH = 200;
/** One constant or circuit is read without a pause. */
const MAX_BYTES = 32 * 2 ** 20;

export interface Type {
  readonly name: string;
  readonly args: readonly Argument[];
}

/** Both ends are included. */
export interface Range {
  readonly min: bigint;
  readonly max: bigint;
}

export function integerRange(isSigned: boolean, bits: number): Range {
  const size = 1n << BigInt(bits);
  return isSigned ? { min: -size / 2n, max: size / 2n - 1n } : { min: 0n, max: size - 1n };
}

export function argument(arg: Argument | undefined, kind: Argument['kind']): bigint {
  if (arg?.kind !== kind) throw invalid(`a generic argument is not a ${kind}`);
  return arg.value;
}

/** Types may share parts, name later types or form cycles, so each is read once, when it is needed. */
export class Types {
  /** Roughly the memory of all that was read, which also stands for the time that it took. */
  byteSize = 0;
  readonly #sierra: Sierra;
  readonly #types = new Map<number, Type>();
  readonly #constants = new Map<Type, Value>();

  constructor(sierra: Sierra) {
    this.#sierra = sierra;
  }

  /** The same object for the same id. */
  get(arg: Argument | undefined): Type {
    if (this.byteSize > MAX_BYTES) throw overLimit(`a class's types take more than ${MAX_BYTES / 2 ** 20} MB`);
    const id = Number(argument(arg, 'type'));
    let type = this.#types.get(id);
    if (!type) {
      const { name, args } = this.#sierra.type(id);
      type = { name: nameText(name), args };
      this.#types.set(id, type);
      this.byteSize += 500 + 96 * args.length;
    }
    return type;
  }

  range(arg: Argument | undefined): Range {
    const { name, args } = this.get(arg);
    if (name === 'BoundedInt') return { min: argument(args[0], 'number'), max: argument(args[1], 'number') };
    if (name === 'felt252') return { min: 1n - P, max: P - 1n };
    if (name === 'bytes31') return integerRange(false, 248);
    if (/^[ui](8|16|32|64|128)$/.test(name)) return integerRange(name[0] === 'i', Number(name.slice(1)));
    throw unsupported(`the class takes the type ${name} for an integer`);
  }

  /** A struct's first argument is its name. */
  memberCount(arg: Argument | undefined): number {
    const { name, args } = this.get(arg);
    if (name !== 'Struct' || args.length === 0) throw invalid(`the type ${name} is not a struct`);
    return args.length - 1;
  }

  constant(arg: Argument | undefined, depth = 0): Value {
    const type = this.get(arg);
    if (type.name !== 'Const') throw invalid(`the type ${type.name} is not a constant`);
    if (depth > MAX_CONSTANT_DEPTH) throw unsupported(`a constant nests more than ${MAX_CONSTANT_DEPTH} deep`);
    const value = this.#constants.get(type) ?? this.#evaluate(type, depth + 1);
    this.#constants.set(type, value);
    return value;
  }

  #evaluate({ args: [type, ...data] }: Type, depth: number): Value {
    switch (this.get(type).name) {
      case 'Struct': {
        const members = data.map((member) => this.constant(member, depth));
        return members.length === 1 ? members[0] : members;
      }
      case 'Enum':
        return [Number(argument(data[0], 'number')), this.constant(data[1], depth)];
      case 'NonZero':
        return this.constant(data[0], depth);
      case 'EcPoint':
        return [mod(argument(data[0], 'number')), mod(argument(data[1], 'number'))];
      case 'felt252':
        return mod(argument(data[0], 'number'));
      default:
        return argument(data[0], 'number');
    }
  }
}
