// The hashes that a declaration commits to.
import { blake2s } from '@noble/hashes/blake2.js';
import { type Felt, P, shortString } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { ADDRESS_BOUND, snKeccak } from './storage.js';

const ENTRY_POINT_KINDS = ['EXTERNAL', 'L1_HANDLER', 'CONSTRUCTOR'] as const;

type EntryPoints<T> = Readonly<Record<(typeof ENTRY_POINT_KINDS)[number], readonly T[]>>;

export interface SierraClass {
  readonly sierra_program: readonly string[];
  readonly contract_class_version: string;
  readonly entry_points_by_type: EntryPoints<{ selector: string; function_idx: number }>;
  readonly abi: string;
}

/** A compiled class whose bytecode is not cut into segments. */
export interface Casm {
  readonly prime: string;
  readonly compiler_version: string;
  readonly bytecode: readonly string[];
  readonly hints: readonly unknown[];
  readonly entry_points_by_type: EntryPoints<{ selector: string; offset: number; builtins: readonly string[] }>;
}

export function sierraClassHash(hasher: Hasher, sierra: SierraClass): Felt {
  const entryPoints = ENTRY_POINT_KINDS.map((kind) =>
    hasher.poseidonMany(sierra.entry_points_by_type[kind].flatMap((entry) => [entry.selector, entry.function_idx])),
  );
  const version = shortString(`CONTRACT_CLASS_V${sierra.contract_class_version}`);
  const parts = [version, ...entryPoints, snKeccak(sierra.abi), hasher.poseidonMany(sierra.sierra_program)];
  return hasher.poseidonMany(parts) % ADDRESS_BOUND;
}

/** With Blake, as declarations have it from Starknet 0.14.1. */
export function compiledClassHash(casm: Casm): Felt {
  const entryPoints = ENTRY_POINT_KINDS.map((kind) =>
    blake(
      casm.entry_points_by_type[kind].flatMap(({ selector, offset, builtins }) => [
        BigInt(selector),
        BigInt(offset),
        blake(builtins.map(shortString)),
      ]),
    ),
  );
  return blake([shortString('COMPILED_CLASS_V1'), ...entryPoints, blake(casm.bytecode.map(BigInt))]);
}

function blake(felts: readonly Felt[]): Felt {
  // A small felt takes two 32-bit words. Any other takes eight, and is marked by its top bit.
  const hex = felts.map((felt) => (felt < 1n << 63n ? felt : felt | (1n << 255n)).toString(16).padStart(16, '0'));
  const digest = blake2s(Buffer.from(hex.join(''), 'hex').swap32());
  return BigInt(`0x${Buffer.from(digest).reverse().toString('hex')}`) % P;
}
