import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';

const chain = smallChain();
const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'starknet_blockNumber', params: [] });

describe.each([
  ['in memory', memoryFetch],
  ['over a socket', fetch],
])('a node reached %s', (_, send) => {
  const ask = async (node, signal?) =>
    (await send(`${node.url}?key=k`, { method: 'POST', headers: { 'X-Key': 'k' }, body, signal })).json();

  test('answers, logs its calls, and shows an intercept the request', async () => {
    const node = await startNode(chain);
    expect(await ask(node)).toEqual({ jsonrpc: '2.0', id: 1, result: 0 });
    expect(await (await send(`${node.feederUrl}/get_public_key`)).json()).toBe(toHex(chain.publicKey));
    expect([node.count('starknet_blockNumber'), node.feederCalls.length]).toEqual([1, 1]);
    node.intercept = async (_call, _answer, { request }) => ({ result: [request.url, request.headers['x-key']] });
    expect((await ask(node)).result).toEqual(['/rpc?key=k', 'k']);
  });

  test('can zip its answer, reset the connection, or be closed', async () => {
    const node = await startNode(chain);
    node.intercept = async (_call, _answer, { response }) =>
      void response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('[7]'));
    expect(await ask(node)).toEqual([7]);
    node.intercept = async (_call, _answer, { request }) => void request.socket.resetAndDestroy();
    await expect(ask(node)).rejects.toMatchObject({ cause: { code: 'ECONNRESET' } });
    node.intercept = async () => void node.close();
    await expect(ask(node)).rejects.toMatchObject({ cause: { code: 'UND_ERR_SOCKET' } });
  });

  test('sees a caller leave', async () => {
    const node = await startNode(chain);
    const caller = new AbortController();
    const left = new Promise((resolve) => {
      node.intercept = async (_call, _answer, { response }) => {
        response.once('close', () => resolve(response.writableEnded));
        return void caller.abort(new Error('gone'));
      };
    });
    await expect(ask(node, caller.signal)).rejects.toThrow('gone');
    expect(await left).toBe(false);
  });
});

test('in memory, a delay passes on a fake clock', async () => {
  const node = Object.assign(await startNode(chain), { delayMs: 60_000 });
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const answered = vi.fn();
  void node.fetch(node.url, { method: 'POST', body }).then(answered);
  await vi.advanceTimersByTimeAsync(59_999);
  expect(answered).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(answered).toHaveBeenCalledOnce();
});
