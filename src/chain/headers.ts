import { LRUCache } from 'lru-cache';
import { ancestorHash, type ChainAccess } from '../anchor/ancestry.js';
import { SingleFlight } from '../core/async.js';
import { GatewayError, ProofError, publicCode, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { type BlockId, blockKey } from '../upstream/block-id.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { checkNodeHeader, type Header } from '../verify/header.js';

const CACHED_HEADERS = 8192;
const HEADERS_AT_ONCE = 32;

/** Throws unless the header's hash was recomputed. `purpose` is what needs that. */
export function assertVerified(header: Header, purpose: string): void {
  if (header.verified) return;
  throw new GatewayError(
    'PROOF_UNAVAILABLE',
    `${purpose} needs a recomputed hash for block ${header.number}, but ${header.whyUnverified}.`,
  );
}

/** Block headers, checked against their hashes but not against any anchor. */
export class Headers implements ChainAccess {
  // Only recomputed ones: under any other, the hash is a label that a node could put on another state root.
  readonly #verified = new LRUCache<Felt, Header>({ max: CACHED_HEADERS });
  readonly #fetches = new SingleFlight<Header>();

  constructor(
    private readonly hasher: Hasher,
    private readonly upstreams: Upstreams,
    readonly recordedHash: ChainAccess['recordedHash'],
    /** A history store, which may hold blocks that the nodes have pruned. */
    private readonly store?: { header(block: { hash: Felt }): Promise<Header | undefined> },
  ) {}

  cached(hash: Felt): Header | undefined {
    return this.#verified.get(hash);
  }

  /** One node's header for `block`. It may be unverified, even when asked for by hash. */
  async fetchFrom(node: StarknetNode, block: BlockId, signal: AbortSignal): Promise<Header> {
    const header = await checkNodeHeader(this.hasher, await node.header(block, signal), (hash) =>
      node.stateUpdate(hash, signal),
    );
    if (typeof block === 'object' && ('hash' in block ? block.hash !== header.hash : block.number !== header.number)) {
      throw new ProofError('WRONG_BLOCK', `${node.name} sent the header of another block than ${blockKey(block)}.`);
    }
    if (header.verified) this.#verified.set(header.hash, header);
    return header;
  }

  async byHash(hash: Felt, signal: AbortSignal, purpose = 'Linking blocks by hash'): Promise<Header> {
    try {
      return this.cached(hash) ?? (await this.fetch({ hash }, signal, purpose));
    } catch (error) {
      const stored = publicCode(error) === 'BLOCK_NOT_FOUND' && (await this.store?.header({ hash }));
      if (!stored) throw error;
      this.#verified.set(hash, stored);
      return stored;
    }
  }

  /** Always asks, as only a hash names a block for good. With a `purpose`, it takes the first node whose hash recomputes. */
  fetch(block: BlockId, signal: AbortSignal, purpose?: string): Promise<Header> {
    return this.#fetches.run(`${blockKey(block)} ${purpose}`, signal, (shared) =>
      this.upstreams.attempt(shared, async (node) => {
        const header = await this.fetchFrom(node, block, shared);
        if (purpose) assertVerified(header, purpose);
        return header;
      }),
    );
  }

  async lineage(top: Header, from: number, signal: AbortSignal, purpose = 'Linking blocks by hash'): Promise<Header[]> {
    assertVerified(top, purpose);
    const newestFirst = [top];
    let prefetchedTo = top.number;
    for (let child = top; child.number > from; ) {
      if (!this.cached(child.parentHash) && child.number <= prefetchedTo) {
        prefetchedTo = Math.max(from, child.number - HEADERS_AT_ONCE);
        await this.#prefetch(prefetchedTo, child.number - 1, signal);
      }
      const parent = await this.byHash(child.parentHash, signal, purpose);
      if (parent.number !== child.number - 1) {
        throw new ProofError('WRONG_BLOCK', `The parent of block ${child.number} calls itself block ${parent.number}.`);
      }
      newestFirst.push(parent);
      child = parent;
    }
    return newestFirst.reverse();
  }

  /** Blocks `from` to `to`, oldest first, each proven to be `top` or an ancestor of it. `readRecord` is as in `ancestorHash`. */
  async ancestors(
    top: Header,
    from: number,
    to: number,
    signal: AbortSignal,
    readRecord?: () => Promise<Felt>,
  ): Promise<Header[]> {
    const purpose = 'History';
    assertVerified(top, purpose);
    const newest = await this.byHash(await ancestorHash(this, top, to, signal, readRecord), signal, purpose);
    if (newest.number !== to) throw new ProofError('WRONG_BLOCK', `Block ${to} calls itself block ${newest.number}.`);
    return this.lineage(newest, from, signal, purpose);
  }

  /** Numbers can be asked for side by side. They only fill the cache: the hashes still decide what is an ancestor. */
  async #prefetch(from: number, to: number, signal: AbortSignal): Promise<void> {
    if (from === to) return;
    const numbers = Array.from({ length: to - from + 1 }, (_, index) => from + index);
    await Promise.all(numbers.map((number) => this.fetch({ number }, signal).catch(unlessFatal(signal))));
  }
}
