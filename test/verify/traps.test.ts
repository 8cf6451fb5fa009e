// The ways in which a Starknet proof can deceive a careless verifier.

import { describe, expect, test } from 'vitest';
import { MAX_KEY, P, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { hashNodes } from '../../src/trie/node.js';
import { decodeAnswer } from '../../src/verify/answer.js';
import { proveFromAnswers } from '../../src/verify/checker.js';
import { noFacts } from '../../src/verify/facts.js';
import { verifyStorageProof } from '../../src/verify/index.js';
import { provePath } from '../../src/verify/state.js';
import { VerifiedState } from '../../src/verify/storage-proof.js';
import { ACCOUNT, CLASS, hasher, scattered, smallChain, TOKEN } from '../support/world.js';
import { binary, edge, hashOf, reason, trieOf } from '../trie/support.js';
import { proofOf, slotUnder, stateWith, trustOf } from './support.js';

const HIGH = 2n ** 250n;
const chain = smallChain();
const trust = trustOf(chain);
const honest = () => proofOf(chain, { storage: [[TOKEN, [1n, 2n]]], classes: [CLASS] });

// A fork at the root, with an edge down to each of two leaves.
const storage = trieOf([
  [5n, 50n],
  [HIGH + 6n, 60n],
]);
const [fork, leftEdge] = storage.prove(5n);
const readWith = (...nodes) => slotUnder(storage.root, nodes, 5n);
const changed = ({ node_hash, node }, fields) => ({ node_hash, node: { ...node, ...fields } });

test('the proof that the lies below start from is good', async () => {
  expect(await readWith(fork, leftEdge)).toBe(50n);
});

describe('the shape of a node', () => {
  test('trap 1: an edge of no length cannot pose as a binary node', async () => {
    const posing = edge(BigInt(fork.node.right), 0, BigInt(fork.node.left));
    expect(posing.node_hash).toBe(fork.node_hash);
    await expect(readWith(posing, leftEdge)).rejects.toEqual(reason('EMPTY_EDGE'));
    await expect(readWith(fork, changed(leftEdge, { length: -1 }))).rejects.toEqual(reason('EMPTY_EDGE'));
  });

  test('trap 2: a length cannot be chosen to reach any hash', async () => {
    const length = (hashOf(leftEdge) - hasher.pedersen(666n, 5n) + P) % P;
    const reaching = (value) => readWith(fork, changed(leftEdge, { child: toHex(666n), length: value }));
    await expect(reaching(Number(length))).rejects.toEqual(reason('EDGE_TOO_LONG'));
    await expect(reaching(252)).rejects.toEqual(reason('EDGE_TOO_LONG'));
    for (const value of [toHex(length), String(length), length, 249.5, '250', null]) {
      await expect(reaching(value)).rejects.toEqual(reason('MALFORMED', /length is not a JSON integer/));
    }
  });

  test('trap 2: an edge that fits a trie may still pass the leaves from where it stands', async () => {
    const long = edge(5n, 251, 50n);
    const top = binary(hashOf(long), 1n);
    await expect(slotUnder(hashOf(top), [top, long], 5n)).rejects.toEqual(reason('EDGE_TOO_LONG', /at depth 1/));
  });

  test.each([{ length: 1 }, { path: '0x1' }, leftEdge.node])('trap 3: a binary node also has %o', async (fields) => {
    await expect(readWith(changed(fork, fields), leftEdge)).rejects.toEqual(reason('AMBIGUOUS_NODE'));
  });

  test('trap 4: bits above the length cannot fake a divergence', async () => {
    const wide = changed(leftEdge, { path: toHex(HIGH + 5n) });
    await expect(readWith(fork, wide)).rejects.toEqual(reason('PATH_TOO_WIDE'));
  });

  test.each([
    [toHex(50n + P), 'FELT_OUT_OF_RANGE'],
    [toHex(P), 'FELT_OUT_OF_RANGE'],
    [`-${toHex(P - 50n)}`, 'MALFORMED'],
    ['50', 'MALFORMED'],
    [' 0x32', 'MALFORMED'],
    ['', 'MALFORMED'],
    [50, 'MALFORMED'],
  ])('trap 5: a value of %j is no felt', async (child, code) => {
    await expect(readWith(fork, changed(leftEdge, { child }))).rejects.toEqual(reason(code));
  });

  test('trap 5: Poseidon does not reduce a class leaf or a root', async () => {
    const [leaf, root] = [honest(), honest()];
    leaf.classes_proof[0].node.child = toHex(BigInt(leaf.classes_proof[0].node.child) + P);
    root.global_roots.classes_tree_root = toHex(chain.head.classesRoot + P);
    for (const result of [leaf, root]) {
      await expect(verifyStorageProof(result, trust)).rejects.toEqual(reason('FELT_OUT_OF_RANGE'));
    }
  });

  test('trap 13: no edge stands under an edge, and no child is zero', async () => {
    const lower = edge(5n, 151, 50n);
    const upper = edge(0n, 100, hashOf(lower));
    await expect(slotUnder(hashOf(upper), [upper, lower], 5n)).rejects.toEqual(reason('EDGE_UNDER_EDGE'));
    for (const top of [binary(0n, 1n), binary(1n, 0n), edge(5n, 251, 0n)]) {
      await expect(slotUnder(hashOf(top), [top], 5n)).rejects.toEqual(reason('ZERO_CHILD'));
    }
  });

  test('trap 14: Pedersen keeps its shift point, so no node hashes to the empty trie', async () => {
    expect(hasher.pedersen(0n, 0n)).toBe(0x49ee3eba8c1600700ee1b87eb599f16716b0b1022947733551fde4050ca6804n);
    // Were the hash linear in the field, the negated inputs would reach -Q, which has the same x.
    const negated = { left: toHex(P - BigInt(fork.node.left)), right: toHex(P - BigInt(fork.node.right)) };
    await expect(readWith(changed(fork, negated), leftEdge)).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
  });
});

describe('the walk', () => {
  test('trap 6: a key from 2^251 up does not get the value of its low bits', async () => {
    const state = await verifyStorageProof(honest(), trust);
    const over = MAX_KEY + 1n;
    for (const read of [
      () => state.slot(TOKEN, over + 1n),
      () => state.slot(over + TOKEN, 1n),
      () => state.contract(over + TOKEN),
      () => state.classLeaf(over + CLASS),
    ]) {
      expect(read).toThrow(reason('BAD_USER_INPUT', /below 2\^251/));
    }
  });

  test('trap 7: a missing node is not an absence', async () => {
    for (const nodes of [[], [fork], [leftEdge]]) {
      await expect(readWith(...nodes)).rejects.toEqual(reason('MISSING_NODE'));
    }
    const bare = await verifyStorageProof(proofOf(chain, {}), trust);
    for (const read of [() => bare.contract(TOKEN), () => bare.slot(TOKEN, 1n), () => bare.classLeaf(CLASS)]) {
      expect(read).toThrow(reason('MISSING_NODE'));
    }
  });

  test('trap 7: absence takes an empty trie or an edge that leaves the path', async () => {
    expect(await slotUnder(0n, [], 5n)).toBe(0n);
    expect(await slotUnder(storage.root, [fork, leftEdge], 4n)).toBe(0n);
    await expect(slotUnder(storage.root, [fork, leftEdge], HIGH)).rejects.toEqual(reason('MISSING_NODE'));
  });

  test('trap 8: depth alone says what is a leaf', async () => {
    const decoy = edge(0n, 1, 666n);
    const holder = trieOf([[5n, hashOf(decoy)]]);
    expect(await slotUnder(holder.root, [...holder.prove(5n), decoy], 5n)).toBe(hashOf(decoy));
    const short = edge(0n, 250, 666n);
    await expect(slotUnder(hashOf(short), [short], 0n)).rejects.toEqual(reason('MISSING_NODE'));
  });

  test('trap 10: a label is not a hash, and a twin cannot replace a node', async () => {
    const forged = changed(leftEdge, { child: toHex(666n) });
    await expect(readWith(fork, forged)).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
    await expect(readWith(fork, forged, leftEdge)).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
    expect(await readWith(fork, leftEdge, forged)).toBe(50n);
  });

  test('trap 12: a node that was good at one depth is checked again at another', async () => {
    const shared = edge(5n, 250, 50n);
    const lower = binary(hashOf(shared), 1n);
    const top = binary(hashOf(shared), hashOf(lower));
    const state = await stateWith(hashOf(top), [top, lower, shared]);
    expect(state.slot(TOKEN, 5n)).toBe(50n);
    expect(() => state.slot(TOKEN, HIGH + 5n)).toThrow(reason('EDGE_TOO_LONG', /at depth 2/));
  });
});

describe('the links above a trie', () => {
  function legacyChain(version: string, declare = []) {
    const old = new Chain(hasher, { version });
    old.mine({ deploy: [[TOKEN, CLASS]], declare });
    return old;
  }

  test.each(['0.11.0', '0.13.6', '0.14.1', undefined])(
    'trap 9: under version %s, the state root cannot pose as a contracts root with no classes',
    async (starknetVersion) => {
      const old = legacyChain(starknetVersion ?? '0.13.1', [[CLASS, 1n]]);
      const result = proofOf(old, { contracts: [TOKEN] });
      const stateRoot = toHex(old.head.stateRoot);
      result.global_roots = { contracts_tree_root: stateRoot, classes_tree_root: '0x0' };
      const verify = () => verifyStorageProof(result, { stateRoot, starknetVersion });
      await expect(verify()).rejects.toEqual(reason('LEGACY_ROOT_UNOPENED'));
      result.contracts_proof.nodes[0].node_hash = stateRoot;
      await expect(verify()).rejects.toEqual(reason('LEGACY_ROOT_UNOPENED'));
    },
  );

  test('trap 9: a true bare contracts root must be opened, and holds only before 0.14.0', async () => {
    const old = legacyChain('0.13.6');
    const { stateRoot } = old.head;
    const opened = proofOf(old, { contracts: [TOKEN] });
    for (const starknetVersion of ['0.13.6', '0.9.1', '', undefined]) {
      expect((await verifyStorageProof(opened, { stateRoot, starknetVersion })).classLeaf(CLASS)).toBe(0n);
    }
    await expect(verifyStorageProof(opened, { stateRoot, starknetVersion: '0.14.0' })).rejects.toEqual(
      reason('STATE_ROOT_MISMATCH', /before 0\.14\.0/),
    );
    await expect(verifyStorageProof(proofOf(old, { classes: [CLASS] }), trustOf(old))).rejects.toEqual(
      reason('LEGACY_ROOT_UNOPENED'),
    );
  });

  test('trap 11: the same content is a different node under each hash function', async () => {
    // This class's path is bit for bit that of the slot.
    const twins = new Chain(hasher);
    twins.mine({ declare: [[CLASS, 7n]], deploy: [[TOKEN, CLASS]] });
    const leaf = (await verifyStorageProof(proofOf(twins, { classes: [CLASS] }), trustOf(twins))).classLeaf(CLASS);
    twins.mine({ storage: [[TOKEN, CLASS, leaf]] });
    const result = proofOf(twins, { classes: [CLASS], storage: [[TOKEN, [CLASS]]] });
    expect(result.classes_proof[0].node).toEqual(result.contracts_storage_proofs[0][0].node);

    const state = await verifyStorageProof(result, trustOf(twins));
    expect([state.classLeaf(CLASS), state.slot(TOKEN, CLASS)]).toEqual([leaf, leaf]);
    const poseidonNode = edge(5n, 251, 50n, 'poseidon');
    await expect(slotUnder(hashOf(poseidonNode), [poseidonNode], 5n)).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
  });

  test('traps 10 and 11: only recomputed nodes become facts, each under its own function', async () => {
    const result = honest();
    result.contracts_storage_proofs[0][0].node.path = '0x1';
    const facts = noFacts();
    const questions = [
      { kind: 'slot', address: TOKEN, key: 1n },
      { kind: 'class', hash: CLASS },
    ];
    expect((await proveFromAnswers(hasher, facts, [decodeAnswer(result)], trust, questions))[0]).toEqual(
      reason('NODE_HASH_MISMATCH'),
    );
    for (const [known, nodes] of [
      [facts.pedersen, result.contracts_proof.nodes],
      [facts.poseidon, result.classes_proof],
    ]) {
      expect([known.table.size, nodes.filter((node) => !known.has(hashOf(node)))]).toEqual([nodes.length, []]);
    }
  });

  test.each(['nonce', 'class_hash'])('trap 15: a false %s does not hash to the leaf', async (field) => {
    const result = honest();
    result.contracts_proof.contract_leaves_data[0][field] = '0x666';
    const state = await verifyStorageProof(result, trust);
    expect(() => state.contract(TOKEN)).toThrow(reason('CONTRACT_LEAF_MISMATCH'));
    expect(() => state.slot(TOKEN, 1n)).toThrow(reason('CONTRACT_LEAF_MISMATCH'));
  });

  test.each([
    ['an invented storage trie', storage.root, [fork, leftEdge]],
    ['an empty one', 0n, []],
  ])('trap 15: a contract cannot be given %s', async (_, root, nodes) => {
    const result = honest();
    result.contracts_proof.contract_leaves_data[0].storage_root = toHex(root);
    result.contracts_storage_proofs = [nodes];
    const state = await verifyStorageProof(result, trust);
    expect(() => state.slot(TOKEN, 5n)).toThrow(reason('CONTRACT_LEAF_MISMATCH'));
  });

  test('trap 15: the trie alone says whether a contract exists', async () => {
    const result = proofOf(chain, { contracts: [0xdeadn, ACCOUNT] });
    const invented = { nonce: '0x1', class_hash: toHex(CLASS), storage_root: toHex(storage.root) };
    result.contracts_proof.contract_leaves_data = [invented, null];
    result.contracts_storage_proofs = [[fork, leftEdge]];
    const state = await verifyStorageProof(result, trust);
    expect([state.contract(0xdeadn), state.slot(0xdeadn, 5n)]).toEqual([null, 0n]);
    expect(() => state.contract(ACCOUNT)).toThrow(reason('CONTRACT_LEAF_MISMATCH'));
  });

  test.each([
    ['another contracts root', (roots) => ({ ...roots, contracts_tree_root: '0x1' })],
    ['no classes', (roots) => ({ ...roots, classes_tree_root: '0x0' })],
    ['an empty state', () => ({ contracts_tree_root: '0x0', classes_tree_root: '0x0' })],
  ])('trap 16: the right block hash does not vouch for %s', async (_, lie) => {
    const result = honest();
    result.global_roots = { ...lie(result.global_roots), block_hash: toHex(chain.head.hash) };
    await expect(verifyStorageProof(result, trust)).rejects.toEqual(reason('STATE_ROOT_MISMATCH'));
  });
});

describe('trap 17: cost', () => {
  function pairsHashed(result) {
    let pairs = 0;
    const counting = {
      ...hasher,
      pedersenBatch(batch) {
        pairs += batch.length;
        return hasher.pedersenBatch(batch);
      },
    };
    expect(new VerifiedState(counting, result, trust).slot(TOKEN, 1n)).toBe(10n);
    return pairs;
  }

  test('nodes that nothing leads to are never hashed', () => {
    const padding = scattered(2000).map((hash) => ({ node_hash: toHex(hash), node: { left: '0x1', right: '0x2' } }));
    const padded = honest();
    padded.contracts_proof.nodes.unshift(...padding);
    padded.contracts_storage_proofs.unshift(padding);
    expect(pairsHashed(padded)).toBe(pairsHashed(honest()));
  });

  test('leaf data is hashed only until the leaf is found', () => {
    const padded = honest();
    const padding = scattered(5000).map((nonce) => ({ nonce: toHex(nonce), class_hash: '0x1' }));
    padded.contracts_proof.contract_leaves_data.push(...padding);
    expect(pairsHashed(padded)).toBeLessThan(1000);
  });

  test('251 nodes that describe 2^251 leaves take 251 steps', async () => {
    const nodes = [binary(9n, 9n)];
    while (nodes.length < 251) nodes.unshift(binary(hashOf(nodes[0]), hashOf(nodes[0])));
    expect(await slotUnder(hashOf(nodes[0]), nodes, 12_345n)).toBe(9n);
  });

  test('a node that names itself as its child ends the walk', async () => {
    const cycle = changed(fork, { left: fork.node_hash, right: fork.node_hash });
    await expect(readWith(cycle)).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
  });

  test.each([
    [/1000000 nodes/, { classes_proof: Array(1_000_001).fill(fork) }],
    [/100000 contracts/, { contracts_storage_proofs: Array(100_001).fill([]) }],
    [/100000 contracts/, { contracts_proof: { contract_leaves_data: Array(100_001).fill(null) } }],
  ])('an answer of over %s is refused', async (limit, parts) => {
    await expect(verifyStorageProof({ ...honest(), ...parts }, trust)).rejects.toEqual(reason('TOO_LARGE', limit));
  });
});

test('a path is proven only through nodes that were hashed, each under its own hash', () => {
  const [node, other] = hashNodes(hasher, 'pedersen', [
    { path: 1n, length: 251, child: 10n },
    { path: 1n, length: 251, child: 666n },
  ]);
  const through = (given) => () => provePath(new Map([[node.hash, given]]), 'pedersen', node.hash, 1n);
  expect(through(node)().leaf).toBe(10n);
  for (const forged of [other, { ...node, child: 666n }, Object.create(node, { child: { value: 666n } })]) {
    expect(through(forged)).toThrow(reason('NODE_HASH_MISMATCH'));
  }
  expect(() => Object.assign(node, { child: 666n })).toThrow(TypeError);
  expect(() => Object.assign(through(node)(), { key: 2n })).toThrow(TypeError);
});
