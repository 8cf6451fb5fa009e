import type { IncomingMessage } from 'node:http';
import ipaddr from 'ipaddr.js';
import { LRUCache } from 'lru-cache';

const REMEMBERED_CLIENTS = 100_000;
export const BURST_SECONDS = 2;

/**
 * A token bucket for each client. rate-limiter-flexible counts in fixed windows instead, and keeps a timer for every
 * client that it meets, with no bound on their number.
 */
export class RateLimit {
  readonly #buckets = new LRUCache<string, { tokens: number; at: number }>({
    maxSize: REMEMBERED_CLIENTS,
    sizeCalculation: () => 1,
  });

  constructor(private readonly perSecond: number) {}

  /** Takes `count` tokens, if the client has them. */
  take(client: string, count: number): boolean {
    const now = performance.now();
    const burst = this.perSecond * BURST_SECONDS;
    const last = this.#buckets.get(client) ?? { tokens: burst, at: now };
    const tokens = Math.min(burst, last.tokens + ((now - last.at) / 1000) * this.perSecond);
    if (tokens < count) return false;
    this.#buckets.set(client, { tokens: tokens - count, at: now });
    return true;
  }
}

/**
 * The client's IPv4 address or IPv6 /64. A client can write anything at the front of X-Forwarded-For, so only what our
 * own proxies appended counts. Some add the client's port, which proxy-addr would leave in the address.
 */
export function networkOf({ socket, headers }: IncomingMessage, proxyHops: number): string {
  const forwarded =
    proxyHops > 0 &&
    String(headers['x-forwarded-for'] ?? '')
      .split(',')
      .at(-proxyHops)
      ?.trim();
  const text = (forwarded || socket.remoteAddress || '').slice(0, 64).replace(/^\[(.*)\].*|^([\d.]+):\d+$/, '$1$2');
  if (!ipaddr.IPv6.isValid(text)) return text;
  const address = ipaddr.process(text);
  return 'parts' in address ? address.parts.slice(0, 4).join(':') : address.toString();
}
