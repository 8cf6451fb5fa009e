import { LRUCache } from 'lru-cache';
import type { L1Anchor } from '../anchor/l1.js';
import { type Trust, type TrustedBlock, UntrustedBlock } from '../anchor/trust.js';
import type { Head } from '../chain/head.js';
import { assertVerified, type Headers } from '../chain/headers.js';
import { assertExpected } from '../core/errors.js';
import type { Question } from '../core/question.js';
import type { Hasher } from '../hash/hasher.js';
import { type BlockId, namedBy } from '../upstream/block-id.js';
import type { ProofReply, StarknetNode } from '../upstream/node.js';
import { retrying } from '../upstream/retry.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { fitsStateRoot } from '../verify/checker.js';
import type { Header } from '../verify/header.js';
import type { PrefetchedReply, Prover } from './prover.js';

/** A caller's `BlockRef`, once it is checked. `time` is in seconds since 1970. */
export type BlockName = BlockId | { readonly time: number };

export interface Found {
  readonly block: TrustedBlock;
  /** The proof that was asked for beside the header. It is still unverified. */
  readonly prefetched?: PrefetchedReply | undefined;
}

/** How far a proof at "latest" may trail the header that was asked for beside it. */
const MAX_PROOF_LAG = 16;

export interface FinderParts {
  readonly hasher: Hasher;
  readonly upstreams: Upstreams;
  readonly headers: Headers;
  readonly prover: Prover;
  readonly trust: Trust;
  readonly l1: L1Anchor | undefined;
  readonly head: Head;
}

/** Turns a name into one trusted block. It asks for the proof beside the header, to save a round trip. */
export class BlockFinder {
  /** Only a guess at whether a proof will be needed: a number's header is always asked for. */
  readonly #lastAtNumber = new LRUCache<number, Header>({ max: 1024 });

  constructor(private readonly parts: FinderParts) {}

  async find(name: BlockName, questions: readonly Question[], signal: AbortSignal): Promise<Found> {
    const { upstreams, headers } = this.parts;
    if (name === 'l1_accepted') return { block: await this.#settledOnL1(signal) };
    if (namedBy('time', name)) return { block: await this.#atTime(name.time, signal) };
    const known = namedBy('hash', name) && headers.cached(name.hash);
    if (known) return { block: await this.#trusted(known, signal) };
    if (name === 'latest') return this.#findHead(questions, signal);
    return upstreams.attempt(signal, (node) => this.#findOn(node, name, questions, signal));
  }

  /** Prefers the head of a node that serves proofs, as the next node may prove no block but its own head. */
  async #findHead(questions: readonly Question[], signal: AbortSignal): Promise<Found> {
    let withoutProofs: Found | undefined;
    try {
      return await this.parts.upstreams.attempt(signal, async (node) => {
        const found = await this.#findOn(node, 'latest', questions, signal);
        if (found.prefetched?.failure?.code !== 'PROOF_UNAVAILABLE') return found;
        withoutProofs ??= found;
        throw found.prefetched.failure;
      });
    } catch (error) {
      assertExpected(error, signal);
      if (withoutProofs) return withoutProofs;
      this.parts.head.refused(error);
      throw error;
    }
  }

  /** Fetches the header from one node, and has the anchors judge it. */
  async #findOn(
    node: StarknetNode,
    name: BlockId,
    questions: readonly Question[],
    signal: AbortSignal,
  ): Promise<Found> {
    const { trust, head } = this.parts;
    const askedAt = performance.now();
    const asked = await this.#worthAsking(name, questions);
    let found = await this.#headerAndProof(node, name, asked, asked.length === questions.length, signal);
    if (name === 'latest' && !found.prefetched?.askedAll && found.header.id !== head.last?.header.id) {
      // The head has moved, so the cache may no longer cover the other questions. All are asked at "latest" again, as a
      // node that proves only its head may refuse this block by its hash.
      const missing = await this.#missing(found.header, questions);
      if (missing.length > 0) found = await this.#headerAndProof(node, name, questions, true, signal);
    }

    const { header, prefetched } = found;
    if (namedBy('hash', name)) assertVerified(header, 'A read by block hash');
    const block = await (name === 'latest' ? trust.assessHead(header, signal) : trust.assess(header, signal));
    if (name === 'latest') head.record(block, askedAt);
    this.#lastAtNumber.set(header.number, header);
    return { block, prefetched };
  }

  /** Two calls side by side. `askedAll` says that `asked` holds every question of the read. */
  async #headerAndProof(
    node: StarknetNode,
    name: BlockId,
    asked: readonly Question[],
    askedAll: boolean,
    signal: AbortSignal,
  ): Promise<{ header: Header; prefetched?: PrefetchedReply }> {
    const { headers, prover, head } = this.parts;
    if (asked.length === 0) return { header: await headers.fetchFrom(node, name, signal) };
    const seen = head.last?.header.number ?? 0;
    const knewQuirk = node.traits.leavesNeedSlots;
    const [beside, reply] = await Promise.all([
      headers.fetchFrom(node, name, signal),
      prover.fetchProof(node, name, asked, signal),
    ]);
    const header = name === 'latest' ? await this.#headerOfProof(node, reply, { beside, seen }, signal) : beside;
    return { header, prefetched: { ...reply, node, askedAll, knewQuirk } };
  }

  /** The questions to ask before we know which block `name` is: those that the cache lacks at the likeliest block. */
  async #worthAsking(name: BlockId, questions: readonly Question[]): Promise<readonly Question[]> {
    const { head } = this.parts;
    const latest = name === 'latest' && !head.mayHaveMoved ? head.last?.header : undefined;
    const guess = namedBy('number', name) ? this.#lastAtNumber.get(name.number) : latest;
    if (!guess) return questions;
    const missing = await this.#missing(guess, questions);
    // The head may have moved, so a call asks for every key, which saves a second round trip.
    return missing.length > 0 && name === 'latest' && !head.fresh ? questions : missing;
  }

  async #missing(header: Header, questions: readonly Question[]): Promise<Question[]> {
    const known = await this.parts.prover.fromCache(header, questions);
    return questions.filter((_, index) => !known[index]);
  }

  /**
   * A block may land between the two calls. The proof's is the one to read, as it may not be provable again. `beside` is
   * the header that came with the proof, and `seen` the height of the head before both.
   */
  async #headerOfProof(
    node: StarknetNode,
    reply: ProofReply,
    { beside, seen }: { beside: Header; seen: number },
    signal: AbortSignal,
  ): Promise<Header> {
    const { hasher, headers } = this.parts;
    const [lead] = reply.answers;
    if (lead?.blockHash === undefined || lead.blockHash === beside.hash) return beside;
    if (fitsStateRoot(hasher, lead, beside.stateRoot)) return beside;
    try {
      const named = headers.cached(lead.blockHash) ?? (await headers.fetchFrom(node, { hash: lead.blockHash }, signal));
      // A block from before a head that we have already seen was not the head during this call.
      const oldest = Math.min(beside.number, Math.max(seen, beside.number - MAX_PROOF_LAG));
      return fitsStateRoot(hasher, lead, named.stateRoot) && named.number >= oldest ? named : beside;
    } catch (error) {
      assertExpected(error, signal);
      return beside;
    }
  }

  async #settledOnL1(signal: AbortSignal): Promise<TrustedBlock> {
    const { l1, upstreams, headers, trust } = this.parts;
    const settled = await retrying(signal, async () => l1?.settled(signal)).catch((error: unknown) => {
      assertExpected(error, signal);
      throw new UntrustedBlock(`Ethereum could not say which block is L1_ACCEPTED. ${error.message}`);
    });
    return upstreams.attempt(signal, async (node) => {
      const header = await headers.fetchFrom(node, settled ? { number: settled.number } : 'l1_accepted', signal);
      return trust.assess(header, signal, l1?.kind);
    });
  }

  async #atTime(time: number, signal: AbortSignal): Promise<TrustedBlock> {
    const { headers } = this.parts;
    const { BY_TIME, blocksAround } = await import('../chain/time.js');
    // Only as the answer must the head be trusted: CHECKPOINT and L1 vouch for none.
    let later = await headers.fetch('latest', signal);
    if (later.timestamp <= time) {
      const { block } = await this.#findHead([], signal);
      assertVerified(block.header, BY_TIME);
      if (block.header.timestamp <= time) return block;
      later = block.header;
    }
    const { before, after } = await blocksAround(headers, later, time, signal);
    // An invented successor would end the search too early.
    await this.#trusted(after, signal);
    return this.#trusted(before, signal);
  }

  #trusted(header: Header, signal: AbortSignal): Promise<TrustedBlock> {
    return retrying(signal, () => this.parts.trust.assess(header, signal));
  }
}
