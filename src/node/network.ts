// Node's own `fetch` ignores proxy settings, keeps a busy connection for ever, and costs more for each call.
import type { LookupFunction } from 'node:net';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Agent, type Dispatcher, EnvHttpProxyAgent, WebSocket } from 'undici';
import { UpstreamFault } from '../upstream/faults.js';
import type { Fetch } from '../upstream/http.js';
import { MAX_NOTICE_BYTES, type OpenSocket } from '../upstream/notices.js';

/** A new connection looks the name up again, so a change in DNS is seen within this time. */
const CONNECTION_LIFE_MS = 60_000;
const HEADERS = { accept: 'application/json', 'accept-encoding': 'gzip', 'user-agent': 'proofgate' };

/** As `URL` writes a host name: it turns every spelling of an address into one. */
const LOOPBACK = /^(127(\.\d+){3}|0\.0\.0\.0|\[::1\]|\[::ffff:7f..:[\da-f]+\]|(.+\.)?localhost\.?)$/;

export interface Network {
  readonly fetch: Fetch;
  readonly openSocket: OpenSocket;
  /** Ends every connection, and the calls under way on them. */
  close(): Promise<void>;
}

/** Connections that honour HTTPS_PROXY, HTTP_PROXY and NO_PROXY, in either case. Loopback never goes by a proxy. */
export function createNetwork(env: NodeJS.ProcessEnv = process.env, lookup?: LookupFunction): Network {
  const options = {
    clientTtl: CONNECTION_LIFE_MS,
    webSocket: { maxPayloadSize: MAX_NOTICE_BYTES },
    ...(lookup && { connect: { lookup } }),
  };
  const direct = new Agent(options);
  // Made on first use, so that a proxy setting that we cannot use does not stop a client of a local node.
  const proxied: { calls?: Dispatcher; sockets?: Dispatcher } = {};
  const dispatcherFor = ({ hostname }: URL, use: keyof typeof proxied): Dispatcher => {
    if (LOOPBACK.test(hostname)) return direct;
    proxied[use] ??= new EnvHttpProxyAgent({
      ...options,
      httpProxy: proxyIn(env, 'HTTP_PROXY'),
      httpsProxy: proxyIn(env, 'HTTPS_PROXY'),
      noProxy: env.no_proxy || env.NO_PROXY || '',
      // Many proxies allow CONNECT only to port 443, so a plain HTTP call goes as an ordinary proxy request.
      proxyTunnel: use === 'sockets',
    });
    return proxied[use];
  };

  return {
    async fetch(href, { method, headers, body, signal }) {
      const url = new URL(href);
      const response = await dispatcherFor(url, 'calls').request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { ...HEADERS, ...headers },
        body: body ?? null,
        signal,
      });
      const get = (name: string): string | null => response.headers[name]?.toString() ?? null;
      const stream: Readable =
        get('content-encoding') === 'gzip' ? response.body.compose(createGunzip()) : response.body;
      const parts = stream[Symbol.asyncIterator]();
      const reader = { read: () => parts.next(), cancel: async () => parts.return?.() };
      return { status: response.statusCode, headers: { get }, body: { getReader: () => reader } };
    },
    openSocket: (url, headers) =>
      new WebSocket(url, {
        dispatcher: dispatcherFor(new URL(url), 'sockets'),
        headers: { 'user-agent': 'proofgate', ...headers },
      }),
    close: async () =>
      void (await Promise.all([direct.destroy(), proxied.calls?.destroy(), proxied.sockets?.destroy()])),
  };
}

/** As with curl, a value with no scheme is an HTTP proxy. The error does not quote it, as it may hold a password. */
function proxyIn(env: NodeJS.ProcessEnv, name: string): string {
  const value = (env[name.toLowerCase()] || env[name] || '').trim();
  const url = value.includes('://') ? value : `http://${value}`;
  if (value === '' || (URL.canParse(url) && /^(https?|socks5?):/i.test(url))) return value && url;
  throw new UpstreamFault(`${name} is not the URL of an HTTP, HTTPS or SOCKS5 proxy.`, false);
}
