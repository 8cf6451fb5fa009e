// Every audited libfunc, by name.
import { selector } from '../../../cairo/address.js';
import { toHex } from '../../../core/felt.js';
import { unsupported } from '../../failure.js';
import { type Declaration, nameText } from '../decode.js';
import type { Family, Libfunc } from '../libfunc.js';
import type { Types } from '../types.js';
import { bounded } from './bounded.js';
import { circuits } from './circuits.js';
import { collections } from './collections.js';
import { control } from './control.js';
import { curves } from './curves.js';
import { felts } from './felts.js';
import { hashes } from './hashes.js';
import { integers } from './integers.js';
import { structures } from './structures.js';
import { syscalls } from './syscalls.js';

const FAMILIES = [control, structures, collections, felts, integers, bounded, curves, circuits, hashes, syscalls];
const MAX_SHORT_STRING = 31;

export const LIBFUNC_NAMES = FAMILIES.flatMap((family) => Object.keys(family));

/** A Map, since a class may name a libfunc `constructor`. A name too long for a felt appears as its hash. */
const LIBFUNCS: ReadonlyMap<string, Family[string]> = new Map(
  FAMILIES.flatMap((family) => Object.entries(family)).map(([name, libfunc]) => [
    name.length > MAX_SHORT_STRING ? toHex(selector(name)) : name,
    libfunc,
  ]),
);

export function findLibfunc({ name, args }: Declaration, types: Types): Libfunc {
  const libfunc = LIBFUNCS.get(nameText(name));
  if (!libfunc) throw unsupported(`the class uses the libfunc ${nameText(name)}, which this release does not know`);
  return typeof libfunc === 'function' ? libfunc(args, types) : libfunc;
}
