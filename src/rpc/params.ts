// Readers of parameters. They take what the specification allows, and the padding and letter case that clients add.
import type { BlockRef } from '../client/index.js';
import { type Felt, P } from '../core/felt.js';
import { isObject, type JsonObject } from '../core/wire.js';
import { invalidParams } from './errors.js';

export type Version = '0.9' | '0.10';
export type BlockId = BlockRef | 'pre_confirmed';

/** `names` is in the order of the specification. One that starts with `+` came with 0.10. */
export function readParams(given: unknown, names: string, version: Version): JsonObject {
  const known = names.match(version === '0.9' ? /(?<![+\w])\w+/g : /\w+/g) ?? [];
  if (!Array.isArray(given)) return readObject(given ?? {}, 'params', known);
  if (given.length > known.length) throw invalidParams(`The method takes ${known.length} parameters at most.`);
  return Object.fromEntries(given.map((value, index) => [known[index], value]));
}

export function readObject(value: unknown, name: string, members: readonly string[]): JsonObject {
  if (!isObject(value)) throw wrong(value, name, 'an object');
  const unknown = Object.keys(value).find((member) => !members.includes(member));
  if (unknown === undefined) return value;
  throw invalidParams(`${name} has the unknown member ${JSON.stringify(unknown.slice(0, 64))}.`);
}

export function readFelt(value: unknown, name: string): Felt {
  if (typeof value !== 'string' || !/^0x[0-9a-f]{1,128}$/i.test(value)) throw wrong(value, name, '0x and hex digits');
  const felt = BigInt(value);
  if (felt >= P) throw wrong(value, name, 'below the field prime');
  return felt;
}

export function readCount(value: unknown, name: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  throw wrong(value, name, 'a whole number, 0 or more');
}

export function readList<T>(value: unknown, name: string, read: (item: unknown, name: string) => T): T[] {
  if (!Array.isArray(value)) throw wrong(value, name, 'a list');
  const itemName = `Each item of ${name}`;
  return value.map((item) => read(item, itemName));
}

export function readFelts(value: unknown, name: string): Felt[] {
  return readList(value, name, readFelt);
}

export function oneOf(...choices: string[]): (value: unknown, name: string) => string {
  return (value, name) => {
    if (typeof value === 'string' && choices.includes(value)) return value;
    throw wrong(value, name, choices.join(' or '));
  };
}

/** Whether a list of flags, which may be left out, has the one flag that it can have. */
export function hasFlag(value: unknown, name: string, flag: string): boolean {
  return readList(value ?? [], name, oneOf(flag)).length > 0;
}

export function wantsProofFacts(flags: unknown, name = 'response_flags'): boolean {
  return hasFlag(flags, name, 'INCLUDE_PROOF_FACTS');
}

export function readBlockId(value: unknown, name = 'block_id'): BlockId {
  if (value === 'latest' || value === 'pre_confirmed' || value === 'l1_accepted') return value;
  const [member, ...others] = isObject(value) ? Object.entries(value) : [];
  if (others.length === 0 && member?.[0] === 'block_number') return { number: readCount(member[1], 'block_number') };
  if (others.length === 0 && member?.[0] === 'block_hash') return { hash: readFelt(member[1], 'block_hash') };
  const hint = value === 'pending' ? '; "pending" ended with JSON-RPC 0.8, which is not served' : '';
  throw wrong(value, name, `"latest", "pre_confirmed", "l1_accepted", { block_number } or { block_hash }${hint}`);
}

function wrong(value: unknown, name: string, expected: string): Error {
  return invalidParams(value === undefined ? `${name} is missing.` : `${name} must be ${expected}.`);
}
