import { LRUCache } from 'lru-cache';
import { claimsOf } from '../anchor/anchor.js';
import type { Headers } from '../chain/headers.js';
import { Semaphore, SingleFlight } from '../core/async.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Hasher } from '../hash/hasher.js';
import { isRefusal, RPC } from '../upstream/faults.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { bindsReceipts, checkBlock, checkEvents, type ProvenBlock, type ProvenEvents } from '../verify/block/index.js';
import type { Header } from '../verify/header.js';

const METHOD = 'starknet_getBlockWithReceipts';
/** Blocks take a quarter as much as the trie nodes may. */
const BYTES_PER_CACHE_MB = 2 ** 18;
/** Subscribers share the newest blocks through this cache, however small it is set. */
const MIN_BYTES = 8 * 2 ** 20;
/** A block takes megabytes while it is being checked. */
const BLOCKS_AT_ONCE = 16;
const OLD_HEADERS = 1024;
const WITHOUT_FLAGS_MS = 600_000;

/** The bodies of blocks, each checked against its header. Whether that header is on the chain is the caller's concern. */
export class Bodies {
  readonly #cache: LRUCache<string, ProvenEvents | ProvenBlock>;
  readonly #oldHeaders = new LRUCache<Felt, Header>({ max: OLD_HEADERS });
  readonly #eventFetches = new SingleFlight<ProvenEvents['events']>();
  readonly #headerFetches = new SingleFlight<Header>();
  readonly #blockFetches = new SingleFlight<ProvenBlock>();
  readonly #turns = new Semaphore(BLOCKS_AT_ONCE);
  readonly #withoutFlags = new LRUCache<StarknetNode, true>({ max: 256, ttl: WITHOUT_FLAGS_MS });

  constructor(
    private readonly hasher: Hasher,
    private readonly upstreams: Upstreams,
    private readonly headers: Headers,
    cacheMb: number,
  ) {
    this.#cache = new LRUCache({
      maxSize: Math.max(MIN_BYTES, Math.floor(cacheMb * BYTES_PER_CACHE_MB)),
      sizeCalculation: ({ byteSize }) => byteSize,
    });
  }

  /** The block's events, if no node need be asked for them. */
  knownEvents(header: Header): ProvenEvents['events'] | undefined {
    return header.committed?.eventCount === 0 ? [] : this.#cache.get(keyOf(header))?.events;
  }

  knownHeader(hash: Felt): Header | undefined {
    return this.headers.cached(hash) ?? this.#oldHeaders.get(hash);
  }

  /** The header that has this hash. Before Starknet 0.13.2, showing that takes the block's body. */
  async header(hash: Felt, signal: AbortSignal): Promise<Header> {
    return (
      this.knownHeader(hash) ??
      this.#headerFetches.run(toHex(hash), signal, (shared) =>
        this.#attempt(undefined, shared, async (node) => {
          const header = await this.headers.fetchFrom(node, { hash }, shared);
          if (header.verified) return header;
          assertCheckable(header);
          await this.#eventsFrom(node, header, shared);
          this.#oldHeaders.set(hash, header);
          return header;
        }),
      )
    );
  }

  async events(header: Header, signal: AbortSignal): Promise<ProvenEvents['events']> {
    return (
      this.knownEvents(header) ??
      this.#eventFetches.run(keyOf(header), signal, (shared) =>
        this.#attempt(header, shared, (node) => this.#eventsFrom(node, header, shared)),
      )
    );
  }

  async whole(header: Header, signal: AbortSignal): Promise<ProvenBlock> {
    const known = this.#cache.get(keyOf(header));
    if (known && 'transactions' in known) return known;
    return this.#blockFetches.run(keyOf(header), signal, async (shared) => {
      // A node may name the chain: under a false id, no transaction has its hash.
      const chainId = await this.upstreams.chainId(shared);
      const proven = await this.#attempt(header, shared, async (node) => {
        const raw = await this.#withProofFacts(node, header.hash, shared);
        return paced(() => checkBlock(this.hasher, header, raw, chainId), shared);
      });
      this.#cache.set(keyOf(header), proven);
      return proven;
    });
  }

  async #eventsFrom(node: StarknetNode, header: Header, signal: AbortSignal): Promise<ProvenEvents['events']> {
    const raw = await node.callAt(METHOD, { hash: header.hash }, {}, signal);
    const proven = await paced(() => checkEvents(this.hasher, header, raw), signal);
    if (!this.#cache.has(keyOf(header))) this.#cache.set(keyOf(header), proven);
    return proven.events;
  }

  async #attempt<T>(
    block: Header | undefined,
    signal: AbortSignal,
    task: (node: StarknetNode) => Promise<T>,
  ): Promise<T> {
    if (block) assertCheckable(block);
    return this.#turns.run(signal, () => this.upstreams.attempt(signal, task, { block }));
  }

  /** Nodes below RPC 0.10.1 refuse the flag or ignore it. Blocks with no proof facts verify without it. */
  async #withProofFacts(node: StarknetNode, hash: Felt, signal: AbortSignal): Promise<unknown> {
    if (!this.#withoutFlags.has(node)) {
      try {
        return await node.callAt(METHOD, { hash }, { response_flags: ['INCLUDE_PROOF_FACTS'] }, signal);
      } catch (error) {
        if (!isRefusal(error, RPC.invalidParams)) throw error;
        this.#withoutFlags.set(node, true);
      }
    }
    return node.callAt(METHOD, { hash }, {}, signal);
  }
}

/** From Starknet 0.13.2 a body is checked against a recomputed header. Before, the body is what recomputes the hash. */
function assertCheckable(header: Header): void {
  if (header.verified || !bindsReceipts(header.starknetVersion)) return;
  throw new GatewayError(
    'PROOF_UNAVAILABLE',
    `Transactions and events need a recomputed hash for block ${header.number}, but ${header.whyUnverified}.`,
  );
}

/** On an old header the hash is only a label, so what was checked for one says nothing of another with that label. */
function keyOf(header: Header): string {
  return header.verified ? header.id : claimsOf(header);
}
