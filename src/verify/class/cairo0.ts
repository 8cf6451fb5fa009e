import type { Felt } from '../../core/felt.js';
import { pause } from '../../core/pace.js';
import { isObject, type JsonObject, wireObject, wireText } from '../../core/wire.js';
import type { HashedClass } from './code.js';
import type { Digests } from './digests.js';
import { builtinFelts, CALLABLE, entryPointLists, selectorsAndTargets } from './entry-points.js';
import { parseExactJson } from './exact-json.js';
import { unzipProgram, zipProgram } from './gzip.js';
import { boundedList, checkSize, MAX_ABI_LENGTH, MAX_ATTRIBUTES, MAX_UNZIPPED_BYTES, programFelts } from './limits.js';
import { PackedFelts } from './packed-felts.js';
import { pythonJson, type Rewrite, Styled } from './python-json.js';

const API_VERSION = 0n;

type AbiEdit = (entry: JsonObject) => JsonObject;

const unchanged: AbiEdit = (entry) => entry;
const withoutNull: AbiEdit = ({ stateMutability, ...rest }) =>
  stateMutability == null ? rest : { ...rest, stateMutability };
const withNull: AbiEdit = (entry) => (CALLABLE.has(entry.type) ? { stateMutability: null, ...entry } : entry);
const withoutEmptyOutputs: AbiEdit = ({ outputs, ...rest }) =>
  outputs === undefined || (Array.isArray(outputs) && outputs.length === 0) ? rest : { ...rest, outputs };

/** Madara adds a null `stateMutability`. Pathfinder drops one that was declared, and adds missing `outputs`. */
const MUTABILITY_EDITS: readonly AbiEdit[] = [
  unchanged,
  withoutNull,
  (entry) => (entry.type === 'function' ? withNull : withoutNull)(entry),
  withNull,
];
const OUTPUTS_EDITS: readonly AbiEdit[] = [
  unchanged,
  (entry) => (entry.type === 'function' ? unchanged : withoutEmptyOutputs)(entry),
  withoutEmptyOutputs,
];

export async function readProgram(zipped: string, signal?: AbortSignal): Promise<JsonObject> {
  return wireObject(await parseExactJson(await unzipProgram(zipped, signal), 'program'), 'program');
}

/** Undefined unless the class has this hash, with its ABI as given or as it was before a node rewrote it. */
export async function matchCairo0Class(
  digests: Digests,
  classHash: Felt,
  raw: JsonObject,
): Promise<HashedClass | undefined> {
  const program = await readProgram(wireText(raw.program, 'program'), digests.signal);
  const lists = entryPointLists(raw, 'offset');
  const builtins = builtinFelts(program.builtins, 'program.builtins');
  const data = await programFelts(program.data, 'program.data');
  const text = await pythonText(asFirstHashed(program), 'program', MAX_UNZIPPED_BYTES);

  const head = [API_VERSION];
  for (const felts of [...lists.map(selectorsAndTargets), builtins]) head.push(await digests.pedersen(felts));
  const dataHash = await digests.pedersen(data);
  const tried = new Set<string>();
  for (const candidate of declaredAbis(raw.abi ?? null)) {
    const abi = (await pythonText(candidate(), 'abi', MAX_ABI_LENGTH)).join('');
    if (tried.has(abi)) continue;
    tried.add(abi);
    const hinted = await digests.keccak([`{"abi": ${abi}, "program": `, ...text, '}']);
    if ((await digests.pedersen([...head, hinted, dataHash])) !== classHash) continue;
    const entryPoints = lists.flat().map(({ kind, selector, target }) => ({ kind, selector, target }));
    return { kind: 'CAIRO_0', abi, entryPoints, program: await PackedFelts.of(data), zipped: await zipProgram(text) };
  }
  return undefined;
}

/** The ABIs that a node may have turned into this one, starting with itself. */
function declaredAbis(abi: unknown): (() => unknown)[] {
  if (!Array.isArray(abi)) return [() => abi, () => []];
  return OUTPUTS_EDITS.flatMap((outputs) =>
    MUTABILITY_EDITS.map(
      (mutability) => () => abi.map((entry) => (isObject(entry) ? outputs(mutability(entry)) : entry)),
    ),
  );
}

async function pythonText(value: unknown, where: string, maxLength: number): Promise<string[]> {
  const pieces: string[] = [];
  let length = 0;
  for (const piece of pythonJson(value, where)) {
    length += piece.length;
    checkSize(where, length, maxLength, 'characters');
    pieces.push(piece);
    await pause();
  }
  return pieces;
}

/** Undoes what later tools added to a program, as a class keeps the hash that it was declared with. */
function asFirstHashed(program: JsonObject): JsonObject {
  const { attributes, compiler_version, ...rest } = program;
  const trimmed = boundedList(attributes ?? [], 'program.attributes', MAX_ATTRIBUTES).map(trimAttribute);
  // Compilers before 0.10 wrote no version.
  const rewrite = compiler_version == null ? oldSpacing : undefined;
  return {
    ...rest,
    ...(trimmed.length > 0 && { attributes: trimmed }),
    ...(compiler_version != null && { compiler_version }),
    debug_info: null,
    hints: new Styled(wireObject(program.hints, 'program.hints'), { integerKeys: true }),
    identifiers: new Styled(wireObject(program.identifiers, 'program.identifiers'), { rewrite }),
    reference_manager: new Styled(wireObject(program.reference_manager, 'program.reference_manager'), { rewrite }),
  };
}

function trimAttribute(attribute: unknown): JsonObject {
  const { accessible_scopes, flow_tracking_data, ...rest } = wireObject(attribute, 'An item of program.attributes');
  return {
    ...rest,
    ...(Array.isArray(accessible_scopes) && accessible_scopes.length > 0 && { accessible_scopes }),
    ...(flow_tracking_data != null && { flow_tracking_data }),
  };
}

/** `(a: felt)` was once written `(a : felt)`. Nodes serve either. */
const oldSpacing: Rewrite = (key, text) =>
  key === 'cairo_type' || key === 'value' ? text.replace(/ ?: /g, ' : ') : text;
