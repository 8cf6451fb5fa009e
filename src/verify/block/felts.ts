import { ProofError } from '../../core/errors.js';
import type { Felt } from '../../core/felt.js';
import { wireFelt, wireList } from '../../core/wire.js';

/** The busiest block that we have measured, on mainnet, has about 30,000. */
export const MAX_BLOCK_ITEMS = 1_000_000;

/** Reads the lists of one block, and counts their items against the limit before it parses them. */
export class ListReader {
  count = 0;

  list(value: unknown, where: string): readonly unknown[] {
    const items = wireList(value, where);
    this.charge(items.length + 1);
    return items;
  }

  /** Frozen, because a verified block is cached and handed to many callers. */
  felts(value: unknown, where: string): readonly Felt[] {
    return Object.freeze(Array.from(this.list(value, where), (item) => wireFelt(item, where)));
  }

  charge(items: number): void {
    this.count += items;
    if (this.count > MAX_BLOCK_ITEMS) {
      throw new ProofError('TOO_LARGE', `The block holds over ${MAX_BLOCK_ITEMS} felts and list items.`);
    }
  }
}

export function withLength(felts: readonly Felt[]): Felt[] {
  return [BigInt(felts.length), ...felts];
}
