import type { Felt, FeltInput } from '../core/felt.js';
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
   * Each fold takes one inversion.
   */
  function sumTerms(count: number): void {
    const rowBytes = count * POINT_BYTES;
    let rows = 0;
    for (const { table, firstBit, width, indexBits } of WINDOWS) {
      wasm.lookUp(ADDRESS.terms + rows++ * rowBytes, table, PADDING_BITS + firstBit, width, indexBits, count);
    }
    while (rows > 1) {
      const folded = rows >> 1;
      rows -= folded;
      const upper = ADDRESS.terms + rows * rowBytes;
      // Only one who knew a discrete logarithm between the base points could cause this.
      if (!wasm.addPoints(ADDRESS.terms, ADDRESS.terms, upper, POINT_BYTES, folded * count)) {
        throw new Error('A Pedersen hash met a zero denominator.');
      }
    }
  }

  function pedersenBatch(pairs: readonly Pair[]): Felt[] {
    return chunks(pairs, CHUNK_PAIRS).flatMap((chunk) => {
      for (const [index, pair] of chunk.entries()) writePair(index, pair);
      sumTerms(chunk.length);
      return chunk.map((_, index) => kernel.readElement(ADDRESS.terms + index * POINT_BYTES));
    });
  }

  function pedersen(a: FeltInput, b: FeltInput): Felt {
    writePair(0, [a, b]);
    sumTerms(1);
    return kernel.readElement(ADDRESS.terms);
  }

  return { pedersen, pedersenBatch };
}
