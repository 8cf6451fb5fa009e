// The values of a running Sierra program. Their layout in memory cannot be observed, so they are plain: a box, a
// snapshot, a NonZero and a struct of one member are the value itself, and builtins and guarantees hold nothing.
// A class that is not proven declared may never have passed a compiler, so each use checks what it is given.
import { type Felt, P } from '../../core/felt.js';
import { unknownChainId, unsupported } from '../failure.js';

/** A list is a struct's members, or an enum's variant number and then its payload. No list is ever changed. */
export type Value = bigint | number | List | Span | Dict | typeof UNKNOWN_CHAIN_ID | undefined;
export type List = readonly Value[];

/** Most calls that fetch the execution info never look at its chain id, so only using this is refused. */
export const UNKNOWN_CHAIN_ID = Symbol('chain id');
export const UNIT: List = [];

/** An array or a part of one. They share their items, since only the array's owner appends. */
export class Span {
  constructor(
    readonly items: Value[],
    readonly start: number,
    readonly end: number,
    /** False where the items belong to a constant or to the caller. */
    readonly canGrow: boolean,
  ) {}

  get length(): number {
    return this.end - this.start;
  }

  part(start: number, end: number): Span {
    return new Span(this.items, start, end, this.canGrow);
  }
}

/** Keyed by hex text, because a contract can choose bigints that all collide in a Map. */
export class Dict extends Map<string, Value> {}

export function invalid(cause: string): Error {
  return unsupported(`the class is not valid Sierra, as ${cause}`);
}

export function illTyped(): never {
  throw invalid('a value has the wrong type');
}

export function int(value: Value): bigint {
  if (typeof value === 'bigint') return value;
  if (value === UNKNOWN_CHAIN_ID) throw unknownChainId();
  return illTyped();
}

/** For a value that leaves the machine. */
export function felt(value: Value): Felt {
  const number = int(value);
  return number >= 0n && number < P ? number : illTyped();
}

export function nonZero(value: bigint): bigint {
  return value > 0n ? value : illTyped();
}

export function list(value: Value): List {
  return Array.isArray(value) ? value : illTyped();
}

export function span(value: Value): Span {
  return value instanceof Span ? value : illTyped();
}

export function dict(value: Value): Dict {
  return value instanceof Dict ? value : illTyped();
}

export function spanOf(items: List): Span {
  return new Span(items as Value[], 0, items.length, false);
}

/** An array that its holder may append to. */
export function arrayOf(items: Value[]): Span {
  return new Span(items, 0, items.length, true);
}

export function felts(value: Value): Felt[] {
  const { items, start, end } = span(value);
  return items.slice(start, end).map(felt);
}

export function isTrue(value: Value): boolean {
  return list(value)[0] === 1;
}

/** Reads a struct of `count` limbs of `bits` each, the lowest first. */
export function fromLimbs(value: Value, count: number, bits: number): bigint {
  const limbs = list(value);
  let whole = 0n;
  for (let index = count - 1; index >= 0; index--) {
    whole = (whole << BigInt(bits)) | BigInt.asUintN(bits, int(limbs[index]));
  }
  return whole;
}

export function toLimbs(whole: bigint, count: number, bits: number): bigint[] {
  const limbs = [];
  for (let index = 0; index < count; index++) limbs.push(BigInt.asUintN(bits, whole >> BigInt(index * bits)));
  return limbs;
}

export const fromU256 = (value: Value) => fromLimbs(value, 2, 128);
export const toU256 = (whole: bigint) => toLimbs(whole, 2, 128);

const LONG_LIST = 16;

/** Roughly the bytes that `roots` keep alive. A short struct counts each time it is met, as Cairo would copy it. */
export function measure(roots: List, most: number): number {
  const seen = new Set<object>();
  const pending = [roots];
  let bytes = 0;
  const isNew = (shared: object) => seen.size < seen.add(shared).size;
  for (let values = pending.pop(); values && bytes <= most; values = pending.pop()) {
    bytes += 48 + 8 * values.length;
    for (const value of values) {
      if (typeof value === 'bigint') bytes += 40;
      else if (Array.isArray(value)) {
        if (value.length <= LONG_LIST || isNew(value)) pending.push(value);
      } else if (value instanceof Span) {
        bytes += 56;
        if (!isNew(value.items)) continue;
        // An array that has grown has room for 16 more.
        bytes += 128;
        pending.push(value.items);
      } else if (value instanceof Dict && isNew(value)) {
        bytes += 200 + 160 * value.size;
        pending.push([...value.values()]);
      }
    }
  }
  return bytes;
}
