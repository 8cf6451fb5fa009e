import { sleep } from '../core/async.js';
import { isObject } from '../core/wire.js';
import type { Endpoint } from './endpoint.js';
import type { Upstreams } from './upstreams.js';

/** A socket can die with no sign, and a node can get stuck, so one that is silent for this long is replaced. */
const SILENCE_MS = 30_000;
const SUBSCRIBE_TIMEOUT_MS = 5_000;
const FIRST_PAUSE_MS = 1_000;
/** Many nodes have no WebSocket at all. */
const LONGEST_PAUSE_MS = 5 * 60_000;
/** A notice is a header, of about a kilobyte. */
export const MAX_NOTICE_BYTES = 64 * 1024;

/** The part of a WebSocket that we use. */
export interface Socket {
  addEventListener(type: 'open' | 'message' | 'error' | 'close', listener: (event: object) => void): void;
  send(text: string): void;
  close(): void;
}

/** In a browser this is `(url) => new WebSocket(url)`, which can send no headers. */
export type OpenSocket = (url: string, headers: Record<string, string>) => Socket;

export interface HeadListener {
  /** The head may have changed. Nothing in a notice is believed, so the listener asks for the head. */
  hint(): void;
  /** Whether notices are coming. They start out as not. */
  state(up: boolean): void;
}

/** Subscribes to the best node's new heads and reorgs, and reconnects until `signal` fires. It never rejects. */
export async function watchHeads(
  upstreams: Upstreams,
  open: OpenSocket,
  listener: HeadListener,
  signal: AbortSignal,
): Promise<void> {
  for (let pauseMs = FIRST_PAUSE_MS; !signal.aborted; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
    const started = performance.now();
    if (await subscribeOnce(upstreams.best.endpoint, open, listener, signal)) {
      if (performance.now() - started >= SUBSCRIBE_TIMEOUT_MS) pauseMs = FIRST_PAUSE_MS;
      listener.state(false);
    }
    await sleep(pauseMs, signal).catch(() => undefined);
  }
}

/** Resolves with true when a subscription has ended, or with false if the node accepted none. */
export async function subscribeOnce(
  endpoint: Endpoint,
  open: OpenSocket,
  listener: HeadListener,
  signal: AbortSignal,
): Promise<boolean> {
  const { url, headers } = endpoint.address();
  url.protocol = url.protocol.replace('http', 'ws');
  // Nodes take WebSockets on their RPC path, on that path under /ws, or on /ws alone.
  for (const path of new Set([url.pathname, `/ws${url.pathname}`.replace(/\/$/, ''), '/ws'])) {
    url.pathname = path;
    if (!signal.aborted && (await listen(() => open(url.href, headers), listener, signal))) return true;
  }
  return false;
}

/** Resolves when the socket has ended, with whether its subscription was accepted. */
async function listen(open: () => Socket, listener: HeadListener, signal: AbortSignal): Promise<boolean> {
  let socket: Socket;
  try {
    socket = open();
  } catch {
    // A page's content security policy may forbid it.
    return false;
  }
  return new Promise((resolve) => {
    let [subscribed, ended] = [false, false];
    const end = (): void => {
      if (ended) return;
      ended = true;
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      socket.close();
      resolve(subscribed);
    };
    let timer = setTimeout(end, SUBSCRIBE_TIMEOUT_MS);
    signal.addEventListener('abort', end);
    socket.addEventListener('error', end);
    socket.addEventListener('close', end);
    socket.addEventListener('open', () =>
      socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'starknet_subscribeNewHeads', params: {} })),
    );
    socket.addEventListener('message', (event) => {
      const { method, result, error } = messageIn(event);
      if (ended || error !== undefined) return end();
      const accepted = !subscribed && result != null;
      if (!accepted && !(subscribed && /^starknet_subscription(NewHeads|Reorg)$/.test(String(method)))) return;
      subscribed = true;
      clearTimeout(timer);
      timer = setTimeout(end, SILENCE_MS);
      if (accepted) listener.state(true);
      // Also on subscribing, as the head may have moved while no socket was open.
      listener.hint();
    });
  });
}

function messageIn({ data }: { data?: unknown }): { method?: unknown; result?: unknown; error?: unknown } {
  try {
    const message: unknown = typeof data === 'string' && data.length <= MAX_NOTICE_BYTES && JSON.parse(data);
    return isObject(message) ? { ...message, method: typeof message.method === 'string' && message.method } : {};
  } catch {
    return {};
  }
}
