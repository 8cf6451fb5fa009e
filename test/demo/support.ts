import { P } from '../../src/core/felt.js';

/** What `Chain.mine` takes to replay an RPC state diff. */
export function changesOf(diff) {
  const row = (...fields) => fields.map(BigInt);
  return {
    storage: diff.storage_diffs.flatMap(({ address, storage_entries }) =>
      storage_entries.map(({ key, value }) => row(address, key, value)),
    ),
    deploy: [...diff.deployed_contracts, ...diff.replaced_classes].map((entry) =>
      row(entry.address ?? entry.contract_address, entry.class_hash),
    ),
    nonces: diff.nonces.map((entry) => row(entry.contract_address, entry.nonce)),
    declare: [...diff.declared_classes, ...diff.migrated_compiled_classes].map((entry) =>
      row(entry.class_hash, entry.compiled_class_hash),
    ),
    declareCairo0: diff.deprecated_declared_classes.map(BigInt),
  };
}

/** The value that proof nodes give a key. It throws on a node that is missing or does not match its hash. */
export function provenValue(hash, root, nodes, key) {
  let [current, rest] = [BigInt(root), key.toString(2).padStart(251, '0')];
  while (current !== 0n && rest !== '') {
    const { node } = nodes.find(({ node_hash }) => BigInt(node_hash) === current);
    const isEdge = 'child' in node;
    const actual = isEdge ? (hash(node.child, node.path) + BigInt(node.length)) % P : hash(node.left, node.right);
    if (actual !== current) throw new Error('A node does not match its hash.');
    if (isEdge && BigInt(`0b${rest.slice(0, node.length)}`) !== BigInt(node.path)) return 0n;
    current = BigInt(isEdge ? node.child : node[rest[0] === '0' ? 'left' : 'right']);
    rest = rest.slice(node.length ?? 1);
  }
  return current;
}
