import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { startGateway } from '../support/gateway.js';
import { PROOF, startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';

test.each([
  ['its age', /past --max-block-age 600/, () => ({ maxBlockAge: 600 }), 28 * 3600],
  ['an anchor', /No anchor vouches/, (node) => ({ feeder: node.feederUrl, sequencerKey: 1n }), 0],
])('a head that is refused for %s makes /ready 503, and the log says why once', async (_, why, options, age) => {
  const chain = smallChain();
  chain.mine({ timestamp: Math.floor(Date.now() / 1000) - age });
  const node = await startNode(chain);
  const gateway = await startGateway({ rpc: node.url, ...options(node) });
  const ready = await gateway.get('/ready');
  expect([ready.status, await ready.json()]).toEqual([503, { ready: false, upstream: expect.stringMatching(why) }]);
  expect(await gateway.failure('{ block { number } }')).toMatchObject({ code: 'UNTRUSTED_BLOCK' });
  const said = gateway.logs.filter(({ message }) => message.startsWith('Reads of the latest block are refused'));
  expect(said).toEqual([expect.objectContaining({ level: 'warn', message: expect.stringMatching(why) })]);
});

test('an answer by block hash is not immutable if a part of it can change', async () => {
  const chain = smallChain();
  tick(chain, 2);
  const node = await startNode(chain, 'pathfinder');
  const gateway = await startGateway({ rpc: node.url });
  const cached = async (fields: string) => {
    const query = `{ block(at: { hash: "${toHex(chain.head.hash)}" }) { ${fields} } }`;
    const response = await gateway.get(`/graphql?query=${encodeURIComponent(query)}`);
    expect((await response.json()).errors).toBeUndefined();
    return response.headers.get('cache-control').includes('immutable');
  };
  const history = `contract(address: ${TOKEN}) { slot(key: 1) { history(fromBlock: 1) { valueBefore } } }`;
  node.intercept = async (call, answer) => (call.method === PROOF ? { error: { code: 42, message: '' } } : answer());
  expect(await cached(history)).toBe(false);
  node.intercept = undefined;
  tick(chain);
  expect(await cached(history.replace('fromBlock: 1', 'fromBlock: 3'))).toBe(true);
  expect(await cached('trust { anchors }')).toBe(false);
  expect(await cached(`contract(address: ${TOKEN}) { evidence }`)).toBe(false);
  expect(await cached('number trust { headerVerified }')).toBe(true);
});
