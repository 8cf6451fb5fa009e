import { LRUCache } from 'lru-cache';
import { SingleFlight } from '../core/async.js';
import { toHex } from '../core/felt.js';
import { chainName } from '../upstream/chain-check.js';
import type { Upstreams } from '../upstream/upstreams.js';

const MEMORY_MS = 60_000;

export interface NodeClaims {
  readonly chainId: string;
  readonly chainName: string;
  readonly specVersion: string;
}

/** What the node in use says of itself. None of it is proven. */
export class NodeInfo {
  readonly #known = new LRUCache<'', NodeClaims>({ max: 1, ttl: MEMORY_MS });
  readonly #fetches = new SingleFlight<NodeClaims>();

  constructor(private readonly upstreams: Upstreams) {}

  async claims(signal: AbortSignal): Promise<NodeClaims> {
    return this.#known.get('') ?? this.#fetches.run('', signal, (shared) => this.#fetch(shared));
  }

  async #fetch(signal: AbortSignal): Promise<NodeClaims> {
    const [chainId, specVersion] = await this.upstreams.attempt(signal, (node) =>
      Promise.all([node.chainId(signal), node.specVersion(signal)]),
    );
    const claims = { chainId: toHex(chainId), chainName: chainName(chainId), specVersion };
    this.#known.set('', claims);
    return claims;
  }
}
