import { baseAddress } from '../../cairo/address.js';
import { type Felt, shortString } from '../../core/felt.js';
import { type JsonObject, malformed, wireText } from '../../core/wire.js';
import type { HashedClass } from './code.js';
import type { Digests } from './digests.js';
import { entryPointLists, type RawEntryPoint, selectorsAndTargets } from './entry-points.js';
import { checkSize, MAX_ABI_LENGTH, programFelts } from './limits.js';
import { PackedFelts } from './packed-felts.js';

/** Undefined unless the class has this hash. */
export async function matchSierraClass(
  digests: Digests,
  classHash: Felt,
  raw: JsonObject,
): Promise<HashedClass | undefined> {
  const { hash, version, abi, lists, program } = await hashSierraClass(digests, raw);
  if (hash !== classHash) return undefined;
  const entryPoints = lists.flat().map(({ kind, selector, target }) => ({ kind, selector, target }));
  return { kind: 'SIERRA', version, abi, entryPoints, program: await PackedFelts.of(program) };
}

export async function hashSierraClass(
  digests: Digests,
  raw: JsonObject,
): Promise<{ hash: Felt; version: string; abi: string; lists: RawEntryPoint[][]; program: Felt[] }> {
  const version = wireText(raw.contract_class_version, 'contract_class_version');
  if (!/^[0-9.]{1,15}$/.test(version)) throw malformed('contract_class_version', 'a version');
  // Pathfinder gives null for an ABI that was declared empty.
  const abi = wireText(raw.abi ?? '', 'abi');
  checkSize('abi', abi.length, MAX_ABI_LENGTH, 'characters');
  // A lone surrogate is encoded as U+FFFD, so it could stand in for that character under the same hash.
  if (/\p{Surrogate}/u.test(abi)) throw malformed('abi', 'well-formed Unicode');
  const lists = entryPointLists(raw, 'function_idx');
  const program = await programFelts(raw.sierra_program, 'sierra_program');

  const parts = [shortString(`CONTRACT_CLASS_V${version}`)];
  for (const list of lists) parts.push(await digests.poseidon(selectorsAndTargets(list)));
  parts.push(await digests.keccak([abi]), await digests.poseidon(program));
  return { hash: baseAddress(digests.hasher.poseidonMany(parts)), version, abi, lists, program };
}
