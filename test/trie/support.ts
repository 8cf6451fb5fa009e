import fc from 'fast-check';
import { expect } from 'vitest';
import { MAX_KEY, P, toHex } from '../../src/core/felt.js';
import { hashTries, leaf, prove, rootOf, written } from '../../src/demo/trie.js';
import { hasher } from '../support/world.js';

export const SEED = 251;

/** Matches an error by its code, and by its message if given. */
export function reason(code: string, message?: RegExp) {
  return expect.objectContaining({ code, ...(message && { message: expect.stringMatching(message) }) });
}

/** A trie built by the demo chain's prover, which shares no code with the verifier. */
export function trieOf(entries: Iterable<readonly [bigint, bigint]>, fn = 'pedersen') {
  const values = new Map(entries);
  const trie = written(
    undefined,
    [...values].map(([key, value]) => [key, leaf(value, null)]),
  );
  hashTries([trie], (pairs) => hasher[`${fn}Batch`](pairs));
  return {
    root: rootOf(trie),
    keys: [...values.keys()].sort((a, b) => (a < b ? -1 : 1)),
    valueAt: (key: bigint) => values.get(key) ?? 0n,
    prove: (...keys: bigint[]) => structuredClone(prove(trie, keys)),
  };
}

/** Nodes in the RPC's shape, with true hashes, for tries that no prover would build. */
export function binary(left: bigint, right: bigint, fn = 'pedersen') {
  return { node_hash: toHex(hasher[fn](left, right)), node: { left: toHex(left), right: toHex(right) } };
}

export function edge(path: bigint, length: number, child: bigint, fn = 'pedersen') {
  const hash = (hasher[fn](child, path) + BigInt(length)) % P;
  return { node_hash: toHex(hash), node: { path: toHex(path), length, child: toHex(child) } };
}

export const hashOf = (entry) => BigInt(entry.node_hash);

/** An RPC entry as the GraphQL `ProofNode`. */
export const asProofNode = ({ node_hash, node }) => ({ hash: node_hash, ...node });

export const anyKey = fc.bigInt(0n, MAX_KEY);

// Few values, so that equal subtrees occur.
const storedValue = fc.oneof(fc.bigInt(1n, 2n), fc.bigInt(1n, P - 1n));

const KEYS = {
  dense: fc
    .oneof(fc.constantFrom(0n, 2n ** 250n - 16n, MAX_KEY - 31n), fc.bigInt(0n, MAX_KEY - 31n))
    .chain((base) => fc.array(fc.bigInt(base, base + 31n), { maxLength: 40, size: 'max' })),
  paired: fc
    .array(fc.bigInt(0n, MAX_KEY - 1n), { maxLength: 10 })
    .map((keys) => keys.flatMap((key) => [key, key + 1n])),
  random: fc.array(anyKey, { maxLength: 24, size: 'max' }),
};

export const KEY_SHAPES = Object.keys(KEYS);

/** The content of a trie, which may be empty. */
export function entriesOf(shape: string) {
  return KEYS[shape].chain((keys) =>
    fc.tuple(...[...new Set(keys)].map((key) => fc.tuple(fc.constant(key), storedValue))),
  );
}

/** A key in the trie, beside one, at either end of the key space, or anywhere. */
export function keyNear(keys: readonly bigint[]) {
  const near = keys.flatMap((key) => [key - 1n, key, key, key + 1n]).filter((key) => key >= 0n && key <= MAX_KEY);
  return fc.oneof({ weight: 4, arbitrary: fc.constantFrom(0n, MAX_KEY, ...near) }, anyKey);
}

/** The honest `verifyRange` input for a window. Without `end`, the page stops after `count` entries. */
export function pageOf(trie, { origin = 0n, end = undefined, count = undefined }) {
  const keys = trie.keys.filter((key) => key >= origin && key <= (end ?? MAX_KEY)).slice(0, count);
  const nodes = trie.prove(origin, end ?? keys.at(-1) ?? origin).map(asProofNode);
  return { root: trie.root, origin, end, keys, values: keys.map(trie.valueAt), nodes };
}
