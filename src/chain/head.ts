import type { TrustedBlock } from '../anchor/trust.js';

/** Starknet's usual pace. After this long, a moving chain has most likely made a block. */
const BLOCK_TIME_MS = 2_000;

/** The latest block as last seen, and how long it may be reused. */
export class Head {
  #block: TrustedBlock | undefined;
  #askedAt = -Infinity;
  #moved = false;

  constructor(private readonly maxAgeMs: number) {}

  get last(): TrustedBlock | undefined {
    return this.#block;
  }

  get fresh(): TrustedBlock | undefined {
    return this.#age < this.maxAgeMs ? this.#block : undefined;
  }

  get likelyMoved(): boolean {
    return this.#moved && this.#age > BLOCK_TIME_MS;
  }

  /** Age counts from the question, not the answer; and a slow answer never replaces that to a later question. */
  record(block: TrustedBlock, askedAt: number): void {
    if (askedAt < this.#askedAt) return;
    this.#moved = this.#block !== undefined && this.#block.header.hash !== block.header.hash;
    this.#block = block;
    this.#askedAt = askedAt;
  }

  get #age(): number {
    return performance.now() - this.#askedAt;
  }
}
