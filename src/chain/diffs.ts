import { LRUCache } from 'lru-cache';
import { SingleFlight } from '../core/async.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Committed, Header } from '../verify/header.js';
import { type ProvenDiff, verifyStateDiff } from '../verify/state-diff.js';
import { assertVerified } from './headers.js';

/** At about 160 bytes an entry, diffs take a sixth as much as the trie nodes may. */
const ENTRIES_PER_CACHE_MB = 1000;
/** Subscribers and the follower share the newest diffs through this cache, however small it is set. */
const MIN_ENTRIES = 25_000;
const ENTRIES_OF_OVERHEAD = 8;

/** Each block's whole state diff, checked against the commitment in its header. */
export class StateDiffs {
  readonly #cache: LRUCache<Felt, ProvenDiff>;
  readonly #fetches = new SingleFlight<ProvenDiff>();

  constructor(
    private readonly hasher: Hasher,
    private readonly upstreams: Upstreams,
    cacheMb: number,
  ) {
    this.#cache = new LRUCache({
      maxSize: Math.max(MIN_ENTRIES, Math.floor(cacheMb * ENTRIES_PER_CACHE_MB)),
      sizeCalculation: (diff) => diff.length + ENTRIES_OF_OVERHEAD,
    });
  }

  async of(header: Header, signal: AbortSignal): Promise<ProvenDiff> {
    assertVerified(header, 'Checking a state diff');
    return (
      this.#cache.get(header.hash) ??
      this.#fetches.run(toHex(header.hash), signal, (shared) => this.#fetch(header, shared))
    );
  }

  async #fetch(header: Header, signal: AbortSignal): Promise<ProvenDiff> {
    const { hash, committed } = header;
    const diff = await this.upstreams.attempt(
      signal,
      async (node) => {
        const update = await node.stateUpdate(hash, signal);
        return verifyStateDiff(this.hasher, committed as Committed, update, signal);
      },
      { block: header },
    );
    this.#cache.set(hash, diff);
    return diff;
  }
}
