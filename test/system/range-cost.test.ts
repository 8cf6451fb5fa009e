import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { verifyRange } from '../../src/verify/index.js';
import { StoragePageDocument } from '../generated/graphql.js';
import { allPages, chainWithStorage, STORE, storageOf, withStorage } from '../ranges/support.js';
import { startGateway } from '../support/gateway.js';
import { PROOF, startNode } from '../support/node.js';
import { scattered, tick } from '../support/world.js';

const overSocket = (keys: bigint[], options = {}) => withStorage(keys, 'plain', options, startGateway);

const large = chainWithStorage(scattered(10_000));

async function onLarge(profile) {
  const chain = large.chain.fork();
  const node = await startNode(chain, profile);
  return { chain, node, gateway: await startGateway({ rpc: [node.url], timeout: 50_000 }) };
}

describe('a cold page of 1,000 slots in 10,000', () => {
  test('takes at most 45 proof calls on Pathfinder', async () => {
    const { node, gateway } = await onLarge('pathfinder');
    expect((await storageOf(gateway, { first: 1000 })).nodes).toEqual(large.slots.slice(0, 1000));
    expect(node.count(PROOF)).toBeLessThanOrEqual(45);
  });

  test('takes at most 16 rounds, each one call where the node has no limit', async () => {
    const { node, gateway } = await onLarge('plain');
    await storageOf(gateway, { first: 1000 });
    expect(node.count(PROOF)).toBeLessThanOrEqual(16);
  });

  test('takes at most 40 calls of any kind on a Juno whose head moves after every call', async () => {
    const { chain, node, gateway } = await onLarge('juno-new');
    node.afterCall = () => tick(chain);
    expect((await storageOf(gateway, { first: 1000 })).nodes).toEqual(large.slots.slice(0, 1000));
    expect(node.calls.length).toBeLessThanOrEqual(40);
  });

  test.each([
    ['juno-old', 'in order'],
    ['madara', 'in order'],
    ['madara', 'with the largest last'],
  ])('is of one block on %s, answering %s, though the contract changes after every call', async (profile, order) => {
    const { chain, node, gateway } = await onLarge(profile);
    node.intercept = async ({ params }, answer) => {
      const isLargest = params.contracts_storage_keys?.[0]?.storage_keys.length > 1000;
      if (isLargest && order !== 'in order') await sleep(50);
      return answer();
    };
    node.afterCall = () => {
      const number = chain.head.number + 1;
      chain.mine({ storage: [[STORE, BigInt(large.slots[(number * 317) % 1000].key), BigInt(100_000 + number)]] });
    };
    const { contract } = await gateway.data(StoragePageDocument, { address: toHex(STORE), first: 1000 });
    const valueAt = (key) => toHex(chain.storageAt(STORE, BigInt(key), contract.block.number));
    expect(contract.storage.nodes).toEqual(large.slots.slice(0, 1000).map(({ key }) => ({ key, value: valueAt(key) })));
  });
});

describe('a page that is cut short', () => {
  test('by its byte budget is proven, holds an item, and resumes', async () => {
    const { gateway, slots } = await overSocket(scattered(60), { maxPageKb: 1 });
    const pages = await allPages((after) => storageOf(gateway, { after }));
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flatMap(({ nodes }) => nodes)).toEqual(slots);
    for (const { nodes, proof, pageInfo } of pages) {
      const [keys, values] = [nodes.map(({ key }) => key), nodes.map(({ value }) => value)];
      expect(keys).not.toHaveLength(0);
      expect(await verifyRange({ ...proof, keys, values })).toEqual({ hasMore: pageInfo.hasNextPage });
    }
  });

  test('by its deadline gives what was reached', async () => {
    const { node, gateway, slots } = await overSocket(scattered(500), { timeout: 3000 });
    node.intercept = async (_, answer) => (node.count(PROOF) > 3 ? undefined : answer());
    const { nodes, pageInfo } = await storageOf(gateway, { first: 500 });
    expect(nodes).not.toHaveLength(0);
    expect([nodes, pageInfo.hasNextPage]).toEqual([slots.slice(0, nodes.length), true]);
  });

  test('before its first item is an error', async () => {
    const { node, gateway } = await overSocket(scattered(500), { timeout: 300 });
    node.intercept = async ({ method }, answer) => (method === PROOF ? undefined : answer());
    expect((await gateway.failure(StoragePageDocument, { address: toHex(STORE) })).code).toBe('UPSTREAM_UNAVAILABLE');
  });

  test('by a client that leaves makes no further call', async () => {
    const { node, gateway } = await overSocket(scattered(500));
    const leaving = new AbortController();
    let cancelled = false;
    node.intercept = async (_, answer, { response }) => {
      if (node.count(PROOF) < 2) return answer();
      response.on('close', () => {
        cancelled = true;
      });
      leaving.abort();
    };
    const body = { query: String(StoragePageDocument), variables: { address: toHex(STORE), first: 500 } };
    await expect(gateway.post(body, {}, leaving.signal)).rejects.toThrow('aborted');
    await vi.waitUntil(() => cancelled, 10_000);
    await sleep(200);
    expect(node.count(PROOF)).toBe(2);
  });
});
