import { LRUCache } from 'lru-cache';
import type { Felt } from '../core/felt.js';
import { wireCount, wireFelt, wireObject } from '../core/wire.js';
import type { BlockId } from './block-id.js';

/** Where a header says that its block stands. It is unverified, and only decides how and whom we ask. */
export interface Claim {
  readonly number: number;
  readonly hash: Felt;
  readonly parentHash: Felt;
  readonly timestamp: number;
}

/** How many blocks a replica may trail. A node that lacks an older block has pruned it. */
const REPLICA_DEPTH = 4;
/** After how long a head has likely moved by two blocks, by what it did the last time. */
const ABSENCE_MS = { jumped: 2_000, moved: 3_000, stayed: 30_000 };

/** Undefined for a malformed header, which the verifier will refuse. */
export function claimIn(raw: unknown): Claim | undefined {
  try {
    const { block_number, block_hash, parent_hash, timestamp } = wireObject(raw, '');
    const [hash, parentHash] = [wireFelt(block_hash, ''), wireFelt(parent_hash, '')];
    return { number: wireCount(block_number, ''), hash, parentHash, timestamp: wireCount(timestamp, '') };
  } catch {
    return undefined;
  }
}

/** The blocks that one URL has shown. */
export class ShownBlocks {
  readonly #hashes = new LRUCache<number, Felt>({ max: 1024 });
  #highest = -1;
  #lastHead = { at: -Infinity, absenceMs: 0 };

  add(claim: Claim, isHead: boolean): void {
    const { number, hash, parentHash } = claim;
    if (isHead) {
      const change = this.#hashes.get(number) === hash ? 'stayed' : this.linksTo(claim) ? 'moved' : 'jumped';
      this.#lastHead = { at: performance.now(), absenceMs: ABSENCE_MS[change] };
    }
    const differs = (at: number, from: Felt): boolean => (this.#hashes.get(at) ?? from) !== from;
    if (differs(number, hash) || differs(number - 1, parentHash)) {
      this.#hashes.clear();
      this.forgetRecent();
    }
    this.#hashes.set(number, hash);
    if (number > 0) this.#hashes.set(number - 1, parentHash);
    this.#highest = Math.max(this.#highest, number);
  }

  linksTo({ number, hash, parentHash }: Claim): boolean {
    return this.#hashes.get(number) === hash || this.#hashes.get(number - 1) === parentHash;
  }

  /** Whether the header of `block` will likely link to none that was shown. */
  expectsGap(block: BlockId): boolean {
    const { at, absenceMs } = this.#lastHead;
    if (block === 'latest') return performance.now() - at > absenceMs;
    if (block === 'l1_accepted' || 'hash' in block) return false;
    return !this.#hashes.has(block.number) && !this.#hashes.has(block.number - 1);
  }

  /** Whether `block` is known to exist, and so new that a replica may lack it. */
  isRecent(block: BlockId): boolean {
    if (typeof block === 'string') return false;
    for (let number = this.#highest; number > this.#highest - REPLICA_DEPTH && number >= 0; number--) {
      if ('hash' in block ? block.hash === this.#hashes.get(number) : block.number === number) return true;
    }
    return false;
  }

  forgetRecent(): void {
    this.#highest = -1;
  }
}
