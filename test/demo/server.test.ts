import { expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { serveNode } from '../../src/demo/server.js';
import { loadHasher } from '../../src/hash/index.js';
import { SimulatedNode } from '../support/simulated-node.js';

const chain = new Chain(await loadHasher());
chain.mine();

const call = (id, method = 'starknet_blockNumber') => ({ jsonrpc: '2.0', id, method, params: [] });
const json = async (response) => (await response).json();

async function serve(options) {
  const served = await serveNode(new SimulatedNode(chain, 'juno-new'), options);
  onTestFinished(() => served.close());
  const post = (body) =>
    fetch(served.rpcUrl, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });
  return { ...served, post };
}

test('answers single calls and batches', async () => {
  const { post } = await serve();
  expect(await json(post(call('a')))).toEqual({ jsonrpc: '2.0', id: 'a', result: 0 });
  expect(await json(post([call(1), call(2, 'nope'), 7]))).toMatchObject([
    { id: 1, result: 0 },
    { id: 2, error: { code: -32601 } },
    { id: null, error: { code: -32600 } },
  ]);
});

test('refuses bodies that are broken, empty or too large', async () => {
  const { post } = await serve();
  expect(await json(post('{'))).toMatchObject({ id: null, error: { code: -32700 } });
  expect(await json(post([]))).toMatchObject({ id: null, error: { code: -32600 } });
  expect((await post(' '.repeat(10 * 1024 * 1024 + 1))).status).toBe(413);
});

test('lets an intercept lie, take over the response, or fail', async () => {
  const { post } = await serve({
    async intercept({ method }, answer, { response }) {
      if (method === 'throw') throw new Error('on purpose');
      if (method !== 'throttle') return { result: answer().result + 5 };
      response.writeHead(429).end();
    },
  });
  expect(await json(post(call(1)))).toMatchObject({ result: 5 });
  expect((await post(call(1, 'throttle'))).status).toBe(429);
  expect(await json(post(call(1, 'throw')))).toMatchObject({ error: { code: -32603, data: 'on purpose' } });
});

test('ends a hanging call on close', async () => {
  const served = await serve({ intercept: async () => served.close() });
  await expect(served.post(call(1))).rejects.toMatchObject({ cause: { code: 'UND_ERR_SOCKET' } });
});

test('serves signatures and the public key as a feeder gateway', async () => {
  const { feederUrl } = await serve();
  const { r, s } = chain.signature(chain.head);
  expect(await json(fetch(`${feederUrl}/get_public_key`))).toBe(toHex(chain.publicKey));
  expect(await json(fetch(`${feederUrl}/get_signature?blockNumber=0`))).toEqual({
    block_hash: toHex(chain.head.hash),
    signature: [toHex(r), toHex(s)],
  });
  const unknown = await fetch(`${feederUrl}/get_signature?blockNumber=1`);
  expect([unknown.status, (await unknown.json()).code]).toEqual([400, 'StarknetErrorCode.BLOCK_NOT_FOUND']);
});

test('lets an intercept change what the feeder says', async () => {
  const { feederUrl } = await serve({ interceptFeeder: async (asked) => ({ result: asked }) });
  expect(await json(fetch(`${feederUrl}/get_signature?blockNumber=3`))).toEqual({
    method: 'get_signature',
    params: { blockNumber: '3' },
  });
});
