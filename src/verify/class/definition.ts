import { ProofError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import { wireObject, wireText } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { hashCairo0Class } from './cairo0.js';
import { type EntryPoint, namedEntryPoints } from './entry-points.js';
import { FeltSet } from './felt-set.js';
import type { ClassKind } from './hashed-class.js';
import { hashSierraClass } from './sierra.js';
import { unzipProgram } from './unzip.js';

const ENTRY_POINT_BYTES = 160;
const FIXED_BYTES = 512;

/** The parts of a class that its hash binds. It says nothing of whether the class is declared. */
class ProvenClassDefinition {
  readonly #program: FeltSet;

  constructor(
    readonly classHash: Felt,
    readonly kind: ClassKind,
    /** The text that was hashed. The network does not make a Sierra class's author keep it JSON, or truthful. */
    readonly abi: string,
    readonly entryPoints: readonly EntryPoint[],
    program: FeltSet,
  ) {
    this.#program = program;
  }

  /** Whether `felt` is among the program's felts, as the selector of a variable's name usually is. */
  holds(felt: Felt): boolean {
    return this.#program.has(felt);
  }

  /** Roughly the memory that this keeps alive. */
  get byteSize(): number {
    return FIXED_BYTES + 2 * this.abi.length + ENTRY_POINT_BYTES * this.entryPoints.length + this.#program.byteSize;
  }
}

export type { ProvenClassDefinition };

/** Checks a `starknet_getClass` result against the hash that was asked for, sharing the event loop as it goes. */
export async function verifyClass(
  hasher: Hasher,
  classHash: Felt,
  rawClass: unknown,
  signal?: AbortSignal,
): Promise<ProvenClassDefinition> {
  const raw = wireObject(rawClass, 'The class');
  const hashing =
    raw.sierra_program == null
      ? hashCairo0Class(hasher, raw, await unzipProgram(wireText(raw.program, 'program'), signal))
      : hashSierraClass(hasher, raw);
  const { hash, kind, abi, entryPoints, program } = await hashing;
  signal?.throwIfAborted();
  if (hash !== classHash) {
    throw new ProofError('CLASS_HASH_MISMATCH', `The class given for ${toHex(classHash)} hashes to ${toHex(hash)}.`);
  }
  const named = await namedEntryPoints(entryPoints, abi);
  return new ProvenClassDefinition(classHash, kind, abi, named, await FeltSet.of(program));
}
