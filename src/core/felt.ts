import { GatewayError } from './errors.js';

/** An integer in [0, P). */
export type Felt = bigint;
/** What the library accepts where it wants a felt. */
export type FeltInput = bigint | string | number;

export const P = 2n ** 251n + 17n * 2n ** 192n + 1n;
export const TRIE_HEIGHT = 251;
/** Slots, addresses and class hashes are trie keys, so they end here, short of P. */
export const MAX_KEY = 2n ** 251n - 1n;

// Room for any padding that people use, while BigInt() stays cheap.
const MAX_INPUT_LENGTH = 1024;

export function toHex(value: bigint): string {
  return `0x${value.toString(16)}`;
}

export function ascending(a: bigint, b: bigint): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** In order of first appearance. Keyed by text, because a client can choose bigints that all collide in a Set. */
export function distinct(felts: readonly Felt[]): Felt[] {
  const changes = felts.filter((felt, index) => felt !== felts[index - 1]);
  return [...new Map(changes.map((felt) => [felt.toString(16), felt])).values()];
}

/** ASCII text read as a big-endian integer, as Cairo's short strings are. */
export function shortString(text: string): Felt {
  let value = 0n;
  for (const character of text) value = (value << 8n) | BigInt(character.charCodeAt(0));
  return value;
}

/** Reads an integer of either sign as people write it: hex with `0x`, decimal, or a safe JSON integer. */
export function parseInteger(input: unknown, what: string): bigint {
  if (typeof input === 'bigint') return input;
  if (typeof input === 'number') {
    if (Number.isSafeInteger(input)) return BigInt(input);
    if (!Number.isInteger(input)) throw badInput(what, input, 'it is not a whole number');
    throw badInput(what, input, 'numbers from 2^53 up lose digits, so pass it as a string');
  }
  if (typeof input !== 'string') {
    throw new GatewayError(
      'BAD_USER_INPUT',
      `Invalid ${what}: it is ${kindOf(input)}; expected a string or an integer.`,
    );
  }
  if (input.length > MAX_INPUT_LENGTH) throw badInput(what, input, `it is over ${MAX_INPUT_LENGTH} characters long`);

  const text = input.trim();
  const digits = text.startsWith('-') ? text.slice(1) : text;
  if (!/^(0x[0-9a-f]+|[0-9]+)$/i.test(digits)) throw badInput(what, input, whyNotAnInteger(digits));
  return digits === text ? BigInt(digits) : -BigInt(digits);
}

export function parseFelt(input: unknown, what = 'felt'): Felt {
  const value = parseInteger(input, what);
  if (value < 0n) throw badInput(what, input, 'it is negative');
  if (value >= P) throw badInput(what, input, 'it is not below the field prime P = 2^251 + 17·2^192 + 1');
  return value;
}

/** Some nodes drop a key's top bit and prove another key, so it must never reach them. */
export function parseKey(input: unknown, what = 'key'): Felt {
  const value = parseFelt(input, what);
  if (value > MAX_KEY) throw badInput(what, toHex(value), 'trie keys are below 2^251');
  return value;
}

function kindOf(input: unknown): string {
  if (input == null) return 'missing';
  return Array.isArray(input) ? 'a list' : typeof input === 'object' ? 'an object' : `a ${typeof input}`;
}

function whyNotAnInteger(text: string): string {
  if (text === '') return 'it is empty';
  if (/^[0-9]+e[+-]?[0-9]+$/i.test(text)) return 'a float with an exponent is not exact, and hex needs the 0x prefix';
  if (/^0x$/i.test(text)) return 'it has no digits after 0x';
  if (/^[0-9a-f]+$/i.test(text)) return 'hex needs the 0x prefix';
  if (/^[0-9]*\.[0-9]+(e[+-]?[0-9]+)?$/i.test(text)) return 'it is not a whole number';
  return 'expected hex with 0x, or decimal digits';
}

function badInput(what: string, input: unknown, cause: string): GatewayError {
  const text = String(input);
  const shown = JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
  return new GatewayError('BAD_USER_INPUT', `Invalid ${what} ${shown}: ${cause}.`);
}
