import { onTestFinished } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/gateway.js';
import { clientOf } from './client.js';
import { memoryFetch } from './memory-fetch.js';

/**
 * A gateway on a free loopback port, closed when the test ends. It asks for the head on every read unless told
 * otherwise, and reaches the test's nodes in memory: with `fetch: undefined` it uses sockets.
 */
export async function startGateway(options: GatewayOptions = {}) {
  const logs: { level: string; message: string; fields: object }[] = [];
  const at = (level: string) => (fields: object, message: string) => void logs.push({ level, message, fields });
  const logger = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  const gateway = await createGateway({
    port: 0,
    maxHeadAge: 0,
    pollInterval: 20,
    logger,
    fetch: memoryFetch,
    ...options,
  });
  onTestFinished(() => gateway.close());
  const { url } = await gateway.listen();
  return {
    ...clientOf(url),
    url,
    logs,
    close: gateway.close,
    get: (path: string) => fetch(new URL(path, url)),
  };
}
