import { describe, expect, test } from 'vitest';
import { MAX_KEY, P, toHex } from '../../src/core/felt.js';
import { verifyRange } from '../../src/verify/index.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { CLASS, smallChain, TOKEN } from '../support/world.js';
import { asProofNode, binary, edge, hashOf, pageOf, reason, trieOf } from './support.js';

const FAR = 2n ** 250n;
// 10 and 11 are siblings, as the halves of a u256 often are; so are 20 and 21.
const KEYS = [3n, 10n, 11n, 16n, 20n, 21n, 100n, FAR, FAR + 7n];
const entries = KEYS.map((key, index) => [key, BigInt(index + 1)]);
const trie = trieOf(entries);
const page = (window) => pageOf(trie, window);
const withEntries = (range, keys) => ({ ...range, keys, values: keys.map((key) => trie.valueAt(key) || 1n) });

describe('accepts', () => {
  test.each([
    ['a range between two keys', { origin: 10n, count: 4 }, true],
    ['an absent origin', { origin: 4n, count: 2 }, true],
    ['a start at zero', { count: 3 }, true],
    ['one entry, both bounds present', { origin: 16n, end: 16n }, true],
    ['one entry, the origin absent', { origin: 12n, end: 16n }, true],
    ['one entry, the end absent', { origin: 16n, end: 19n }, true],
    ['one entry, both bounds absent', { origin: 12n, end: 19n }, true],
    ['the right leaf of a pair, up to the left leaf of another', { origin: 11n, end: 20n }, true],
    ['all but the last entry', { count: KEYS.length - 1 }, true],
    ['the last entry', { origin: FAR + 1n }, false],
    ['the whole trie, up to its last key', {}, false],
    ['the whole trie, up to the last possible key', { end: MAX_KEY }, false],
    ['an empty range past the last leaf', { origin: FAR + 8n }, false],
    ['an empty window past the last leaf', { origin: FAR + 8n, end: FAR + 9n }, false],
    ['an empty window with keys beyond it', { origin: 22n, end: 99n }, true],
    ['an empty window before the first key', { end: 2n }, true],
    ['an empty window of the last possible key', { origin: MAX_KEY, end: MAX_KEY }, false],
  ])('%s', async (_, window, hasMore) => {
    expect(await verifyRange(page(window))).toEqual({ hasMore });
  });

  test.each([[[]], [undefined], [null]])('the whole trie, with nodes %j', async (nodes) => {
    expect(await verifyRange({ ...page({}), nodes })).toEqual({ hasMore: false });
  });

  test.each([0n, 5n, MAX_KEY])('a trie whose one leaf is %s', async (key) => {
    const one = trieOf([[key, 9n]]);
    for (const range of [pageOf(one, {}), pageOf(one, { origin: key }), { ...pageOf(one, {}), nodes: [] }]) {
      expect(await verifyRange(range)).toEqual({ hasMore: false });
    }
  });

  test('an empty trie', async () => {
    expect(await verifyRange({ root: 0n, origin: 5n, keys: [], values: [], nodes: [] })).toEqual({ hasMore: false });
  });

  test('nodes in any order, repeated, and beside surplus ones', async () => {
    const range = page({ origin: 10n, count: 2 });
    const surplus = [...trie.prove(...KEYS), binary(1n, 2n), binary(1n, 2n, 'poseidon')].map(asProofNode);
    const nodes = [...surplus, ...range.nodes, ...range.nodes].reverse();
    expect(await verifyRange({ ...range, nodes })).toEqual({ hasMore: true });
  });

  test('hasMore comes from the proof, whatever the input says', async () => {
    expect(await verifyRange({ ...page({ count: 2 }), hasMore: false })).toEqual({ hasMore: true });
  });

  test.each([
    ['storage', 'pedersen', 'classes'],
    ['contracts', 'pedersen', 'classes'],
    ['classes', 'poseidon', 'storage'],
  ])('the %s trie, under %s alone', async (name, fn, other) => {
    const range = pageOf(trieOf(entries, fn), { origin: 4n, count: 3 });
    expect(await verifyRange({ ...range, trie: name })).toEqual({ hasMore: true });
    await expect(verifyRange({ ...range, trie: other })).rejects.toEqual(reason('NODE_HASH_MISMATCH'));
  });
});

describe('takes', () => {
  const range = page({ count: 4 });
  const withFelts = (write) =>
    JSON.parse(JSON.stringify(range, (_, value) => (typeof value === 'bigint' ? write(value) : value)));
  const withNodes = (write) => ({ ...range, nodes: range.nodes.map(write) });
  const bigints = (node) =>
    Object.entries(node).map(([name, value]) => [name, name === 'length' ? value : BigInt(value)]);

  test.each([
    ['hex', withFelts(toHex)],
    ['decimal', withFelts(String)],
    ['padded upper-case hex', withFelts((felt) => `0x${felt.toString(16).toUpperCase().padStart(64, '0')}`)],
    ['nodes of bigints', withNodes((node) => Object.fromEntries(bigints(node)))],
    ['nodes with __typename', withNodes((node) => ({ __typename: node.left ? 'BinaryNode' : 'EdgeNode', ...node }))],
    ['nodes without their hash', withNodes(({ hash, ...node }) => node)],
    ['nodes with nulls for the other kind', withNodes((node) => ({ left: null, length: null, ...node }))],
    ['nodes as a node sends them', { ...range, nodes: trie.prove(0n, 16n) }],
    ['no origin', { ...range, origin: undefined }],
    ['a null origin and end', { ...range, origin: null, end: null }],
  ])('%s', async (_, input) => {
    expect(await verifyRange(input)).toEqual({ hasMore: true });
  });

  test.each([
    ['storage', `contract(address: "${TOKEN}") { page: storage`, 'key value'],
    ['contracts', 'block { page: allContracts', 'key: address proof { leaf }'],
    ['classes', 'block { page: allClasses', 'key: hash proof { leaf }'],
  ])("a gateway's pages of the %s trie", async (name, field, item) => {
    const chain = smallChain();
    chain.mine({ declare: [[CLASS + 1n, 1n]] });
    const gateway = await startGateway({ rpc: [(await startNode(chain)).url] });
    const node = '__typename hash ... on BinaryNode { left right } ... on EdgeNode { path length child }';
    for (const first of [1, 2]) {
      const data = await gateway.data(
        `{ at: ${field}(first: ${first}) { nodes { ${item} } proof { root origin end nodes { ${node} } } } } }`,
      );
      const { nodes, proof } = data.at.page;
      const [keys, values] = [nodes.map(({ key }) => key), nodes.map((item) => item.value ?? item.proof.leaf)];
      expect(await verifyRange({ ...proof, keys, values, trie: name })).toEqual({ hasMore: first === 1 });
    }
  });
});

describe('rejects', () => {
  const range = page({ origin: 4n, end: 20n });
  const other = trieOf([...entries, [16n, 666n]]);
  const withNode = (fields) => ({
    ...range,
    nodes: range.nodes.map((node) =>
      node === range.nodes.find(({ length }) => length) ? { ...node, ...fields } : node,
    ),
  });

  test.each([
    ['a changed key', { ...range, keys: [10n, 11n, 17n, 20n] }, 'RANGE_GAP'],
    ['a changed value', { ...range, values: range.values.with(2, 666n) }, 'RANGE_GAP'],
    ['a changed value at a bound', { ...range, values: range.values.with(3, 666n) }, 'RANGE_GAP'],
    ['a blank key', { ...range, keys: range.keys.with(1, '') }, 'BAD_USER_INPUT'],
    ['a blank value', { ...range, values: range.values.with(1, null) }, 'BAD_USER_INPUT'],
    ['a hole in the keys', { ...range, keys: Array(4) }, 'BAD_USER_INPUT'],
    ['an entry dropped at the start', withEntries(range, [11n, 16n, 20n]), 'RANGE_GAP'],
    ['an entry dropped in the middle', withEntries(range, [10n, 11n, 20n]), 'RANGE_GAP'],
    ['an entry dropped before a given end', withEntries(range, [10n, 11n, 16n]), 'RANGE_GAP'],
    ['the sibling of the origin dropped', withEntries(page({ origin: 10n, end: 16n }), [10n, 16n]), 'RANGE_GAP'],
    ['the sibling of the last key dropped', withEntries(page({ origin: 16n, count: 3 }), [16n, 21n]), 'RANGE_GAP'],
    ['an added entry', withEntries(range, [10n, 11n, 12n, 16n, 20n]), 'RANGE_GAP'],
    ['an entry at an absent origin', withEntries(range, [4n, 10n, 11n, 16n, 20n]), 'RANGE_GAP'],
    ['swapped keys', withEntries(range, [11n, 10n, 16n, 20n]), 'RANGE_UNORDERED'],
    ['a repeated key', withEntries(range, [10n, 10n, 11n, 16n, 20n]), 'RANGE_UNORDERED'],
    ['an entry before the origin', withEntries(range, [3n, 10n, 11n, 16n, 20n]), 'RANGE_OUT_OF_BOUNDS'],
    ['an entry after the end', withEntries(range, [10n, 11n, 16n, 20n, 21n]), 'RANGE_OUT_OF_BOUNDS'],
    ['an end before the origin', page({ origin: 9n, end: 4n }), 'RANGE_OUT_OF_BOUNDS'],
    ['an empty range with leaves after it', page({ origin: 22n, count: 0 }), 'RANGE_GAP'],
    ['an empty window with leaves in it', withEntries(range, []), 'RANGE_GAP'],
    ['an added zero', { ...range, keys: [5n, ...range.keys], values: [0n, ...range.values] }, 'RANGE_ZERO_VALUE'],
    ['more keys than values', { ...range, values: range.values.slice(1) }, 'RANGE_COUNT_MISMATCH'],
    ['a part of the trie with no nodes', { ...range, nodes: [] }, 'RANGE_GAP'],
    ['nothing at all under a root', { root: trie.root, keys: [], values: [] }, 'RANGE_GAP'],
    ['entries in an empty trie', { ...range, root: 0n }, 'RANGE_GAP'],
    ['the proof of another contract or block', { ...range, root: other.root }, 'MISSING_NODE'],
    ['the entries of another block', { ...range, values: range.keys.map(other.valueAt) }, 'RANGE_GAP'],
    ['an altered node', withNode({ child: '0x666' }), 'NODE_HASH_MISMATCH'],
    ['an altered node with no hash', withNode({ child: '0x666', hash: undefined }), 'MISSING_NODE'],
    ['a cyclic node', withNode({ child: toHex(trie.root) }), 'NODE_HASH_MISMATCH'],
    ['an empty edge', withNode({ length: 0 }), 'EMPTY_EDGE'],
    ['an overlong edge', withNode({ length: 252 }), 'EDGE_TOO_LONG'],
    ['an edge wider than its length', withNode({ path: toHex(FAR) }), 'PATH_TOO_WIDE'],
    ['a node of both kinds', withNode({ left: '0x1' }), 'AMBIGUOUS_NODE'],
    ['a value from P up', { ...range, values: range.values.with(0, range.values[0] + P) }, 'BAD_USER_INPUT'],
    ['a key from 2^251 up', { ...range, keys: range.keys.with(3, MAX_KEY + 21n) }, 'BAD_USER_INPUT'],
    ['an origin from 2^251 up', { ...range, origin: MAX_KEY + 5n }, 'BAD_USER_INPUT'],
    ['an end from 2^251 up', { ...range, end: MAX_KEY + 1n }, 'BAD_USER_INPUT'],
    ['an unknown trie', { ...range, trie: 'constructor' }, 'BAD_USER_INPUT'],
    ['too many entries', { ...range, keys: Array(1_000_001), values: Array(1_000_001) }, 'TOO_LARGE'],
    ['too many nodes', { ...range, nodes: Array(100_001) }, 'TOO_LARGE'],
  ])('%s', async (_, lie, code) => {
    await expect(verifyRange(lie)).rejects.toEqual(reason(code));
  });

  test('a left proof for the first key, and not for the origin', async () => {
    const late = { ...page({ origin: 100n }), origin: 4n };
    await expect(verifyRange(late)).rejects.toEqual(reason('MISSING_NODE', /its origin/));
  });

  test('a right proof for another key, naming the bound that it lacks', async () => {
    const cut = { ...page({ count: 2 }), end: FAR };
    await expect(verifyRange(cut)).rejects.toEqual(reason('MISSING_NODE', /its end/));
    const open = { ...page({ end: 99n }), end: undefined };
    await expect(verifyRange(open)).rejects.toEqual(reason('MISSING_NODE', /its last key/));
  });

  test('an edge under an edge, also where no bound walks into it', async () => {
    const lower = edge(5n, 249, 50n);
    const upper = edge(1n, 2, hashOf(lower));
    const range = { root: hashOf(upper), origin: 1n, end: MAX_KEY, keys: [2n ** 249n + 5n], values: [50n] };
    await expect(verifyRange({ ...range, nodes: [upper] })).rejects.toEqual(reason('EDGE_UNDER_EDGE'));
  });
});
