import { request as httpRequest } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { createGateway } from '../../src/gateway.js';
import { mineTransactions } from '../support/world.js';
import { account, invokeAt, request, startRpc } from './support.js';

const SEND = 'starknet_addInvokeTransaction';
const send = (nonce: number) => request('addInvokeTransaction', [invokeAt(nonce)], nonce);

test("the hash of a send is computed here, whatever the node's is", async () => {
  const { chain, node, ask } = await startRpc({ forward: true });
  node.lie(SEND, (result) => {
    result.transaction_hash = '0x666';
  });
  const answer = await ask('addInvokeTransaction', [invokeAt(5)]);
  const { transaction_hash } = chain.mine().transactions[0].receipt;
  expect(answer).toEqual({ result: { transaction_hash }, proof: 'forwarded' });
});

test('a send whose answer is lost is not sent again, and its error gives the hash', async () => {
  const { chain, node, ask } = await startRpc({ forward: true });
  node.intercept = async (call, answer, http) => {
    const reply = answer();
    return call.method === SEND ? void http.send(502, '') : reply;
  };
  const { error } = await ask('addInvokeTransaction', [invokeAt(5)]);
  expect(error.message).toContain(chain.mine().transactions[0].receipt.transaction_hash);
  expect(node.count(SEND)).toBe(1);
});

test("the sends of a batch go out in order, and a node's refusal keeps its code", async () => {
  const { node, post } = await startRpc({ forward: true });
  const { body } = await post([send(5), send(6), send(2), send(7)]);
  expect(body.map(({ error }) => error?.code)).toEqual([undefined, undefined, 52, undefined]);
  const nonces = node.calls
    .filter(({ method }) => method === SEND)
    .map(({ params }) => params.invoke_transaction.nonce);
  expect(nonces).toEqual(['0x5', '0x6', '0x2', '0x7']);
});

test('a wait does not end while the sequencer has not signed the block', async () => {
  const { chain, node, ask, result } = await startRpc({ forward: true });
  await result('blockNumber');
  const block = mineTransactions(chain);
  const hash = block.transactions[0].receipt.transaction_hash;
  node.interceptFeeder = async (call, answer, http) =>
    JSON.stringify(call).includes(toHex(block.hash)) || JSON.stringify(call.params).includes(String(block.number))
      ? void http.send(400, '{"code":"StarknetErrorCode.BLOCK_NOT_FOUND"}')
      : answer();
  expect(await ask('getTransactionStatus', [hash])).toMatchObject({
    result: { finality_status: 'PRE_CONFIRMED' },
    proof: 'partial',
  });
  expect((await ask('getTransactionReceipt', [hash])).error.code).toBe(29);

  node.interceptFeeder = undefined;
  expect((await result('getTransactionStatus', [hash])).finality_status).toBe('ACCEPTED_ON_L2');
  expect(await result('getNonce', ['latest', account])).toBe('0x7');
});

test("a node's errors show neither its URL nor its key", async () => {
  const { node } = await startRpc();
  const url = `${node.url}?apikey=hush-hush-hush`;
  const { ask } = await startRpc({ forward: true, rpc: url });
  for (const code of [41, -32005]) {
    node.intercept = async (call, answer) =>
      call.method === 'starknet_estimateFee'
        ? { error: { code, message: `At ${url}`, data: { execution_error: `${url} with hush-hush-hush` } } }
        : answer();
    const { error } = await ask('estimateFee', [[], [], 'latest']);
    expect(error.code).toBe(code === 41 ? 41 : -32603);
    expect(JSON.stringify(error)).not.toMatch(/hush|127\.0\.0\.1/);
  }
});

/** `fetch` may not set `Host`. */
function sendWith(url: string, headers: Record<string, string>) {
  return new Promise((resolve, reject) => {
    httpRequest(url, { method: 'POST', headers }, (response) => resolve(json(response)))
      .on('error', reject)
      .end(JSON.stringify(send(5)));
  });
}

test.each([
  ['by default', {}, {}],
  ['with --no-forward', { forward: false }, {}],
  ['behind a trusted proxy', { forward: 'personal', trustProxy: 1 }, {}],
  ['behind a proxy that names the client', { forward: 'personal' }, { 'x-forwarded-for': '203.0.113.7' }],
  ['under a public name', { forward: 'personal' }, { host: 'rpc.example.com' }],
  [
    'for a page that CORS keeps out',
    { forward: 'personal', corsOrigin: 'https://a.example' },
    { origin: 'https://b.example' },
  ],
])('a gateway is no relay %s', async (_, options, headers) => {
  const { node, rpcUrl } = await startRpc(options);
  const { error } = await sendWith(rpcUrl, headers);
  expect([error.code, node.count(SEND)]).toEqual([-32601, 0]);
  expect(error.data.reason).toContain('--forward');
});

test('a personal gateway forwards for its own machine, but not from inside another server', async () => {
  const { node, anchor, rpcUrl } = await startRpc({ forward: 'personal' });
  expect(await sendWith(rpcUrl, {})).toHaveProperty('result.transaction_hash');

  const inner = await createGateway({ rpc: node.url, ...anchor, forward: 'personal', logLevel: 'silent' });
  onTestFinished(() => inner.close());
  const response = await inner.fetch('/rpc', { method: 'POST', body: JSON.stringify(send(6)) });
  expect([(await response.json()).error.code, node.count(SEND)]).toEqual([-32601, 1]);
});
