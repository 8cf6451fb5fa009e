// The fields that the verifier reads in a bundle. It passes over any other.
import { isObject, type JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { CALL_BUNDLE_VERSION } from '../verify/bundle.js';
import { checkHeader } from '../verify/header.js';

/** A shape stands for each item of a list too. A `value` has no fields, and what is `hashed` whole is not looked into. */
export type Shape = 'value' | 'hashed' | Fields | ((json: JsonObject) => Fields);

interface Fields {
  readonly [field: string]: Shape;
}

const NODE: Fields = { node_hash: 'value', node: values('left', 'right', 'path', 'length', 'child') };
const PROOF: Fields = {
  classes_proof: NODE,
  contracts_proof: { nodes: NODE, contract_leaves_data: values('nonce', 'class_hash', 'storage_root') },
  contracts_storage_proofs: NODE,
  global_roots: values('contracts_tree_root', 'classes_tree_root', 'block_hash'),
};
const SIERRA_CLASS: Fields = {
  ...values('sierra_program', 'contract_class_version', 'abi'),
  entry_points_by_type: entryPoints('function_idx'),
};
const CAIRO_0_CLASS: Fields = { program: 'value', abi: 'hashed', entry_points_by_type: entryPoints('offset') };

export function bundleShape(hasher: Hasher, bundle: JsonObject): Shape {
  const slots: Fields = {
    ...values('version', 'chainId'),
    request: { ...values('contracts', 'classes'), storage: values('address', 'keys') },
    header: headerShape(hasher, bundle.header),
    proof: PROOF,
    signature: values('r', 's'),
  };
  if (bundle.version !== CALL_BUNDLE_VERSION) return slots;
  const hashes = Object.keys(isObject(bundle.classes) ? bundle.classes : {});
  return {
    ...slots,
    calls: callShape,
    classes: Object.fromEntries(hashes.map((hash) => [hash, classShape])),
    snapshot: values('addresses', 'all'),
  };
}

function callShape({ selector }: JsonObject): Fields {
  // Beside a selector, a function's name is not read.
  return values('address', 'calldata', 'selector', ...(selector == null ? ['function'] : []));
}

function classShape({ sierra_program }: JsonObject): Fields {
  return sierra_program == null ? CAIRO_0_CLASS : SIERRA_CLASS;
}

/** Which fields a block hash covers depends on the block, so they are taken from what was hashed. */
function headerShape(hasher: Hasher, raw: unknown): Shape {
  let hashed: JsonObject | undefined;
  try {
    hashed = checkHeader(hasher, raw).committed?.json;
  } catch {
    // The check of the bundle reports it.
  }
  if (!hashed) return values('new_root');
  const { state_diff_length, ...others } = hashed;
  // A header also passes with a length that leaves out migrated classes.
  return shapeOf((raw as JsonObject).state_diff_length === state_diff_length ? hashed : others);
}

function shapeOf(json: unknown): Shape {
  if (!isObject(json)) return 'value';
  return Object.fromEntries(Object.entries(json).map(([name, value]) => [name, shapeOf(value)]));
}

function entryPoints(target: string): Fields {
  const entry = values('selector', target);
  return { EXTERNAL: entry, L1_HANDLER: entry, CONSTRUCTOR: entry };
}

function values(...names: string[]): Fields {
  return Object.fromEntries(names.map((name) => [name, 'value']));
}
