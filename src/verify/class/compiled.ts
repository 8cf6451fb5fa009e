// The hash of a `starknet_getCompiledCasm` result, which a class's leaf commits to.
import { type Felt, P, shortString } from '../../core/felt.js';
import { malformed, wireCount, wireObject } from '../../core/wire.js';
import type { Work } from '../../core/work.js';
import type { Hasher } from '../../hash/hasher.js';
import { blakeOf, type ListHash, poseidonOf } from './digests.js';
import { builtinFelts, entryPointLists, type RawEntryPoint } from './entry-points.js';
import { checkSize, MAX_NESTING, MAX_PROGRAM_FELTS, programFelts } from './limits.js';

const COMPILED_CLASS_TAG = shortString('COMPILED_CLASS_V1');
const LEAF_TAG = shortString('CONTRACT_CLASS_LEAF_V0');
const SEGMENTS = 'bytecode_segment_lengths';

/** Poseidon before Starknet 0.14.1, and Blake from then. Older classes move to Blake over time. */
export type CompiledHashKind = 'poseidon' | 'blake';

interface Casm {
  readonly lists: readonly RawEntryPoint[][];
  readonly bytecode: readonly Felt[];
  readonly segments: unknown;
}

export function* compiledClassHash(hasher: Hasher, kind: CompiledHashKind, rawCasm: unknown): Work<Felt> {
  return yield* hashCasm(hasher, kind, yield* readCasm(rawCasm));
}

/** The compiled class hash of either kind that opens `leaf`. An honest node that recompiled may match neither. */
export function* matchCompiledClass(hasher: Hasher, leaf: Felt, rawCasm: unknown): Work<Felt | undefined> {
  const casm = yield* readCasm(rawCasm);
  for (const kind of ['blake', 'poseidon'] as const) {
    const hash = yield* hashCasm(hasher, kind, casm);
    if (hasher.poseidon(LEAF_TAG, hash) === leaf) return hash;
  }
  return undefined;
}

function* readCasm(rawCasm: unknown): Work<Casm> {
  const raw = wireObject(rawCasm, 'The compiled class');
  const lists = entryPointLists(raw, 'offset');
  const bytecode = yield* programFelts(raw.bytecode, 'bytecode');
  const segments = raw[SEGMENTS];
  const unsegmented = segments == null || (Array.isArray(segments) && segments.length === 0);
  return { lists, bytecode, segments: unsegmented ? bytecode.length : segments };
}

function* hashCasm(hasher: Hasher, kind: CompiledHashKind, casm: Casm): Work<Felt> {
  const hash: ListHash = kind === 'blake' ? blakeOf : (felts) => poseidonOf(hasher, felts);
  const parts = [COMPILED_CLASS_TAG];
  for (const list of casm.lists) {
    const felts: Felt[] = [];
    for (const { selector, target, fields } of list) {
      felts.push(selector, target, yield* hash(builtinFelts(fields.builtins, "An entry point's builtins")));
      yield;
    }
    parts.push(yield* hash(felts));
  }
  parts.push(yield* hashBytecode(hash, casm));
  return yield* hash(parts);
}

function* hashBytecode(hash: ListHash, { bytecode, segments }: Casm): Work<Felt> {
  let end = 0;
  let count = 0;

  function* hashSegment(segment: unknown, depth: number): Work<Felt> {
    checkSize(SEGMENTS, depth, MAX_NESTING, 'levels');
    checkSize(SEGMENTS, ++count, MAX_PROGRAM_FELTS, 'segments');
    yield;
    if (!Array.isArray(segment)) {
      const start = end;
      end += wireCount(segment, `An item of ${SEGMENTS}`);
      return yield* hash(bytecode.slice(start, end));
    }
    const felts: Felt[] = [];
    for (const child of segment) {
      const start = end;
      const childHash = yield* hashSegment(child, depth + 1);
      felts.push(BigInt(end - start), childHash);
    }
    return ((yield* hash(felts)) + 1n) % P;
  }

  const root = yield* hashSegment(segments, 0);
  if (end !== bytecode.length) throw malformed(SEGMENTS, 'a division of the whole bytecode');
  return root;
}
