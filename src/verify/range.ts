import { GatewayError, ProofError } from '../core/errors.js';
import { type Felt, type FeltInput, parseFelt, parseKey } from '../core/felt.js';
import { wireList, wireObject } from '../core/wire.js';
import type { Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { type HashedNode, type HashFunction, hashNodes } from '../trie/node.js';
import { checkRange } from '../trie/range.js';
import { decodeNode } from '../trie/wire.js';

const MAX_RANGE_ENTRIES = 1_000_000;
// Two paths have at most 502 nodes; the rest is room for surplus ones.
const MAX_RANGE_NODES = 100_000;
const HASH_OF = new Map<string, HashFunction>([
  ['storage', 'pedersen'],
  ['contracts', 'pedersen'],
  ['classes', 'poseidon'],
]);

/** A GraphQL `ProofNode`. */
export type ProofNodeInput = { readonly hash?: FeltInput } & (
  | { readonly left: FeltInput; readonly right: FeltInput }
  | { readonly path: FeltInput; readonly length: number; readonly child: FeltInput }
);

export interface RangeInput {
  /** The trie's root, which you must already trust. */
  readonly root: FeltInput;
  /** Where you asked the range to start. It need not be a key of the trie. */
  readonly origin: FeltInput;
  /** Defaults to the last key; with no keys, to the end of the trie. */
  readonly end?: FeltInput | null | undefined;
  readonly keys: readonly FeltInput[];
  /** The leaves: slot values, or `proof.leaf` of contracts and classes. */
  readonly values: readonly FeltInput[];
  /** The paths of `origin` and `end`, in any order. None at all claims that the keys are the whole trie. */
  readonly nodes?: readonly ProofNodeInput[] | null | undefined;
  readonly trie?: 'storage' | 'contracts' | 'classes' | undefined;
}

export function* checkRangeInput(hasher: Hasher, input: RangeInput): Work<{ hasMore: boolean }> {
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
    origin: parseKey(input.origin, 'origin'),
    end: input.end == null ? undefined : parseKey(input.end, 'end'),
    leaves: keys.map((key, index) => ({ key: parseKey(key), value: parseFelt(values[index], 'value') })),
  };
  return yield* checkRange(hasher, fn, claim, nodes.length > 0 ? yield* byHash(hasher, fn, nodes) : undefined);
}

function* byHash(hasher: Hasher, fn: HashFunction, raw: readonly unknown[]): Work<Map<Felt, HashedNode>> {
  const nodes = yield* hashNodes(
    hasher,
    fn,
    raw.map((node) => decodeNode(node, parseFelt)),
  );
  const truthful = nodes.filter((node, index) => {
    const label = wireObject(raw[index], 'A trie node').hash;
    return label == null || parseFelt(label, 'node hash') === node.hash;
  });
  return new Map(truthful.map((node) => [node.hash, node]));
}
