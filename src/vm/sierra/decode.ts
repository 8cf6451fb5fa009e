// The felts of a Sierra class, as lists of types, libfuncs, statements and functions. Loading only finds where each
// item starts; an item is read when a run first reaches it.
import { type Felt, shortString } from '../../core/felt.js';
import { unsupported } from '../failure.js';
import { invalid } from './values.js';

/** The network takes classes of 81,920 felts, which unpack to at most 2.5 million words. */
const MAX_WORDS = 2 ** 22;
/** One statement or declaration is read without a pause. Cairo's largest value has 32,767 cells. */
const MAX_ITEM_WORDS = 2 ** 17;
/** These write the version as text, and do not pack their words. */
const FIRST_VERSIONS = ['0.1.0', '0.1.7'].map(shortString);
/** The branch target 2^64 − 1, as a number. */
const NEXT_STATEMENT = 2 ** 64;
const ARGUMENT_KINDS = ['user type', 'type', 'number', 'function', 'libfunc', 'number'] as const;

export interface Argument {
  readonly kind: (typeof ARGUMENT_KINDS)[number];
  readonly value: bigint;
}

/** A type or a libfunc, with its generic arguments. */
export interface Declaration {
  /** A short string, or the `sn_keccak` of a longer name. */
  readonly name: Felt;
  readonly args: readonly Argument[];
}

export interface Branch {
  readonly target: number;
  readonly results: readonly number[];
}

export interface Statement {
  /** Undefined for a return. */
  readonly libfunc: number | undefined;
  readonly args: readonly number[];
  readonly branches: readonly Branch[];
}

export interface SierraFunction {
  readonly params: readonly number[];
  readonly start: number;
}

export class Sierra {
  readonly wordCount: number;
  /** The words are indexes into a book of felts. */
  readonly #book: readonly Felt[];
  readonly #numbers: Float64Array;
  readonly #words: Uint16Array | Uint32Array;
  readonly #types: Uint32Array;
  readonly #libfuncs: Uint32Array;
  readonly #statements: Uint32Array;
  readonly #functions: Uint32Array;
  /** How many branches and functions lead to each statement, counted up to 2. */
  readonly #waysIn: Uint8Array;
  #at = 0;

  /** Throws CALL_UNSUPPORTED if the felts are not a program. */
  constructor(program: readonly Felt[]) {
    [this.#book, this.#words] = unpack(program);
    this.#numbers = new Float64Array(this.#book.map(Number));
    this.wordCount = this.#words.length;

    this.#types = this.#index(this.#length(), () => this.#declaration());
    this.#libfuncs = this.#index(this.#length(), () => this.#declaration());
    this.#waysIn = new Uint8Array(this.#length());
    this.#statements = this.#index(this.#waysIn.length, (id) => {
      const isReturn = this.#isReturn();
      if (!isReturn) this.#word();
      this.#skipList();
      for (let branches = isReturn ? 0 : this.#length(); branches > 0; branches--) {
        this.#leadTo(this.#target(id));
        this.#skipList();
      }
    });
    this.#functions = this.#index(this.#length(), () => this.#leadTo(this.#function().start));
  }

  get byteSize(): number {
    const items = this.#types.length + this.#libfuncs.length + this.#statements.length + this.#functions.length;
    return 64 * this.#book.length + this.#words.byteLength + 5 * items;
  }

  type(id: number): Declaration {
    this.#seek(this.#types, id, 'type');
    return this.#declaration();
  }

  libfunc(id: number): Declaration {
    this.#seek(this.#libfuncs, id, 'libfunc');
    return this.#declaration();
  }

  statement(id: number): Statement {
    this.#seek(this.#statements, id, 'statement');
    if (this.#isReturn()) return { libfunc: undefined, args: this.#variables(this.#length()), branches: [] };
    const libfunc = this.#number();
    const args = this.#variables(this.#length());
    const branches = [];
    for (let count = this.#length(); count > 0; count--) {
      branches.push({ target: this.#target(id), results: this.#variables(this.#length()) });
    }
    return { libfunc, args, branches };
  }

  function(id: number): SierraFunction {
    this.#seek(this.#functions, id, 'function');
    return this.#function();
  }

  /** Whether more than one way leads to the statement. */
  isJoin(id: number): boolean {
    return this.#waysIn[id] === 2;
  }

  #leadTo(id: number): void {
    this.#waysIn[id] = this.#waysIn[id] === 0 ? 1 : 2;
  }

  #index(count: number, skip: (id: number) => void): Uint32Array {
    const starts = new Uint32Array(count);
    for (let id = 0; id < count; id++) {
      starts[id] = this.#at;
      skip(id);
      checkItem(this.#at - (starts[id] as number));
    }
    return starts;
  }

  #seek(starts: Uint32Array, id: number, what: string): void {
    const start = starts[id];
    if (start === undefined) throw invalid(`it has no ${what} ${id}`);
    this.#at = start;
  }

  #declaration(): Declaration {
    const name = this.#felt();
    const args = [];
    // A type keeps flags above the low 128 bits of its count.
    const count = this.#length(Number(BigInt.asUintN(128, this.#felt())));
    checkItem(2 * count);
    while (args.length < count) {
      const tag = this.#number();
      const kind = ARGUMENT_KINDS[tag];
      if (!kind) throw invalid('a generic argument is of no known kind');
      args.push({ kind, value: tag === 5 ? -this.#felt() : this.#felt() });
    }
    return { name, args };
  }

  #function(): SierraFunction {
    const count = this.#skipList();
    this.#skipList();
    return { params: this.#variables(count), start: this.#number() };
  }

  #isReturn(): boolean {
    const tag = this.#number();
    if (tag > 1) throw invalid('a statement is of no known kind');
    return tag === 1;
  }

  #target(from: number): number {
    const target = this.#number();
    return target === NEXT_STATEMENT ? from + 1 : target;
  }

  #variables(count: number): number[] {
    checkItem(count);
    const ids = [];
    while (ids.length < count) {
      const id = this.#number();
      if (id > Number.MAX_SAFE_INTEGER) throw unsupported('the class numbers a variable 2^53 or more');
      ids.push(id);
    }
    return ids;
  }

  #skipList(): number {
    const length = this.#length();
    this.#at += length;
    return length;
  }

  #length(length = this.#number()): number {
    if (length > this.#words.length - this.#at) throw invalid('a list is longer than the program');
    return length;
  }

  #number(): number {
    return this.#numbers[this.#word()] as number;
  }

  #felt(): Felt {
    return this.#book[this.#word()] as Felt;
  }

  #word(): number {
    const word = this.#words[this.#at++];
    if (word === undefined) throw invalid('it ends early');
    return word;
  }
}

function checkItem(words: number): void {
  if (words > MAX_ITEM_WORDS) throw unsupported(`a part of the class has more than ${MAX_ITEM_WORDS} words`);
}

function unpack(program: readonly Felt[]): [book: readonly Felt[], words: Uint16Array | Uint32Array] {
  if (FIRST_VERSIONS.includes(program[0] as Felt)) return [program, Uint32Array.from(program.keys()).subarray(1)];
  if (program[0] !== 1n) throw unsupported('the class is of a Sierra version that this release does not know');

  const size = Number(program[6]);
  const bits = Math.log2(size + Number(program[7]));
  const perFelt = Math.floor(251 / bits);
  const count = Number(program[8 + size]);
  const isPacked = Number.isInteger(bits) && bits >= 8 && bits <= 24 && count <= (program.length - 9 - size) * perFelt;
  if (!isPacked) throw invalid('its words cannot be unpacked');
  if (count > MAX_WORDS) throw unsupported(`the class has more than ${MAX_WORDS} words`);

  const words = size <= 2 ** 16 ? new Uint16Array(count) : new Uint32Array(count);
  const mask = 2 ** bits - 1;
  for (let at = 0, index = 9 + size; at < count; index++) {
    // Shifting a bigint for each word would take ten times as long as reading its digits.
    const hex = (program[index] as Felt).toString(16);
    let [digit, buffer, filled] = [hex.length, 0, 0];
    for (const end = Math.min(at + perFelt, count); at < end; at++) {
      for (; filled < bits; filled += 4) {
        const code = digit > 0 ? hex.charCodeAt(--digit) : 48;
        buffer |= (code - (code > 57 ? 87 : 48)) << filled;
      }
      if ((buffer & mask) >= size) throw invalid('a word is not in its code book');
      words[at] = buffer & mask;
      buffer >>= bits;
      filled -= bits;
    }
  }
  return [program.slice(8, 8 + size), words];
}

/** The text of a name, or its hex if it is not plain text. */
export function nameText(name: Felt): string {
  const hex = name.toString(16);
  const text = hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16)));
  return hex.length % 2 === 0 && /^\w+$/.test(text) ? text : `0x${hex}`;
}
