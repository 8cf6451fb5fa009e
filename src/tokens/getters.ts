// A token's own getters: which spelling it has, and what their results mean.

import { byteLength, decodeText, decodeU256, FIRST_PRINTABLE, misfit, WORD_BYTES, wordBytes } from '../cairo/values.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { joined } from '../core/work.js';
import { CallReverted } from '../vm/failure.js';
import { ENTRYPOINT_NOT_FOUND } from '../vm/panic.js';

/** Runs one of the token's functions over proven state. */
export type CallToken = (name: string, calldata: readonly Felt[]) => Promise<readonly Felt[]>;

/** The names that one function may have. If a token has several, the first counts. */
export type Names = readonly [string, ...string[]];

export const BALANCE_OF: Names = ['balance_of', 'balanceOf'];
export const TOTAL_SUPPLY: Names = ['total_supply', 'totalSupply'];

export function isRevert(error: unknown): error is CallReverted {
  return error instanceof CallReverted;
}

/** Some function that the call came to does not exist. That says nothing of the call's arguments. */
export function lacksFunction({ data }: CallReverted): boolean {
  return data?.[0] === ENTRYPOINT_NOT_FOUND;
}

/** The function that was called is missing: in this contract, or in one that the call was passed on to. */
function isUnknownName(error: unknown): error is CallReverted {
  if (!isRevert(error) || !lacksFunction(error)) return false;
  return error.trace.every(({ selector }) => selector === error.trace[0]?.selector);
}

/** The function is missing, here or in a proxy's class. If it calls another function or contract, that is a revert. */
function isMissing(error: unknown): boolean {
  return isUnknownName(error) && error.trace.every(({ address }) => address === error.trace[0]?.address);
}

/** The getters of one contract at one block. */
export class Getters {
  readonly #probes = new Map<string, Promise<boolean>>();

  /** `absent` holds the names that led to no function when last seen. It decides what to run first, never the result. */
  constructor(
    private readonly call: CallToken,
    private readonly absent: Set<string>,
  ) {}

  /** Undefined if the contract has none of the names. */
  result(names: Names, calldata: readonly Felt[] = []): Promise<readonly Felt[] | undefined> {
    return this.#first(names, async (name) => {
      // A name that was absent is probed once, however many owners are asked for.
      if (this.absent.has(name) && !(await this.#has(name))) return undefined;
      return this.#try(name, calldata);
    });
  }

  async hasAny(names: Names): Promise<boolean> {
    return (await this.#first(names, async (name) => (await this.#has(name)) || undefined)) ?? false;
  }

  /** The name to call, for a caller that makes the calls itself. `calldata` is a sample of them. */
  nameOf(names: Names, calldata: readonly Felt[]): Promise<string | undefined> {
    return this.#first(names, (name) =>
      this.#try(name, calldata).then(
        (result) => result && name,
        (error: unknown) => (isRevert(error) && !isUnknownName(error) ? name : Promise.reject(error)),
      ),
    );
  }

  /**
   * Tries at once all names up to the one that worked last time, so that they share their proof rounds. If a name is
   * passed on to a contract that lacks it, the next is tried, and the revert stands unless a later name finds its function.
   */
  async #first<T>(names: Names, attempt: (name: string) => Promise<T | undefined>): Promise<T | undefined> {
    const expected = names.findIndex((name) => !this.absent.has(name));
    const started = names.slice(0, expected + 1 || undefined).map(attempt);
    for (const promise of started) promise.catch(() => {});
    let firstRevert: CallReverted | undefined;
    for (const [index, name] of names.entries()) {
      try {
        const found = await (started[index] ?? attempt(name));
        if (found !== undefined) return found;
      } catch (error) {
        if (!isUnknownName(error)) throw error;
        firstRevert ??= error;
      }
    }
    if (firstRevert) throw firstRevert;
    return undefined;
  }

  /** Calls with no arguments. A function that needs some then fails before it reads anything, which shows that it exists. */
  #has(name: string): Promise<boolean> {
    const probe =
      this.#probes.get(name) ??
      this.#try(name, []).then(
        (result) => result !== undefined,
        (error: unknown) => isRevert(error) || Promise.reject(error),
      );
    this.#probes.set(name, probe);
    return probe;
  }

  async #try(name: string, calldata: readonly Felt[]): Promise<readonly Felt[] | undefined> {
    try {
      const result = await this.call(name, calldata);
      this.absent.delete(name);
      return result;
    } catch (error) {
      if (!isRevert(error)) throw error;
      if (isUnknownName(error)) this.absent.add(name);
      else this.absent.delete(name);
      if (isMissing(error)) return undefined;
      throw error;
    }
  }
}

export function onlyFelt(result: readonly Felt[], type: string): Felt {
  if (result.length !== 1) throw misfit(type, `the getter gives ${result.length} felts`);
  return result[0] as Felt;
}

/** A u256, or one felt. */
export function amountOf(result: readonly Felt[]): bigint {
  return result.length === 2 ? decodeU256(result[0] as Felt, result[1] as Felt) : onlyFelt(result, 'an amount');
}

/** A short string, a ByteArray, or a list of short strings. The count of felts tells which. Null if it is empty. */
export function textOf(result: readonly Felt[], maxBytes: number): string | null {
  const [first = -1n, ...rest] = result;
  const count = Number(first);
  let words: (readonly [word: Felt, length: number])[];
  if (result.length === 1) {
    if (first > 0n && first < FIRST_PRINTABLE) throw misfit('text', `it is the number ${first}`);
    words = [[first, byteLength(first)]];
  } else if (rest.length === count) {
    words = rest.map((word) => [word, byteLength(word)]);
  } else if (rest.length === count + 2) {
    words = rest.slice(0, -1).map((word, index) => [word, index < count ? WORD_BYTES : Number(rest.at(-1))]);
  } else {
    throw misfit('text', `the getter gives ${result.length} felts, which are neither a ByteArray nor a list`);
  }
  if (words.some(([word, length]) => length > WORD_BYTES || byteLength(word) > length)) {
    throw misfit('text', 'one of its words is too long');
  }

  const size = words.reduce((sum, [, length]) => sum + length, 0);
  if (size > maxBytes)
    throw new GatewayError('LIMIT_EXCEEDED', `The text has ${size} bytes; the limit is ${maxBytes}.`);
  return size === 0 ? null : decodeText(joined(words.map(([word, length]) => wordBytes(word, length))));
}
