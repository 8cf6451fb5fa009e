import type { BinaryNode, EdgeNode, HashedNode, ProvenPath } from '../../client/index.js';
import { builder } from '../builder.js';
import { demands } from '../demand.js';

/** About the depth of mainnet's large tries. A path's length is not known before it is read, so it is priced at this. */
export const USUAL_PATH_NODES = 24;

export const ProofNode = builder.interfaceRef<HashedNode>('ProofNode').implement({
  description: 'A node of a trie. H is Pedersen for storage and contracts, and Poseidon for classes.',
  resolveType: (node) => ('path' in node ? 'EdgeNode' : 'BinaryNode'),
  fields: (t) => ({ hash: t.expose('hash', { type: 'Felt', description: 'Its hash, as the gateway recomputed it.' }) }),
});

builder.objectRef<HashedNode & BinaryNode>('BinaryNode').implement({
  description: "A fork on the key's next bit. Its hash is H(left, right).",
  interfaces: [ProofNode],
  fields: (t) => ({
    left: t.expose('left', { type: 'Felt', description: 'The hash of the subtree for bit 0.' }),
    right: t.expose('right', { type: 'Felt', description: 'The hash of the subtree for bit 1.' }),
  }),
});

builder.objectRef<HashedNode & EdgeNode>('EdgeNode').implement({
  description: 'A run of bits that all keys below it share. Its hash is H(child, path) + length.',
  interfaces: [ProofNode],
  fields: (t) => ({
    path: t.expose('path', { type: 'Felt', description: 'The bits, as an integer.' }),
    length: t.exposeInt('length', { description: 'How many bits, leading zeros included.' }),
    child: t.expose('child', { type: 'Felt', description: 'The hash of the node below, or the leaf at depth 251.' }),
  }),
});

export const MerkleProof = builder.objectRef<ProvenPath>('MerkleProof').implement({
  description: 'The path from the root of a trie to a key, or to the edge that shows the key is absent.',
  fields: (t) => ({
    root: t.expose('root', { type: 'Felt', description: 'Where the path starts. An empty trie has root 0.' }),
    key: t.expose('key', { type: 'Felt', description: 'The slot, address or class hash.' }),
    leaf: t.expose('leaf', { type: 'Felt', description: 'What the trie holds at the key: 0 when the key is absent.' }),
    included: t.boolean({ description: 'Whether the trie holds the key.', resolve: ({ leaf }) => leaf !== 0n }),
    nodes: t.expose('nodes', {
      type: [ProofNode],
      description: "Root first, and only the nodes on this key's path.",
      extensions: demands({ items: USUAL_PATH_NODES }),
    }),
  }),
});
