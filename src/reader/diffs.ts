import { LRUCache } from 'lru-cache';
import { SingleFlight } from '../core/async.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Committed, Header } from '../verify/header.js';
import { type ProvenDiff, verifyStateDiff } from '../verify/state-diff.js';
import { assertVerified } from './headers.js';

/** About 40 MB. */
const CACHED_ENTRIES = 250_000;
const ENTRIES_OF_OVERHEAD = 8;

/** Each block's whole state diff, checked against the commitment in its header. */
export class StateDiffs {
  readonly #cache = new LRUCache<Felt, ProvenDiff>({
    maxSize: CACHED_ENTRIES,
    sizeCalculation: (diff) => diff.length + ENTRIES_OF_OVERHEAD,
  });
  readonly #fetches = new SingleFlight<ProvenDiff>();

  constructor(
    private readonly hasher: Hasher,
    private readonly upstreams: Upstreams,
  ) {}

  async of(header: Header, signal: AbortSignal): Promise<ProvenDiff> {
    assertVerified(header, 'Checking a state diff');
    return (
      this.#cache.get(header.hash) ??
      this.#fetches.run(toHex(header.hash), signal, (shared) => this.#fetch(header, shared))
    );
  }

  async #fetch({ hash, committed }: Header, signal: AbortSignal): Promise<ProvenDiff> {
    const diff = await this.upstreams.attempt(signal, async (node) => {
      const update = await node.stateUpdate(hash, signal);
      return paced(verifyStateDiff(this.hasher, committed as Committed, update), signal);
    });
    this.#cache.set(hash, diff);
    return diff;
  }
}
