import { expect, test } from 'vitest';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { startGateway } from '../support/gateway.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
import { READ, TEN, withSecrets } from './support.js';

function requestsTo(node) {
  const seen = [];
  node.intercept = async (_call, answer, { request }) => {
    seen.push({ url: request.url, ...request.headers });
    return answer();
  };
  return seen;
}

test("a URL's path, query and credentials reach its node", async () => {
  const node = await startNode(smallChain());
  const seen = requestsTo(node);
  await (await startGateway({ rpc: withSecrets(node.url) })).data(READ);
  expect(seen[0]).toMatchObject({
    url: '/rpc/hushpath?key=hushquery',
    authorization: `Basic ${Buffer.from('hushuser:hush@pass').toString('base64')}`,
  });
});

test('an --rpc-header goes to its own host alone', async () => {
  const chain = smallChain();
  const [first, second] = [await startNode(chain), await startNode(chain)];
  const [toFirst, toSecond, toFeeder] = [requestsTo(first), requestsTo(second), []];
  first.interceptFeeder = async (_call, answer, { request }) => {
    toFeeder.push(request.headers);
    return answer();
  };
  const gateway = await startGateway({
    rpc: [first.url, second.url],
    rpcHeader: ['X-First: one, two', `${new URL(second.url).host}=X-Second: a=b:c`],
    quorum: 2,
    feeder: first.feederUrl,
    sequencerKey: chain.publicKey,
  });
  expect(await gateway.data(READ)).toEqual(TEN);
  const custom = (requests) => [...new Set(requests.map((headers) => `${headers['x-first']} ${headers['x-second']}`))];
  expect([toFirst, toSecond, toFeeder].map(custom)).toEqual([
    ['one, two undefined'],
    ['undefined a=b:c'],
    ['undefined undefined'],
  ]);
});

test('--feeder-header and --l1-header go to their own upstreams alone', async () => {
  const chain = smallChain();
  const [node, ethereum] = [await startNode(chain), await startEthereum()];
  ethereum.settle(chain.head);
  const seen = new Set();
  const gateway = await startGateway({
    rpc: node.url,
    feeder: node.feederUrl,
    feederHeader: 'X-Key: feeder',
    sequencerKey: chain.publicKey,
    l1Rpc: ethereum.url,
    l1Header: 'X-Key: l1',
    l1Core: CORE_CONTRACT,
    fetch(url, init) {
      seen.add(
        `${[node.feederUrl, ethereum.url, node.url].findIndex((known) => url.startsWith(known))} ${init.headers['x-key']}`,
      );
      return memoryFetch(url, init);
    },
  });
  await gateway.data('{ block(at: { tag: L1_ACCEPTED }) { hash } latest: block { trust { id anchors } } }');
  expect([...seen].sort()).toEqual(['0 feeder', '1 l1', '2 undefined']);
});
