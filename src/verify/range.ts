import { GatewayError, ProofError } from '../core/errors.js';
import { type FeltInput, parseFelt, parseKey, toHex } from '../core/felt.js';
import { wireList, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, type HashFunction, hashNodes } from '../trie/node.js';
import { checkRange } from '../trie/range.js';
import type { NodeLookup } from '../trie/walk.js';
import { decodeNode } from '../trie/wire.js';

const MAX_RANGE_ENTRIES = 1_000_000;
// Two paths have at most 502 nodes; the rest is room for surplus ones.
const MAX_RANGE_NODES = 100_000;
const HASH_OF = new Map<string, HashFunction>([
  ['storage', 'pedersen'],
  ['contracts', 'pedersen'],
  ['classes', 'poseidon'],
]);

type NodeFields =
  | { readonly left: FeltInput; readonly right: FeltInput }
  | { readonly path: FeltInput; readonly length: number; readonly child: FeltInput };

/** A GraphQL `ProofNode`, or an entry of a `starknet_getStorageProof` result. */
export type ProofNodeInput =
  | (NodeFields & { readonly __typename?: string; readonly hash?: FeltInput })
  | { readonly node_hash: FeltInput; readonly node: NodeFields };

export interface RangeInput {
  /** The trie's root, which you must already trust. */
  readonly root: FeltInput;
  /** Where you asked the range to start. It need not be a key of the trie, and defaults to 0. */
  readonly origin?: FeltInput | null | undefined;
  /** Defaults to the last key; with no keys, to the end of the trie. */
  readonly end?: FeltInput | null | undefined;
  readonly keys: readonly FeltInput[];
  /** The leaves: slot values, or `proof.leaf` of contracts and classes. */
  readonly values: readonly FeltInput[];
  /** The paths of `origin` and `end`, in any order. None at all claims that the keys are the whole trie. */
  readonly nodes?: readonly ProofNodeInput[] | null | undefined;
  readonly trie?: 'storage' | 'contracts' | 'classes' | undefined;
}

export async function checkRangeInput(hasher: Hasher, input: RangeInput): Promise<{ hasMore: boolean }> {
  wireObject(input, 'The range');
  const fn = HASH_OF.get(input.trie ?? 'storage');
  if (!fn) throw new GatewayError('BAD_USER_INPUT', "`trie` must be 'storage', 'contracts' or 'classes'.");
  const keys = wireList(input.keys, '`keys`');
  const values = wireList(input.values, '`values`');
  const nodes = wireList(input.nodes ?? [], '`nodes`');
  if (keys.length !== values.length) {
    throw new ProofError('RANGE_COUNT_MISMATCH', `The range has ${keys.length} keys but ${values.length} values.`);
  }
  if (keys.length > MAX_RANGE_ENTRIES || nodes.length > MAX_RANGE_NODES) {
    throw new ProofError('TOO_LARGE', `A range holds at most ${MAX_RANGE_ENTRIES} keys and ${MAX_RANGE_NODES} nodes.`);
  }
  const claim = {
    root: parseFelt(input.root, 'root'),
    origin: parseKey(input.origin ?? 0n, 'origin'),
    end: input.end == null ? undefined : parseKey(input.end, 'end'),
    leaves: Array.from(keys, (key, index) => ({ key: parseKey(key), value: parseFelt(values[index], 'value') })),
  };
  return checkRange(hasher, fn, claim, nodes.length > 0 ? boundaryOf(hasher, fn, nodes) : undefined);
}

/** Each node under the hash that it was sent with. A walk refuses one whose true hash is another. */
function boundaryOf(hasher: Hasher, fn: HashFunction, raw: readonly unknown[]): NodeLookup {
  const entries = Array.from(raw, (item) => wireObject(item, 'A trie node'));
  const decoded = entries.map((entry) => decodeNode(entry.node ?? entry, parseFelt));
  // Keyed by text, because a sender can choose bigints that all collide in a Map.
  const nodes = new Map<string, HashedNode>();
  for (const [index, node] of hashNodes(hasher, fn, decoded).entries()) {
    const label = parseFelt(entries[index]?.hash ?? entries[index]?.node_hash ?? node.hash, 'node hash');
    if (label === node.hash || !nodes.has(toHex(label))) nodes.set(toHex(label), node);
  }
  return { get: (hash) => nodes.get(toHex(hash)) };
}
