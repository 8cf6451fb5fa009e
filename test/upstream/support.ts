import { onTestFinished, vi } from 'vitest';
import { NO_METER } from '../../src/core/meter.js';
import { createGateway, type GatewayOptions } from '../../src/gateway.js';
import { Endpoint, type EndpointOptions } from '../../src/upstream/endpoint.js';
import { Upstreams } from '../../src/upstream/upstreams.js';
import { clientOf } from '../support/client.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
// Loaded now, as a fast clock would run out while a module loads.
import '../../src/verify/signature.js';

export const CHAIN_ID = 'starknet_chainId';
export const forever = () => new AbortController().signal;

/** A fake clock that gains `stepMs` in each turn of the event loop. Only for tests that use no socket. */
export function fastClock(stepMs = 10) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  const step = () => {
    vi.advanceTimersByTime(stepMs);
    next = setImmediate(step);
  };
  let next = setImmediate(step);
  onTestFinished(() => {
    clearImmediate(next);
    vi.useRealTimers();
  });
}

export const wait = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

function recordingLogger() {
  const logs = [];
  const at = (level: string) => (fields: object, message: string) => void logs.push({ level, message, fields });
  return { logs, logger: { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') } };
}

/** A gateway with no socket on either side. */
export async function memoryGateway(options: GatewayOptions) {
  const { logs, logger } = recordingLogger();
  const gateway = await createGateway({ maxHeadAge: 0, pollInterval: 20, logger, fetch: memoryFetch, ...options });
  onTestFinished(() => gateway.close());
  const url = 'http://127.0.0.1/graphql';
  return { ...clientOf(url, gateway.fetch), logs, get: (path: string) => gateway.fetch(new URL(path, url)) };
}

/** A gateway in front of one node, on a fast clock. With no cache, every read reaches the node. */
export async function memoryPair(options: GatewayOptions = {}, profile = 'plain', overrides = {}) {
  const chain = smallChain();
  const node = await startNode(chain, profile as never, overrides);
  const gateway = await memoryGateway({ rpc: node.url, cacheMb: 0, ...options });
  fastClock();
  return { chain, node, gateway };
}

export function endpointAt(url: string, options: Partial<EndpointOptions> = {}) {
  const limits = { timeoutMs: 10_000, callTimeoutMs: 10_000, maxCalls: 64, maxReplyBytes: 2 ** 20 };
  return new Endpoint({ name: 'The node', url, fetch: memoryFetch, meter: NO_METER, ...limits, ...options });
}

export function upstreamsOn(urls: string[], options: Partial<EndpointOptions> = {}) {
  const endpoints = urls.map((url, index) => endpointAt(url, { name: `Node ${index + 1}`, ...options }));
  return new Upstreams(endpoints, { log: recordingLogger().logger, meter: NO_METER });
}
