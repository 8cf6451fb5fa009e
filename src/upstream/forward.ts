import { LRUCache } from 'lru-cache';
import { isCoded } from '../core/errors.js';
import type { Endpoint, RpcReply } from './endpoint.js';
import { NoSuchApi, RateLimited } from './faults.js';
import type { Upstreams } from './upstreams.js';

export type ApiVersion = '0.9' | '0.10';

const VERSION_IN_PATH = /(?<=\/)v0[_.]\d+([_.]\d+)?(?=\/|$)/;

/** Passes requests on to a node, on the path where it speaks their version of the Starknet API. */
export class Forwarder {
  readonly #found = new LRUCache<string, URL>({ max: 64, ttl: 10 * 60_000 });

  constructor(private readonly upstreams: Upstreams) {}

  /**
   * Sends a request exactly once, to the first node that speaks `version`, and gives that node's own result or error.
   * If this rejects after sending, the node may or may not have received the request.
   */
  async forward(method: string, params: object, signal: AbortSignal, version: ApiVersion): Promise<RpcReply> {
    const [endpoint, url] = await this.upstreams.attempt(
      signal,
      async ({ endpoint }) => [endpoint, await this.#find(endpoint, version, signal)] as const,
    );
    return endpoint.send(method, params, signal, url);
  }

  /** Tries the URL as given, and then its usual sibling, such as /rpc/v0_9 beside /rpc/v0_10. */
  async #find(endpoint: Endpoint, version: ApiVersion, signal: AbortSignal): Promise<URL> {
    const key = `${endpoint.name} ${version}`;
    const known = this.#found.get(key);
    if (known) return known;

    const [given, sibling] = [endpoint.address().url, endpoint.address().url];
    const segment = `v${version.replace('.', '_')}`;
    sibling.pathname = VERSION_IN_PATH.test(given.pathname)
      ? given.pathname.replace(VERSION_IN_PATH, segment)
      : given.pathname.replace(/(\/rpc)?\/?$/, `/rpc/${segment}`);
    for (const url of [given, sibling]) {
      const spoken = await endpoint.rpc('starknet_specVersion', [], signal, url).catch((error: unknown) => {
        if (url === given || error instanceof RateLimited || !isCoded(error) || signal.aborted) throw error;
      });
      if (typeof spoken !== 'string' || /\d+\.\d+/.exec(spoken)?.[0] !== version) continue;
      this.#found.set(key, url);
      return url;
    }
    throw new NoSuchApi(`${endpoint.name} has no path for version ${version} of the Starknet API.`, false);
  }
}
