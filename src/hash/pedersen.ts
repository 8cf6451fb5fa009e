import type { Felt } from '../core/felt.js';
import { pause } from '../core/pace.js';
import { chunks } from '../core/work.js';
import type { Hasher, Pair } from './hasher.js';
import { checked, type Kernel, readInteger, writeInteger } from './instance.js';
import {
  ADDRESS,
  BASE_BITS,
  CHUNK_PAIRS,
  ELEMENT_BYTES,
  INTEGER_BYTES,
  LANES,
  PAIR_BITS,
  POINT_BYTES,
  QUAD_BYTES,
  QUAD_POINT_BYTES,
  ROWS,
  WORD_BYTES,
} from './layout.js';

export async function buildPedersenTables({ wasm }: Kernel): Promise<void> {
  const pointOf = (bit: number) => ADDRESS.bitPoints + bit * POINT_BYTES;
  for (let bit = 0; bit < PAIR_BITS; bit++) {
    if (!BASE_BITS.includes(bit)) wasm.doublePoint(pointOf(bit), pointOf(bit - 1));
  }

  function writeQuad(out: number, first: number, step: number): void {
    for (let lane = 0; lane < LANES; lane++) {
      const point = first + lane * step * POINT_BYTES;
      wasm.toLane(out + lane * WORD_BYTES, point);
      wasm.toLane(out + lane * WORD_BYTES + QUAD_BYTES, point + ELEMENT_BYTES);
    }
  }

  for (const [row, { firstBit, width, indexBits, table }] of ROWS.entries()) {
    writeQuad(table, ADDRESS.firstEntries + row * LANES * POINT_BYTES, 1);
    // The entries with a bit set are those without it, plus that bit's point.
    for (let bit = 0; bit < indexBits; bit++) {
      const filled = 1 << bit;
      writeQuad(ADDRESS.terms, pointOf(firstBit + bit), width);
      assertAdded(wasm.addPoints(table + filled * QUAD_POINT_BYTES, table, ADDRESS.terms, 0, filled));
      await pause();
    }
    wasm.toEntries(table, 1 << indexBits);
  }
}

/** Only one who knew a discrete logarithm between the base points could make this fail. */
function assertAdded(added: number): void {
  if (!added) throw new Error('A Pedersen hash met a zero denominator.');
}

export function writePairs(memory: DataView, address: number, pairs: readonly Pair[]): void {
  for (const pair of pairs) {
    writeInteger(memory, address, checked(pair[0]));
    writeInteger(memory, address + INTEGER_BYTES, checked(pair[1]));
    address += 2 * INTEGER_BYTES;
  }
}

export function readHashes(memory: DataView, address: number, count: number): Felt[] {
  const hashes: Felt[] = [];
  while (hashes.length < count) hashes.push(readInteger(memory, address + hashes.length * INTEGER_BYTES));
  return hashes;
}

/** Needs the tables. */
export function pedersenOn(kernel: Kernel): Pick<Hasher, 'pedersen' | 'pedersenBatch'> {
  function hashChunk(pairs: readonly Pair[]): Felt[] {
    writePairs(kernel.memory, ADDRESS.pairs, pairs);
    assertAdded(kernel.wasm.hashPairs(pairs.length));
    return readHashes(kernel.memory, ADDRESS.pairs, pairs.length);
  }

  return {
    pedersen: (a, b) => hashChunk([[a, b]])[0] as Felt,
    pedersenBatch(pairs) {
      const hashes: Felt[] = [];
      for (const chunk of chunks(pairs, CHUNK_PAIRS)) hashes.push(...hashChunk(chunk));
      return hashes;
    },
  };
}
