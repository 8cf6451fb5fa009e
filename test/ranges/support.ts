import { ascending, toHex } from '../../src/core/felt.js';
import { StoragePageDocument } from '../generated/graphql.js';
import { startNode } from '../support/node.js';
import { CLASS, smallChain } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';

export const STORE = 0x5707en;

/** Block 1 deploys STORE. Its slots, in ascending order, hold 1, 2, 3 and so on. */
export function chainWithStorage(keys: bigint[]) {
  const chain = smallChain();
  const entries = keys.toSorted(ascending).map((key, index) => [key, BigInt(index + 1)] as const);
  chain.mine({ deploy: [[STORE, CLASS]], storage: entries.map(([key, value]) => [STORE, key, value]) });
  return { chain, slots: entries.map(([key, value]) => ({ key: toHex(key), value: toHex(value) })) };
}

export async function withStorage(keys: bigint[], profile = 'plain', options = {}, start = memoryGateway) {
  const { chain, slots } = chainWithStorage(keys);
  const node = await startNode(chain, profile);
  return { chain, slots, node, gateway: await start({ rpc: [node.url], timeout: 50_000, ...options }) };
}

export async function storageOf(gateway, variables) {
  return (await gateway.data(StoragePageDocument, { address: toHex(STORE), ...variables })).contract.storage;
}

export async function allPages(pageAfter) {
  const pages = [await pageAfter(undefined)];
  while (pages.at(-1).pageInfo.hasNextPage) pages.push(await pageAfter(pages.at(-1).pageInfo.endCursor));
  return pages;
}
