import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { toHex } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import { createDemoChain } from '../../src/demo/demo.js';
import type { GatewayOptions } from '../../src/gateway.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { ACCOUNT, hasher, mineTransactions, smallChain, TOKEN } from '../support/world.js';

export const [token, account] = [TOKEN, ACCOUNT].map(toHex);

export const request = (method: string, params: unknown = [], id: unknown = 1) => ({
  jsonrpc: '2.0',
  id,
  method: `starknet_${method}`,
  params,
});

/** A JSON-RPC client of the server at `url`. An answer has the `proof` of its header. */
export function rpcOf(url: string, path = '/rpc') {
  async function post(body: unknown, headers = {}) {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const response = await fetch(new URL(path, url), { method: 'POST', body: text, headers });
    const proof = response.headers.get('proofgate-proof');
    return {
      status: response.status,
      headers: response.headers,
      proof,
      body: JSON.parse((await response.text()) || 'null'),
    };
  }
  async function ask(method: string, params?: unknown, headers = {}) {
    const { body, proof } = await post(request(method, params), headers);
    const { jsonrpc: _, id: __, ...answer } = body;
    return { ...answer, proof };
  }
  async function result(method: string, params?: unknown) {
    const answer = await ask(method, params);
    expect(answer.error).toBeUndefined();
    return answer.result;
  }
  return { post, ask, result };
}

export function busyChain() {
  const chain = smallChain();
  mineTransactions(chain);
  return chain;
}

/** A node, and a gateway that takes blocks on the sequencer's signature. */
export async function startRpc(options: GatewayOptions = {}, chain: Chain = busyChain()) {
  const node = await startNode(chain);
  const anchor = { feeder: node.feederUrl, sequencerKey: chain.publicKey, chainId: chain.chainId, maxBlockAge: 0 };
  const gateway = await startGateway({ rpc: node.url, ...anchor, ...options });
  node.calls.length = 0;
  return { chain, node, gateway, anchor, rpcUrl: new URL('/rpc', gateway.url).href, ...rpcOf(gateway.url) };
}

/** Likewise on the demo chain, which grows only by `mine`. */
export async function startDemoRpc(options: GatewayOptions = {}) {
  const { chain, mine, execute } = createDemoChain(hasher);
  const started = await startRpc(options, chain);
  started.node.simulated.execute = execute;
  return { ...started, mine: () => mine() };
}

/** `next` gives the messages in the order of their arrival. */
export async function openRpcSocket(url: string, options = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), options);
  onTestFinished(() => socket.terminate());
  const messages = [];
  socket.on('message', (data) => messages.push(JSON.parse(String(data))));
  const closed = new Promise((resolve) => socket.once('close', (code, reason) => resolve([code, String(reason)])));
  await once(socket, 'open');
  async function next() {
    while (messages.length === 0) await once(socket, 'message');
    return messages.shift();
  }
  function ask(method: string, params?: unknown) {
    socket.send(JSON.stringify(request(method, params)));
    return next();
  }
  return { socket, closed, next, ask, notice: async () => (await next()).params.result };
}

/** A version 3 invoke of `account` that calls nothing. */
export function invokeAt(nonce: number) {
  const bound = { max_amount: '0x1', max_price_per_unit: '0x1' };
  return {
    ...{ type: 'INVOKE', version: '0x3', sender_address: account, calldata: ['0x0'], signature: [], tip: '0x0' },
    ...{ nonce_data_availability_mode: 'L1', fee_data_availability_mode: 'L1' },
    nonce: toHex(BigInt(nonce)),
    resource_bounds: { l1_gas: bound, l2_gas: bound, l1_data_gas: bound },
    paymaster_data: [],
    account_deployment_data: [],
  };
}
