// The hash of a `starknet_getCompiledCasm` result, which a class's leaf commits to.

import { type Felt, P, shortString } from '../../core/felt.js';
import { type JsonObject, malformed, wireCount, wireObject } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { Digests } from './digests.js';
import { builtinFelts, entryPointLists, type RawEntryPoint } from './entry-points.js';
import { checkSize, MAX_NESTING, MAX_PROGRAM_FELTS, programFelts } from './limits.js';

const COMPILED_CLASS_TAG = shortString('COMPILED_CLASS_V1');
const LEAF_TAG = shortString('CONTRACT_CLASS_LEAF_V0');
const SEGMENTS = 'bytecode_segment_lengths';

/** Poseidon before Starknet 0.14.1, and Blake from then. Older classes move to Blake over time. */
export type CompiledHashKind = 'poseidon' | 'blake';

export interface CompiledClass {
  readonly hash: Felt;
  /**
   * As the node gave it, but with the segment lengths that were hashed, if any. The hash binds those, the bytecode and
   * the entry points, and not the hints or anything else.
   */
  readonly casm: JsonObject;
}

type ListHash = (felts: readonly Felt[]) => Promise<Felt>;

interface Casm {
  readonly lists: readonly RawEntryPoint[][];
  readonly bytecode: readonly Felt[];
  readonly segments: unknown;
}

export async function compiledClassHash(hasher: Hasher, kind: CompiledHashKind, rawCasm: unknown): Promise<Felt> {
  return hashCasm(new Digests(hasher), kind, await readCasm(rawCasm));
}

/** The class, if its hash of either kind opens `leaf`. An honest node that recompiled may match neither. */
export async function matchCompiledClass(
  hasher: Hasher,
  leaf: Felt,
  rawCasm: unknown,
  signal?: AbortSignal,
): Promise<CompiledClass | undefined> {
  const casm = await readCasm(rawCasm);
  // Juno also writes "no segments" as a list of one, which hashes differently.
  const listOfOne = Array.isArray(casm.segments) && casm.segments.length === 1 && !Array.isArray(casm.segments[0]);
  const whole = casm.bytecode.length;
  for (const segments of listOfOne ? [whole, [whole]] : [casm.segments]) {
    for (const kind of ['blake', 'poseidon'] as const) {
      const hash = await hashCasm(new Digests(hasher, signal), kind, { ...casm, segments });
      if (hasher.poseidon(LEAF_TAG, hash) !== leaf) continue;
      const { [SEGMENTS]: _served, ...rest } = rawCasm as JsonObject;
      return { hash, casm: Array.isArray(segments) ? { ...rest, [SEGMENTS]: segments } : rest };
    }
  }
  return undefined;
}

async function readCasm(rawCasm: unknown): Promise<Casm> {
  const raw = wireObject(rawCasm, 'The compiled class');
  const lists = entryPointLists(raw, 'offset');
  const bytecode = await programFelts(raw.bytecode, 'bytecode');
  const segments = raw[SEGMENTS] ?? [];
  const unsegmented = Array.isArray(segments) && segments.length <= 1 && !segments[0];
  return { lists, bytecode, segments: unsegmented ? bytecode.length : segments };
}

async function hashCasm(digests: Digests, kind: CompiledHashKind, casm: Casm): Promise<Felt> {
  const hash: ListHash = (felts) => digests[kind](felts);
  const parts = [COMPILED_CLASS_TAG];
  for (const list of casm.lists) {
    const felts: Felt[] = [];
    for (const { selector, target, fields } of list) {
      felts.push(selector, target, await hash(builtinFelts(fields.builtins, "An entry point's builtins")));
    }
    parts.push(await hash(felts));
  }
  return hash([...parts, await hashBytecode(hash, casm)]);
}

async function hashBytecode(hash: ListHash, { bytecode, segments }: Casm): Promise<Felt> {
  let end = 0;
  let count = 0;

  async function hashSegment(segment: unknown, depth: number): Promise<Felt> {
    checkSize(SEGMENTS, depth, MAX_NESTING, 'levels');
    checkSize(SEGMENTS, ++count, MAX_PROGRAM_FELTS, 'segments');
    if (!Array.isArray(segment)) {
      const start = end;
      end += wireCount(segment, `An item of ${SEGMENTS}`);
      return hash(bytecode.slice(start, end));
    }
    const felts: Felt[] = [];
    for (const child of segment) {
      const start = end;
      const childHash = await hashSegment(child, depth + 1);
      felts.push(BigInt(end - start), childHash);
    }
    return ((await hash(felts)) + 1n) % P;
  }

  const root = await hashSegment(segments, 0);
  if (end !== bytecode.length) throw malformed(SEGMENTS, 'a division of the whole bytecode');
  return root;
}
