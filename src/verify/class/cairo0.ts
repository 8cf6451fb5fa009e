import { pause } from '../../core/pace.js';
import { type JsonObject, wireObject } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { keccakOf, pedersenOf } from './digests.js';
import { builtinFelts, entryPointLists, selectorsAndTargets } from './entry-points.js';
import { parseExactJson } from './exact-json.js';
import type { HashedClass } from './hashed-class.js';
import { boundedList, checkSize, MAX_ABI_LENGTH, MAX_ATTRIBUTES, programFelts } from './limits.js';
import { pythonJson, type Rewrite, Styled } from './python-json.js';

const API_VERSION = 0n;

/** `programText` is the unzipped `raw.program`. */
export async function hashCairo0Class(hasher: Hasher, raw: JsonObject, programText: string): Promise<HashedClass> {
  const lists = entryPointLists(raw, 'offset');
  const abi = await abiText(raw.abi ?? null);
  const program = wireObject(await parseExactJson(programText, 'program'), 'program');
  const builtins = builtinFelts(program.builtins, 'program.builtins');
  const data = await programFelts(program.data, 'program.data');

  const parts = [API_VERSION];
  for (const list of lists) parts.push(await pedersenOf(hasher, selectorsAndTargets(list)));
  parts.push(
    await pedersenOf(hasher, builtins),
    await keccakOf(hintedText(abi, program)),
    await pedersenOf(hasher, data),
  );
  return { hash: await pedersenOf(hasher, parts), kind: 'CAIRO_0', abi, entryPoints: lists.flat(), program: data };
}

async function abiText(abi: unknown): Promise<string> {
  const pieces: string[] = [];
  let length = 0;
  for (const piece of pythonJson(abi, 'abi')) {
    length += piece.length;
    checkSize('abi', length, MAX_ABI_LENGTH, 'characters');
    pieces.push(piece);
    await pause();
  }
  return pieces.join('');
}

/** What the hinted hash covers. */
function* hintedText(abi: string, program: JsonObject): Generator<string> {
  yield `{"abi": ${abi}, "program": `;
  yield* pythonJson(asFirstHashed(program), 'program');
  yield '}';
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
