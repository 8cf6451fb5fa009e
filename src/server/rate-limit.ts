import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';
import { overloaded } from '../graphql/errors.js';

const REMEMBERED_CLIENTS = 100_000;
const BURST_SECONDS = 2;

/** A token bucket for each client address. */
export class RateLimit {
  readonly #buckets = new LRUCache<string, { tokens: number; at: number }>({
    maxSize: REMEMBERED_CLIENTS,
    sizeCalculation: () => 1,
  });

  constructor(
    private readonly perSecond: number,
    private readonly proxyHops: number,
  ) {}

  /** Throws OVERLOADED when the client has used its share. */
  charge(request: IncomingMessage | undefined): void {
    if (this.admits(request)) return;
    throw overloaded(`A client may send ${this.perSecond} operations a second (--rate-limit).`, 429);
  }

  /** Takes a token, if the client has one. A call to `fetch` from this process has no client. */
  admits(request: IncomingMessage | undefined): boolean {
    if (this.perSecond === 0 || !request) return true;
    const client = clientOf(request, this.proxyHops);
    const now = performance.now();
    const burst = this.perSecond * BURST_SECONDS;
    const last = this.#buckets.get(client) ?? { tokens: burst, at: now };
    const tokens = Math.min(burst, last.tokens + ((now - last.at) / 1000) * this.perSecond);
    if (tokens < 1) return false;
    this.#buckets.set(client, { tokens: tokens - 1, at: now });
    return true;
  }
}

/** A client can write anything at the front of X-Forwarded-For, so only what our own proxies appended counts. */
function clientOf({ socket, headers }: IncomingMessage, proxyHops: number): string {
  const forwarded =
    proxyHops > 0
      ? String(headers['x-forwarded-for'] ?? '')
          .split(',')
          .at(-proxyHops)
          ?.trim()
      : undefined;
  // Some proxies add the client's port, which changes with each connection.
  const address = (forwarded || socket.remoteAddress || '').slice(0, 64).replace(/^\[(.*)\].*|^([\d.]+):\d+$/, '$1$2');
  return isIPv6(address) && !address.includes('.') ? networkOf(address) : address;
}

/** One IPv6 customer has a whole /64. */
function networkOf(address: string): string {
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}
