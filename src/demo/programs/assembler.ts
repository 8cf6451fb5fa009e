// Writes a Sierra program as the felts of a class. It checks nothing, so tests can write faulty programs too.
import { type Felt, shortString } from '../../core/felt.js';
import { snKeccak } from '../storage.js';

/** The version of Sierra, and then that of its compiler. */
export const VERSIONS = [1n, 7n, 0n, 2n, 12n, 0n];
const NEXT_STATEMENT = 2n ** 64n - 1n;
const MAX_SHORT_STRING = 31;

export interface Type {
  readonly type: number;
}

/** A text is the name of a struct or an enum. */
export type Argument = Type | bigint | string | { readonly function: number };
/** A name, and then generic arguments. */
export type Generic = readonly [name: string, ...args: Argument[]];

export interface Branch {
  readonly results: readonly number[];
  /** Left out, it is the next statement. It may be set until the program is written. */
  target?: number;
}

export class Assembler {
  readonly #types = new Declarations();
  readonly #libfuncs = new Declarations();
  readonly #statements: { libfunc?: number; args: readonly number[]; branches: Branch[] }[] = [];
  readonly #functions: Felt[][] = [];

  /** The number of the next statement. */
  get here(): number {
    return this.#statements.length;
  }

  type(...generic: Generic): Type {
    return { type: this.#types.idOf(generic) };
  }

  invoke(libfunc: Generic, args: readonly number[], ...branches: Branch[]): void {
    this.#statements.push({ libfunc: this.#libfuncs.idOf(libfunc), args, branches });
  }

  return(variables: readonly number[]): void {
    this.#statements.push({ args: variables, branches: [] });
  }

  /** Its parameters are the variables from 0 up. Gives its id, which is how many functions came before it. */
  function(params: readonly Type[], returns: readonly Type[], start = this.here): number {
    const ids = (types: readonly Type[]) => list(types.map(({ type }) => type));
    return (
      this.#functions.push([...ids(params), ...ids(returns), ...[...params.keys()].map(BigInt), BigInt(start)]) - 1
    );
  }

  words(): Felt[] {
    const words: (Felt | number)[] = [];
    for (const { items } of [this.#types, this.#libfuncs]) words.push(items.length, ...items.flat());
    words.push(this.#statements.length);
    for (const { libfunc, args, branches } of this.#statements) {
      if (libfunc === undefined) words.push(1, args.length, ...args);
      else words.push(0, libfunc, args.length, ...args, branches.length);
      for (const { target, results } of branches) words.push(target ?? NEXT_STATEMENT, results.length, ...results);
    }
    words.push(this.#functions.length, ...this.#functions.flat());
    return words.map(BigInt);
  }
}

/** Packs the words as indexes into a code book. */
export function pack(words: readonly Felt[]): Felt[] {
  const book = [...new Set(words)];
  const places = new Map(book.map((word, index) => [word, BigInt(index)]));
  const bits = Math.max(8, Math.ceil(Math.log2(book.length)));
  const perFelt = Math.floor(251 / bits);
  const packed = [];
  for (let start = 0; start < words.length; start += perFelt) {
    const some = words.slice(start, start + perFelt);
    packed.push(some.reduceRight((felt, word) => (felt << BigInt(bits)) | (places.get(word) as bigint), 0n));
  }
  return [...VERSIONS, BigInt(book.length), BigInt(2 ** bits - book.length), ...book, BigInt(words.length), ...packed];
}

class Declarations {
  readonly items: Felt[][] = [];
  readonly #ids = new Map<string, number>();

  idOf([name, ...args]: Generic): number {
    const key = args.reduce<string>((text, arg) => `${text} ${argumentText(arg)}`, name);
    if (!this.#ids.has(key)) {
      const word = name.length > MAX_SHORT_STRING ? snKeccak(name) : shortString(name);
      this.#ids.set(key, this.items.push([word, BigInt(args.length), ...args.flatMap(argument)]) - 1);
    }
    return this.#ids.get(key) as number;
  }
}

function argumentText(arg: Argument): string {
  return typeof arg !== 'object' ? `${arg}` : 'type' in arg ? `#${arg.type}` : `@${arg.function}`;
}

function argument(arg: Argument): Felt[] {
  if (typeof arg === 'string') return [0n, snKeccak(arg)];
  if (typeof arg === 'bigint') return arg < 0n ? [5n, -arg] : [2n, arg];
  return 'type' in arg ? [1n, BigInt(arg.type)] : [3n, BigInt(arg.function)];
}

function list(items: readonly number[]): Felt[] {
  return [items.length, ...items].map(BigInt);
}
