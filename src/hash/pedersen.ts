import type { Felt } from '../core/felt.js';
import { pause } from '../core/pace.js';
import { chunks } from '../core/work.js';
import type { Hasher, Pair } from './hasher.js';
import { checked, type Kernel } from './instance.js';
import {
  ADDRESS,
  BASE_BITS,
  CHUNK_PAIRS,
  FELT_BITS,
  INTEGER_BYTES,
  PAIR_BITS,
  POINT_BYTES,
  WINDOWS,
} from './layout.js';
import { referenceHasher } from './reference.js';

// The first input is moved up against the second, so that a window can span them.
const PADDING_BITS = 8 * INTEGER_BYTES - FELT_BITS;
const PADDING = BigInt(PADDING_BITS);

export async function buildPedersenTables({ wasm }: Kernel): Promise<void> {
  const pointOf = (bit: number) => ADDRESS.bitPoints + bit * POINT_BYTES;
  for (let bit = 0; bit < PAIR_BITS; bit++) {
    if (!BASE_BITS.includes(bit)) wasm.doublePoint(pointOf(bit), pointOf(bit - 1));
  }
  for (const { firstBit, indexBits, table } of WINDOWS) {
    // The entries with a bit set are those without it, plus that bit's point.
    for (let bit = 0; bit < indexBits; bit++) {
      const filled = 1 << bit;
      if (!wasm.addPoints(table + filled * POINT_BYTES, table, pointOf(firstBit + bit), 0, filled)) {
        throw new Error(`The Pedersen table from bit ${firstBit} met a zero denominator.`);
      }
      await pause();
    }
  }
}

/** Needs the tables. */
export function pedersenOn(kernel: Kernel): Pick<Hasher, 'pedersen' | 'pedersenBatch'> {
  const { wasm } = kernel;

  function writePair(index: number, [a, b]: Pair): void {
    const address = ADDRESS.pairs + index * 2 * INTEGER_BYTES;
    kernel.writeInteger(address, checked(a) << PADDING);
    kernel.writeInteger(address + INTEGER_BYTES, checked(b));
  }

  /**
   * Lays out one row of points for each window, then folds the rows in half until only the sums are left.
   * Each fold takes one inversion. False if it met a zero denominator.
   */
  function sumTerms(count: number): boolean {
    const rowBytes = count * POINT_BYTES;
    let rows = 0;
    for (const { table, firstBit, width, indexBits } of WINDOWS) {
      wasm.lookUp(ADDRESS.terms + rows++ * rowBytes, table, PADDING_BITS + firstBit, width, indexBits, count);
    }
    while (rows > 1) {
      const folded = rows >> 1;
      rows -= folded;
      const upper = ADDRESS.terms + rows * rowBytes;
      if (!wasm.addPoints(ADDRESS.terms, ADDRESS.terms, upper, POINT_BYTES, folded * count)) return false;
    }
    return true;
  }

  // Only one who knew a discrete logarithm between the base points could cause a zero denominator. Should it
  // happen, the batch is hashed pair by pair, and the pair at fault goes to the reference.
  const pedersen: Hasher['pedersen'] = (a, b) => {
    writePair(0, [a, b]);
    return sumTerms(1) ? kernel.readElement(ADDRESS.terms) : referenceHasher.pedersen(a, b);
  };

  function pedersenBatch(pairs: readonly Pair[]): Felt[] {
    const hashes: Felt[] = [];
    for (const chunk of chunks(pairs, CHUNK_PAIRS)) {
      let count = 0;
      for (const pair of chunk) writePair(count++, pair);
      if (sumTerms(count)) {
        for (let index = 0; index < count; index++)
          hashes.push(kernel.readElement(ADDRESS.terms + index * POINT_BYTES));
      } else {
        for (const [a, b] of chunk) hashes.push(pedersen(a, b));
      }
    }
    return hashes;
  }

  return { pedersen, pedersenBatch };
}
