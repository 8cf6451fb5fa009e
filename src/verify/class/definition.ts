import { GatewayError, ProofError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import { isObject, type JsonObject, wireObject } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { matchCairo0Class, readProgram } from './cairo0.js';
import type { ClassCode, ClassKind, HashedClass } from './code.js';
import { Digests } from './digests.js';
import { type EntryPoint, entryPointsByType, namedEntryPoints } from './entry-points.js';
import { matchSierraClass } from './sierra.js';

const ENTRY_POINT_BYTES = 256;
const FIXED_BYTES = 512;

/** The parts of a class that its hash binds. It says nothing of whether the class is declared. */
class ProvenClassDefinition {
  readonly kind: ClassKind;
  /** The text that was hashed. The network does not make a Sierra class's author keep it JSON, or truthful. */
  readonly abi: string;
  readonly #hashed: HashedClass;

  constructor(
    readonly classHash: Felt,
    readonly entryPoints: readonly EntryPoint[],
    hashed: HashedClass,
  ) {
    this.kind = hashed.kind;
    this.abi = hashed.abi;
    this.#hashed = hashed;
    Object.freeze(this);
  }

  /** Whether `felt` is among the program's felts, as the selector of a variable's name usually is. */
  holds(felt: Felt): boolean {
    return this.#hashed.program.has(felt);
  }

  /** What running the class needs. Each call unpacks it anew. */
  async code(signal?: AbortSignal): Promise<ClassCode> {
    const hashed = this.#hashed;
    const code = { program: await hashed.program.map((felt) => felt, signal), entryPoints: hashed.entryPoints };
    if (hashed.kind === 'SIERRA') return { kind: 'SIERRA', ...code };
    return { kind: 'CAIRO_0', ...code, json: await readProgram(hashed.zipped, signal) };
  }

  /** A `starknet_getClass` result, written from what was hashed. So a Cairo 0 program has no debug info. */
  async toRpc(signal?: AbortSignal): Promise<JsonObject> {
    const hashed = this.#hashed;
    if (hashed.kind === 'SIERRA') {
      return {
        sierra_program: await hashed.program.map(toHex, signal),
        contract_class_version: hashed.version,
        entry_points_by_type: entryPointsByType(hashed.entryPoints, ({ target }) => ({ function_idx: Number(target) })),
        abi: hashed.abi,
      };
    }
    return {
      program: hashed.zipped,
      entry_points_by_type: entryPointsByType(hashed.entryPoints, ({ target }) => ({ offset: toHex(target) })),
      abi: JSON.parse(hashed.abi),
    };
  }

  /** Roughly the memory that this keeps alive. */
  get byteSize(): number {
    const hashed = this.#hashed;
    const text = 2 * hashed.abi.length + (hashed.kind === 'CAIRO_0' ? hashed.zipped.length : 0);
    return FIXED_BYTES + text + ENTRY_POINT_BYTES * this.entryPoints.length + hashed.program.byteSize;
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
  const match = raw.sierra_program == null ? matchCairo0Class : matchSierraClass;
  const hashed = await match(new Digests(hasher, signal), classHash, raw);
  if (hashed)
    return new ProvenClassDefinition(classHash, await namedEntryPoints(hashed.entryPoints, hashed.abi), hashed);
  if (!showsRewriting(raw.abi)) {
    throw new ProofError('CLASS_HASH_MISMATCH', `The class given for ${toHex(classHash)} hashes to another value.`);
  }
  throw new GatewayError(
    'PROOF_UNAVAILABLE',
    `Class ${toHex(classHash)} cannot be checked: the node dropped or rewrote its ABI, which the class hash covers. ` +
      'Another kind of node may keep the original.',
  );
}

/** Pathfinder drops an ABI that it cannot parse. Madara's nulls hide which of them were declared. */
function showsRewriting(abi: unknown): boolean {
  return abi == null || (Array.isArray(abi) && abi.some((entry) => isObject(entry) && entry.stateMutability === null));
}
