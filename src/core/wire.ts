// Guards for JSON that a node or a file supplied. Each names the place that is wrong, and never quotes the content.
import { ProofError } from './errors.js';
import { type Felt, MAX_KEY, P } from './felt.js';

const MAX_HEX_DIGITS = 128;

export type JsonObject = Readonly<Record<string, unknown>>;

export function malformed(where: string, expected: string): ProofError {
  return new ProofError('MALFORMED', `${where} is not ${expected}.`);
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function wireObject(value: unknown, where: string): JsonObject {
  if (!isObject(value)) throw malformed(where, 'an object');
  return value;
}

export function wireList(value: unknown, where: string): readonly unknown[] {
  if (!Array.isArray(value)) throw malformed(where, 'a list');
  return value;
}

export function wireText(value: unknown, where: string): string {
  if (typeof value !== 'string') throw malformed(where, 'a string');
  return value;
}

export function wireCount(value: unknown, where: string): number {
  if (typeof value !== 'number' || !Number.isSafeInteger(value) || value < 0) {
    throw malformed(where, 'a whole number below 2^53');
  }
  return value;
}

export function wireFelt(value: unknown, where: string): Felt {
  const felt = typeof value === 'string' ? readHex(value) : undefined;
  if (felt === undefined) throw malformed(where, 'a hex string');
  // Some Poseidon implementations reduce their input, so x + P would pass for x.
  if (felt >= P) throw new ProofError('FELT_OUT_OF_RANGE', `${where} is not below the field prime.`);
  return felt;
}

/** BigInt() checks the digits, in half the time of a pattern. Alone, it would also take "", spaces and decimal. */
function readHex(text: string): bigint | undefined {
  const last = text.charAt(text.length - 1);
  const prefixed = text[0] === '0' && (text[1] === 'x' || text[1] === 'X');
  if (!prefixed || text.length > MAX_HEX_DIGITS + 2 || last < '0' || last > 'f') return undefined;
  try {
    return BigInt(text);
  } catch {
    return undefined;
  }
}

export function wireKey(value: unknown, where: string): Felt {
  const key = wireFelt(value, where);
  if (key > MAX_KEY) throw malformed(where, 'a trie key, which is below 2^251');
  return key;
}
