import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Backlog } from '../../src/server/backlog.js';
import { metric } from '../operate/support.js';
import { scratchFolder } from '../support/process.js';
import { spyOn } from '../support/spy.js';
import { scattered, tick } from '../support/world.js';
import { account, invokeAt, openRpcSocket, request, startRpc, token } from './support.js';

const slots = (count: number) =>
  scattered(count).map((key, id) => request('getStorageAt', [token, toHex(key), 'latest'], id));
const blocks = (count: number) =>
  Array.from({ length: count }, (_, id) => request('getBlockWithReceipts', ['latest'], id));
const codes = (body) => body.map(({ error }) => error?.data.code);

test.each([
  ['--max-keys', { maxKeys: 5 }, slots(6)],
  ['--max-cost', { maxCost: 2500 }, blocks(3)],
  ['--rate-limit', { rateLimit: 2 }, slots(5)],
])('a batch past %s is refused as a whole, before any of it runs', async (flag, options, batch) => {
  const { node, post } = await startRpc(options);
  const { body } = await post(batch);
  expect([codes(body), node.calls]).toEqual([batch.map(() => 'LIMIT_EXCEEDED'), []]);
  expect(body[0].error.message).toContain(flag);
  expect(codes((await post(batch.slice(2))).body)).not.toContain('LIMIT_EXCEEDED');
});

test('each request of a batch counts toward the rate', async () => {
  const { post } = await startRpc({ rateLimit: 5 });
  expect((await post(slots(10))).status).toBe(200);
  const refused = await post(slots(10));
  expect([refused.status, refused.body.error.data.code]).toEqual([429, 'OVERLOADED']);
  expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(0);
});

test('answers past --max-answer-mb are refused, but a send still gives its hash', async () => {
  const { post } = await startRpc({ forward: true, maxAnswerMb: 1, maxCost: 1e6 });
  const { body } = await post([...blocks(400), request('addInvokeTransaction', [invokeAt(5)], 'send')]);
  expect(body.at(-2).error.message).toContain('--max-answer-mb');
  expect(body.at(-1)).toHaveProperty('result.transaction_hash');
});

test('an answer that has no room is refused, but a send or a subscription in it still gives its result', async () => {
  const { post, rpcUrl } = await startRpc({ forward: true, maxCost: 1e6 });
  const { socket, next } = await openRpcSocket(rpcUrl);
  spyOn(Backlog.prototype, 'makeRoom').mockReturnValue(false);
  expect((await post(blocks(50))).status).toBe(503);

  const { body } = await post([...blocks(50), request('addInvokeTransaction', [invokeAt(5)], 'send')]);
  expect(body).toHaveProperty('50.result.transaction_hash');
  expect(codes(body)[0]).toBe('OVERLOADED');
  socket.send(JSON.stringify([...blocks(50), request('subscribeNewHeads', [], 'heads')]));
  expect((await next()).at(-1)).toHaveProperty('result');
});

test('--max-operation-calls bounds the reads of a batch, and what it forwards', async () => {
  const { chain, node, post } = await startRpc({ forward: true, maxOperationCalls: 10 });
  tick(chain, 30);
  const each = (method: string) => Array.from({ length: 30 }, (_, id) => request(method, [{ block_number: id }], id));
  for (const method of ['getStateUpdate', 'traceBlockTransactions']) {
    node.calls.length = 0;
    expect(codes((await post(each(method))).body)).toContain('LIMIT_EXCEEDED');
    expect(node.calls.length).toBeLessThanOrEqual(10);
  }
});

test('a body past --max-body-kb is refused', async () => {
  const { post } = await startRpc();
  const { status, body } = await post(request('getNonce', ['latest', '0'.repeat(2 ** 24)]));
  expect([status, body.jsonrpc, body.error.data.code]).toEqual([413, '2.0', 'LIMIT_EXCEEDED']);
});

test('keys guard both versions, their sockets and the signatures', async () => {
  const { node, gateway, rpcUrl, ask } = await startRpc({ apiKey: 'hush-one' });
  for (const path of ['/rpc', '/rpc/v0_9', '/feeder_gateway/get_signature?blockNumber=1']) {
    expect((await gateway.get(path)).status).toBe(401);
  }
  await expect(openRpcSocket(rpcUrl)).rejects.toThrow('401');
  expect(node.calls).toEqual([]);
  expect((await ask('blockNumber', [], { authorization: 'Bearer hush-one' })).result).toBe(1);
  expect((await (await openRpcSocket(`${rpcUrl}?key=hush-one`)).ask('blockNumber')).result).toBe(1);
});

test('a page of an allowed origin can read the answer and its mark', async () => {
  const { rpcUrl, post } = await startRpc({ corsOrigin: 'https://a.example' });
  const headersFor = async (origin: string) => (await post(request('blockNumber'), { origin })).headers;
  const [allowed, other] = [await headersFor('https://a.example'), await headersFor('https://b.example')];
  expect([allowed, other].map((each) => each.get('access-control-allow-origin'))).toEqual(['https://a.example', null]);
  expect(allowed.get('access-control-expose-headers')).toContain('Proofgate-Proof');
  await expect(openRpcSocket(rpcUrl, { origin: 'https://b.example' })).rejects.toThrow('403');
});

test('an allow-list of queries also closes JSON-RPC, unless it is asked for', async () => {
  const allowList = join(scratchFolder(), 'allowed.json');
  writeFileSync(allowList, JSON.stringify({ a: '{ __typename }' }));
  const statusWith = async (options) =>
    (await fetch((await startRpc({ allowList, ...options })).rpcUrl, { method: 'POST', body: '{}' })).status;
  expect([await statusWith({}), await statusWith({ jsonRpc: true })]).toEqual([404, 200]);
});

test('metrics count by method, and a made-up method makes no new label', async () => {
  const { gateway, post } = await startRpc();
  await post([request('getNonce', ['latest', account]), request('madeUp')]);
  expect(await metric(gateway, 'rpc_requests_total{method="starknet_getNonce",outcome="proven"}')).toBe(1);
  expect(await metric(gateway, 'rpc_requests_total{method="unknown",outcome="refused"}')).toBe(1);
});
