import { baseAddress } from '../../cairo/address.js';
import { shortString } from '../../core/felt.js';
import { type JsonObject, malformed, wireText } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { keccakOf, poseidonOf } from './digests.js';
import { entryPointLists, selectorsAndTargets } from './entry-points.js';
import type { HashedClass } from './hashed-class.js';
import { checkSize, MAX_ABI_LENGTH, programFelts } from './limits.js';

export async function hashSierraClass(hasher: Hasher, raw: JsonObject): Promise<HashedClass> {
  const version = wireText(raw.contract_class_version, 'contract_class_version');
  if (!/^[0-9.]{1,15}$/.test(version)) throw malformed('contract_class_version', 'a version');
  // The field is optional, and a class declared with no ABI has the hash of the empty text.
  const abi = wireText(raw.abi ?? '', 'abi');
  checkSize('abi', abi.length, MAX_ABI_LENGTH, 'characters');
  // A lone surrogate is encoded as U+FFFD, so it could stand in for that character under the same hash.
  if (/\p{Surrogate}/u.test(abi)) throw malformed('abi', 'well-formed Unicode');
  const lists = entryPointLists(raw, 'function_idx');
  const program = await programFelts(raw.sierra_program, 'sierra_program');

  const parts = [shortString(`CONTRACT_CLASS_V${version}`)];
  for (const list of lists) parts.push(await poseidonOf(hasher, selectorsAndTargets(list)));
  parts.push(await keccakOf([abi]), await poseidonOf(hasher, program));
  return { hash: baseAddress(hasher.poseidonMany(parts)), kind: 'SIERRA', abi, entryPoints: lists.flat(), program };
}
