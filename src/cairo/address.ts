// From a variable's name and path to its storage address.
import { keccak_256 } from '@noble/hashes/sha3.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, type FeltInput, P, parseFelt, parseInteger, shortString } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';

const MAX_PATH_STEPS = 16;
export const MAX_NAME_LENGTH = 256;
const MAX_OFFSET = 255;

const BASE_BOUND = 2n ** 251n - 256n;

/** A map key, a Vec index, or a storage node's member. Exactly one of these is set. */
export interface PathStep {
  readonly felt?: FeltInput | null;
  readonly u256?: FeltInput | null;
  readonly signed?: FeltInput | null;
  readonly bool?: boolean | null;
  readonly shortString?: string | null;
  /** `sn_keccak` of the text, as in role identifiers. */
  readonly selector?: string | null;
  readonly member?: string | null;
}

/** A variable's name, and the felts that `pathFelts` made of its path. */
export interface VariablePath {
  readonly name: string;
  readonly felts: readonly Felt[];
}

/** Starknet keeps the low 250 bits of a Keccak-256 digest. */
export function truncateKeccak(digest: Uint8Array): Felt {
  return BigInt.asUintN(250, BigInt(`0x${bytesToHex(digest)}`));
}

/** `sn_keccak` of any text. */
export function selector(name: string): Felt {
  return truncateKeccak(keccak_256(utf8ToBytes(name)));
}

/** Any name has an address, which proves to hold 0, so a slip such as a stray space must be caught here. */
export function parseName(input: unknown, what = 'variable name'): string {
  const name = parseText(input, what);
  if (name === '') throw invalid(what, 'it is empty');
  if (/[^!-~]/.test(name)) throw invalid(what, 'names are printable ASCII with no spaces');
  if (/^0x[0-9a-f]+$/i.test(name)) throw invalid(what, 'it is a number, not a name');
  return name;
}

/** The felts that a path adds to a variable's address. */
export function pathFelts(steps: readonly PathStep[]): Felt[] {
  if (!Array.isArray(steps)) throw invalid('path', 'expected a list of steps');
  if (steps.length > MAX_PATH_STEPS) {
    throw new GatewayError('LIMIT_EXCEEDED', `The path has ${steps.length} steps; the limit is ${MAX_PATH_STEPS}.`);
  }
  return Array.from(steps, (step, index) => stepFelts(step, `path[${index}]`)).flat();
}

/** Low half, then high half. */
export function u256Felts(input: unknown, what: string): [Felt, Felt] {
  const value = parseInteger(input, what);
  if (BigInt.asUintN(256, value) !== value) throw invalid(what, 'a u256 is from 0 to 2^256 − 1');
  return [BigInt.asUintN(128, value), value >> 128n];
}

/** Brings a hash low enough to leave room for 255 offsets. */
export function baseAddress(hash: Felt): Felt {
  return hash % BASE_BOUND;
}

export function variableAddress(hasher: Hasher, name: string, felts: readonly Felt[]): Felt {
  return baseAddress(felts.reduce((state, felt) => hasher.pedersen(state, felt), selector(parseName(name))));
}

/** Many addresses at once: the paths advance together, so each level is one `pedersenBatch`. */
export function variableAddresses(hasher: Hasher, paths: readonly VariablePath[]): Felt[] {
  const selectors = new Map<string, Felt>();
  const walks = paths.map(({ name, felts }) => {
    const state = selectors.get(name) ?? selector(parseName(name));
    selectors.set(name, state);
    return { state, felts };
  });
  for (let level = 0; ; level++) {
    const open = walks.filter(({ felts }) => level < felts.length);
    if (open.length === 0) return walks.map(({ state }) => baseAddress(state));
    const hashes = hasher.pedersenBatch(open.map(({ state, felts }) => [state, felts[level] as Felt]));
    for (const [index, walk] of open.entries()) walk.state = hashes[index] as Felt;
  }
}

/** Checks that a value of `count` slots can start at `offset`. */
export function checkOffset(offset: number, count = 1): void {
  if (!Number.isInteger(offset) || offset < 0 || offset > MAX_OFFSET) {
    throw invalid(`offset ${offset}`, `offsets are whole numbers from 0 to ${MAX_OFFSET}`);
  }
  if (!Number.isInteger(count) || count < 0) throw invalid(`count ${count}`, 'expected a whole number from 0');
  if (offset + count - 1 > MAX_OFFSET) {
    throw invalid(`offset ${offset}`, `${count} slots from there would pass the last offset, ${MAX_OFFSET}`);
  }
}

/** The slots of a value that takes `count` of them. */
export function offsetAddresses(base: Felt, offset: number, count: number): Felt[] {
  checkOffset(offset, count);
  return Array.from({ length: count }, (_, index) => base + BigInt(offset + index));
}

function stepFelts(step: unknown, where: string): Felt[] {
  const members = isObject(step) ? Object.entries(step).filter(([, value]) => value != null) : [];
  const [kind, value] = (members.length === 1 && members[0]) || [];
  const what = `${where}.${kind}`;
  switch (kind) {
    case 'felt':
      return [parseFelt(value, what)];
    case 'u256':
      return u256Felts(value, what);
    case 'signed': {
      const signed = parseInteger(value, what);
      if (BigInt.asIntN(128, signed) !== signed) throw invalid(what, 'an i128 is from −2^127 to 2^127 − 1');
      return [(signed + P) % P];
    }
    case 'bool':
      if (typeof value !== 'boolean') throw invalid(what, 'expected true or false');
      return [BigInt(value)];
    case 'shortString':
      if (typeof value !== 'string' || !/^\p{ASCII}{0,31}$/u.test(value)) {
        throw invalid(what, 'a short string is at most 31 ASCII characters');
      }
      return [shortString(value)];
    case 'selector':
      return [selector(parseText(value, what))];
    case 'member':
      return [selector(parseName(value, what))];
    default:
      throw invalid(where, 'a step has exactly one of felt, u256, signed, bool, shortString, selector and member');
  }
}

function parseText(input: unknown, what: string): string {
  if (typeof input !== 'string') throw invalid(what, 'expected a string');
  if (input.length > MAX_NAME_LENGTH) {
    const message = `The ${what} has ${input.length} characters; the limit is ${MAX_NAME_LENGTH}.`;
    throw new GatewayError('LIMIT_EXCEEDED', message);
  }
  return input;
}

export function invalid(what: string, cause: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', `Invalid ${what}: ${cause}.`);
}
