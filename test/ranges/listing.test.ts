import { describe, expect, test } from 'vitest';
import { ascending, MAX_KEY, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { verifyRange } from '../../src/verify/index.js';
import { changesOf } from '../demo/support.js';
import { ClassesPageDocument, ContractsPageDocument, StoragePageDocument } from '../generated/graphql.js';
import { PROOF, REAL_NODES, startNode } from '../support/node.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { ACCOUNT, CLASS, hasher, mineWallet, scattered, TOKEN } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { allPages, STORE, storageOf, withStorage } from './support.js';

const address = toHex(STORE);
const check = ({ nodes, proof }) =>
  verifyRange({ ...proof, keys: nodes.map(({ key }) => key), values: nodes.map(({ value }) => value) });

describe.each(REAL_NODES)('on %s', (profile) => {
  test('pages through a whole storage, and each page passes verifyRange', async () => {
    const { gateway, slots } = await withStorage([0n, 1n, 2n, MAX_KEY, ...scattered(146)], profile);
    const pages = await allPages((after) => storageOf(gateway, { first: 40, after }));
    expect(pages.map(({ nodes }) => nodes.length)).toEqual([40, 40, 40, 30]);
    expect(pages.flatMap(({ nodes }) => nodes)).toEqual(slots);
    for (const page of pages) expect(await check(page)).toEqual({ hasMore: page.pageInfo.hasNextPage });
  });

  test('lists all contracts and all classes', async () => {
    const { chain, gateway } = await withStorage([1n], profile);
    const deployed = mineWallet(chain, 30, 1).storage.map((contract) => BigInt(contract.address));
    const declared = scattered(30, 9n);
    chain.mine({ declare: declared.map((hash) => [hash, 1n]) });

    for (const [document, field, name, trie, expected] of [
      [ContractsPageDocument, 'allContracts', 'address', 'contracts', [...deployed, STORE, TOKEN, ACCOUNT]],
      [ClassesPageDocument, 'allClasses', 'hash', 'classes', [...declared, CLASS]],
    ]) {
      const pages = await allPages(async (after) => (await gateway.data(document, { first: 20, after })).block[field]);
      expect(pages.flatMap(({ nodes }) => nodes.map((node) => BigInt(node[name])))).toEqual(expected.sort(ascending));
      for (const { nodes, proof, pageInfo } of pages) {
        const [keys, values] = [nodes.map((node) => node[name]), nodes.map((node) => node.proof.leaf)];
        expect(await verifyRange({ ...proof, keys, values, trie })).toEqual({ hasMore: pageInfo.hasNextPage });
      }
    }
  });
});

describe('bounds', () => {
  test.each([
    [{ from: 20, to: 40 }, [20, 30, 40], false],
    [{ from: 11, to: 39 }, [20, 30], false],
    [{ from: 21, to: 29 }, [], false],
    [{ from: 30, to: 30 }, [30], false],
    [{ from: 51 }, [], false],
    [{ to: 9 }, [], false],
    [{ first: 5 }, [10, 20, 30, 40, 50], false],
    [{ first: 4 }, [10, 20, 30, 40], true],
    [{ to: 45, first: 4 }, [10, 20, 30, 40], false],
    [{ from: 15, to: 45, first: 2 }, [20, 30], true],
  ])('%j gives %j', async (bounds, keys, hasNextPage) => {
    const { gateway } = await withStorage([10n, 20n, 30n, 40n, 50n]);
    const page = await storageOf(gateway, bounds);
    expect([page.nodes.map(({ key }) => Number(key)), page.pageInfo.hasNextPage]).toEqual([keys, hasNextPage]);
    const end = BigInt(hasNextPage ? keys.at(-1) : (bounds.to ?? MAX_KEY));
    expect(page.proof).toMatchObject({ origin: toHex(BigInt(bounds.from ?? 0)), end: toHex(end) });
    expect(await check(page)).toEqual({ hasMore: end < 50n });
  });

  test('a contract that is empty or absent has a proven empty page', async () => {
    const { gateway } = await withStorage([]);
    for (const empty of [address, '0xdead']) {
      const page = await storageOf(gateway, { address: empty });
      expect(page).toMatchObject({
        nodes: [],
        pageInfo: { hasNextPage: false, endCursor: null },
        proof: { root: '0x0' },
      });
      expect(await check(page)).toEqual({ hasMore: false });
    }
  });

  test.each([
    [{ first: 0 }, 'BAD_USER_INPUT'],
    [{ first: 1001 }, 'LIMIT_EXCEEDED'],
    [{ from: 2, to: 1 }, 'BAD_USER_INPUT'],
    [{ after: 'nonsense' }, 'BAD_USER_INPUT'],
  ])('%j is %s before any call', async (variables, code) => {
    const { node, gateway } = await withStorage([1n]);
    expect((await gateway.failure(StoragePageDocument, { address, ...variables })).code).toBe(code);
    expect(node.calls).toEqual([]);
  });
});

describe('cursors', () => {
  test('hold while the trie does, and are stale under another root', async () => {
    const { chain, gateway, slots } = await withStorage([1n, 2n, 3n], 'pathfinder');
    const after = (await storageOf(gateway, { first: 1 })).pageInfo.endCursor;
    chain.mine({ storage: [[TOKEN, 1n, 99n]] });
    expect((await storageOf(gateway, { after })).nodes).toEqual(slots.slice(1));

    chain.mine({ storage: [[STORE, 3n, 99n]] });
    expect((await gateway.failure(StoragePageDocument, { address, after })).code).toBe('CURSOR_STALE');
    expect((await gateway.failure(StoragePageDocument, { address: toHex(TOKEN), after })).code).toBe('CURSOR_STALE');
    expect((await storageOf(gateway, { after, at: { number: 1 } })).nodes).toEqual(slots.slice(1));
  });

  test('each edge resumes after itself, the last possible key included', async () => {
    const { gateway, slots } = await withStorage([1n, 2n, MAX_KEY]);
    const { contract } = await gateway.data(
      `{ contract(address: "${address}") { storage { edges { cursor node { key value } } } } }`,
    );
    expect(contract.storage.edges.map(({ node }) => node)).toEqual(slots);
    for (const [index, { cursor }] of contract.storage.edges.entries()) {
      expect((await storageOf(gateway, { after: cursor })).nodes).toEqual(slots.slice(index + 1));
    }
  });
});

test('one query lists a whole small chain, under the default limits', async () => {
  const { gateway, slots } = await withStorage([1n, 2n]);
  const { block } = await gateway.data(
    '{ block { allContracts { nodes { address storage { nodes { key value } } } } allClasses { nodes { hash } } } }',
  );
  expect(block.allContracts.nodes).toHaveLength(3);
  expect(block.allContracts.nodes).toContainEqual({ address, storage: { nodes: slots } });
});

test('a node that hides a subtree fails the page, and does not shorten it', async () => {
  const { node, gateway } = await withStorage(scattered(20));
  node.lie(PROOF, (result) => {
    result.contracts_storage_proofs = result.contracts_storage_proofs.map((nodes) =>
      nodes.filter((entry) => entry.node.child !== '0x7'),
    );
  });
  expect(await gateway.failure(StoragePageDocument, { address })).toMatchObject({
    code: 'PROOF_INVALID',
    reason: 'MISSING_NODE',
  });
});

describeWithVectors('real chains, replayed', () => {
  test.each(vectorsIn('chains'))('listing %s gives exactly what its diffs wrote', async (_, { blocks, expected }) => {
    const chain = new Chain(hasher);
    const written = new Map();
    for (const { stateUpdate, starknetVersion } of blocks) {
      const changes = changesOf(stateUpdate.state_diff);
      chain.mine({ ...changes, version: starknetVersion ?? '0.0.0' });
      for (const [contract, key, value] of changes.storage) written.set(`${contract} ${key}`, value);
    }
    const gateway = await memoryGateway({ rpc: [(await startNode(chain, 'juno-old')).url] });
    const pages = await allPages(
      async (after) => (await gateway.data(ContractsPageDocument, { after })).block.allContracts,
    );
    const contracts = pages.flatMap(({ nodes }) => nodes);
    const felts = ({ address, classHash, nonce, storageRoot }) => [address, classHash, nonce, storageRoot].map(BigInt);
    expect(contracts.map(felts)).toEqual(expected.finalContracts.map(felts).sort(([a], [b]) => ascending(a, b)));

    const listed = new Map();
    for (const contract of contracts) {
      for (const { nodes } of await allPages((after) => storageOf(gateway, { address: contract.address, after }))) {
        for (const { key, value } of nodes) listed.set(`${BigInt(contract.address)} ${BigInt(key)}`, BigInt(value));
      }
    }
    expect(listed).toEqual(new Map([...written].filter(([, value]) => value !== 0n)));
  });
});
