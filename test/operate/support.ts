import { vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import type { GatewayOptions } from '../../src/gateway.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { smallChain, TOKEN } from '../support/world.js';

/** Reads TOKEN's slot 1, which holds 10. */
export const read = (at = '{ tag: LATEST }') =>
  `{ contract(address: "${toHex(TOKEN)}", at: ${at}) { slot(key: 1) { value } } }`;
export const READ = read();
export const TEN = { contract: { slot: { value: '0xa' } } };

export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

/** A gateway in front of one node. With no cache, every read reaches the node. */
export async function startPair(options: GatewayOptions = {}) {
  const chain = smallChain();
  const node = await startNode(chain);
  return { chain, node, gateway: await startGateway({ rpc: node.url, cacheMb: 0, ...options }) };
}

/** An intercept that answers every call with this HTTP response. */
export const respond =
  (status: number, body: string | Buffer = '', headers = {}) =>
  async (_call, _answer, { response }) =>
    void response.writeHead(status, headers).end(body);

export const reset = async (_call, _answer, { request }) => void request.socket.resetAndDestroy();
export const silence = async () => undefined;

/** Applies `intercept` to the next `count` calls, and answers the rest honestly. */
export function onlyFirst(count: number, intercept) {
  let seen = 0;
  return async (call, answer, http) => (seen++ < count ? intercept(call, answer, http) : answer());
}

/** Keeps the node's answers back until `release`. */
export function hold(node) {
  const held = { count: 0, cancelled: 0, release: () => {} };
  const released = new Promise<void>((resolve) => {
    held.release = resolve;
  });
  node.intercept = async (_call, answer, { response }) => {
    held.count += 1;
    response.once('close', () => {
      if (!response.writableEnded) held.cancelled += 1;
    });
    await released;
    return answer();
  };
  return held;
}

/** The value of one series of /metrics, such as `cache_hits_total`. Undefined if it has no sample. */
export async function metric(gateway, series: string) {
  const lines = (await (await gateway.get('/metrics')).text()).split('\n');
  const line = lines.find((text: string) => text.startsWith(`proofgate_${series} `));
  return line && Number(line.split(' ').at(-1));
}

/** Makes each block's proofs wrong in one child hash. */
export function spoil({ contracts_storage_proofs: proofs }) {
  for (const { node } of proofs.flat()) node['left' in node ? 'left' : 'child'] = '0xbad';
}

export const withSecrets = (url: string) => `${url.replace('//', '//hushuser:hush%40pass@')}/hushpath?key=hushquery`;
