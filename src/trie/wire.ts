import { ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { type JsonObject, malformed, wireFelt, wireObject } from '../core/wire.js';
import { assertWellFormed, type HashedNode, isEdge, type TrieNode } from './node.js';

/** Reads `{ left, right }` or `{ path, length, child }`. The RPC gives nodes no type tag. */
export function decodeNode(raw: unknown, readFelt = wireFelt): TrieNode {
  const { left, right, path, length, child } = wireObject(raw, 'A trie node');
  const binary = left != null || right != null;
  if (binary && (path != null || length != null || child != null)) {
    throw new ProofError('AMBIGUOUS_NODE', 'A trie node has the fields of both a binary node and an edge.');
  }
  const node = binary
    ? { left: readFelt(left, "A node's left child"), right: readFelt(right, "A node's right child") }
    : { path: readFelt(path, "An edge's path"), length: edgeLength(length), child: readFelt(child, "An edge's child") };
  assertWellFormed(node);
  return node;
}

export function labelIn(hash: unknown): Felt {
  return wireFelt(hash, "A node's hash");
}

/** An entry of the RPC's NODE_HASH_TO_NODE_MAPPING. */
export function encodeNode(node: HashedNode): JsonObject {
  return {
    node_hash: toHex(node.hash),
    node: isEdge(node)
      ? { path: toHex(node.path), length: node.length, child: toHex(node.child) }
      : { left: toHex(node.left), right: toHex(node.right) },
  };
}

function edgeLength(length: unknown): number {
  if (typeof length !== 'number' || !Number.isInteger(length)) throw malformed("An edge's length", 'a JSON integer');
  return length;
}
