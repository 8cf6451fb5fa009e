import { describe, expect, test } from 'vitest';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { ACCOUNT, tick } from '../support/world.js';
import { fastClock, memoryGateway } from '../upstream/support.js';
import { chainOf, forgery, headerAt, readAt, served, untrusted } from './support.js';

const QUORUM = ['QUORUM'];

const nodesOn = (chains) => Promise.all(chains.map((chain) => startNode(chain)));
async function gatewayOn(nodes, quorum, options = {}) {
  const gateway = await memoryGateway({ rpc: nodes.map(({ url }) => url), quorum, timeout: 600_000, ...options });
  fastClock();
  return gateway;
}

describe.each(['pathfinder', 'juno-new', 'madara'])('honest %s nodes', (profile) => {
  test.each([
    [[0, 2], 2, 2],
    [[1, 0], 2, 1],
    [[0, 1, 2], 2, 1],
    [[0, 1, 2], 3, 2],
  ])('that lag by %j give a quorum of %i, at %i behind the head', async (lags, quorum, behind) => {
    const chain = chainOf(4);
    const gateway = await gatewayOn(await Promise.all(lags.map((lag) => startNode(chain, profile, { lag }))), quorum);
    for (const head of [4, 5, 6]) {
      expect(await gateway.data(readAt())).toEqual(served(head - behind, QUORUM));
      tick(chain);
    }
  });
});

test('a subscription and a read by time follow what the quorum has', async () => {
  const chain = chainOf(4);
  const gateway = await gatewayOn([await startNode(chain), await startNode(chain, 'plain', { lag: 1 })], 2);
  const blocks = await gateway.subscribe('subscription { newBlock { number } }');
  expect(await blocks.next()).toEqual({ data: { newBlock: { number: 3 } } });
  tick(chain);
  expect(await blocks.next()).toEqual({ data: { newBlock: { number: 4 } } });
  blocks.close();
  expect(await gateway.data(readAt('{ time: "2999-01-01T00:00:00Z" }'))).toEqual(served(4, QUORUM));
});

test('a block that only one node has is refused until another has it', async () => {
  const chain = chainOf(4);
  const nodes = [await startNode(chain), await startNode(chain, 'plain', { lag: 1 })];
  const gateway = await gatewayOn(nodes, 2);
  expect(await gateway.failure(readAt('{ number: 4 }'))).toEqual(untrusted(/fewer than 2 nodes/));
  nodes[1].simulated.profile.lag = 0;
  expect(await gateway.data(readAt('{ number: 4 }'))).toEqual(served(4, QUORUM));
});

test.each([0, 1, 2])('a forger in place %i of three is outvoted', async (place) => {
  const chain = chainOf(4);
  const gateway = await gatewayOn(await nodesOn([chain, chain].toSpliced(place, 0, forgery(chain, 2))), 2);
  expect(await gateway.data(readAt())).toEqual(served(4, QUORUM));
});

test.each([
  [1, /fewer than 2 nodes/],
  [2, /2 nodes report another block/],
])('%i against as many is no quorum of two', async (count, message) => {
  const chain = chainOf(4);
  const chains = [...Array(count).fill(forgery(chain, 2)), ...Array(count).fill(chain)];
  const gateway = await gatewayOn(await nodesOn(chains), 2);
  expect(await gateway.failure(readAt())).toEqual(untrusted(message));
});

test.each([
  ['timestamp', Math.floor(Date.now() / 1000) + 60],
  ['parent_hash', '0xbad'],
])('a lone %s in a header that cannot be recomputed has no quorum', async (field, value) => {
  const chain = chainOf(4);
  const nodes = [await startNode(chain, 'plain', { specVersion: '0.9.0' }), await startNode(chain)];
  const gateway = await gatewayOn(nodes, 2);
  expect(await gateway.data(readAt())).toEqual(served(4, QUORUM, { headerVerified: false }));
  nodes[0].lie(HEADER, (header) => Object.assign(header, { [field]: value }));
  expect(await gateway.failure(headerAt())).toEqual(untrusted(/fewer than 2 nodes/));
});

test('one URL given twice has one vote', async () => {
  const [{ url }, other] = await nodesOn([chainOf(1), chainOf(1)]);
  await expect(memoryGateway({ rpc: [url, url], quorum: 2 })).rejects.toThrow(/2 different --rpc URLs/);
  await expect(memoryGateway({ rpc: [url, `${url}/#b`], quorum: 2 })).rejects.toThrow(/2 different --rpc URLs/);
  const gateway = await memoryGateway({ rpc: [url, url, other.url], quorum: 2 });
  expect(await gateway.failure(readAt())).toEqual(untrusted(/fewer than 2 nodes/));
});

test.each([0, 1, 2])('a dead member in place %i of three is done without', async (place) => {
  const chain = chainOf(4);
  const nodes = await nodesOn([chain, chain, chain]);
  await nodes[place].close();
  expect(await (await gatewayOn(nodes, 2)).data(readAt())).toEqual(served(4, QUORUM));
});

test('a member that failed and now hangs holds up no block, gets one call, and counts again when it is back', async () => {
  const chain = chainOf(4);
  const nodes = [await startNode(chain), await startNode(chain, 'plain', { lag: 1 }), await startNode(chain)];
  const gateway = await gatewayOn(nodes, 2);
  nodes[2].intercept = async () => ({ error: { code: -32603, message: 'Internal error' } });
  expect(await gateway.data(readAt())).toEqual(served(3, QUORUM));

  let wake: () => void;
  const woken = new Promise<void>((resolve) => {
    wake = resolve;
  });
  nodes[2].intercept = (_, honest) => woken.then(honest);
  const before = nodes[2].count(HEADER);
  for (const number of [4, 5, 6]) {
    tick(chain);
    expect(await gateway.data(readAt())).toEqual(served(number, QUORUM));
  }
  expect(nodes[2].count(HEADER) - before).toBeLessThanOrEqual(1);

  wake();
  await expect.poll(() => gateway.data(readAt()), { timeout: 30_000 }).toEqual(served(7, QUORUM));
});

test('the members are asked once for a block', async () => {
  const chain = chainOf(4);
  const nodes = await nodesOn([chain, chain]);
  const gateway = await gatewayOn(nodes, 2);
  await Promise.all([readAt(), headerAt(), headerAt('{ number: 4 }')].map((query) => gateway.data(query)));
  await gateway.data(readAt());
  expect(nodes[1].count(HEADER)).toBe(1);
});

test('head-only nodes a block apart serve a read in two steps while the head moves', async () => {
  const chain = chainOf(4);
  const nodes = await Promise.all([0, 1].map((lag) => startNode(chain, 'juno-new', { lag })));
  const gateway = await gatewayOn(nodes, 2, { cacheMb: 0 });
  for (const node of nodes) node.afterCall = ({ method }) => method === PROOF && tick(chain);
  const query = `{ contract(address: ${ACCOUNT}) { block { trust { anchors } } class { inClassesTrie } } }`;
  for (const _ of [1, 2, 3]) {
    const { contract } = await gateway.data(query);
    expect(contract).toEqual({ block: { trust: { anchors: QUORUM } }, class: { inClassesTrie: true } });
  }
});
