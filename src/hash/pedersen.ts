import type { Felt } from '../core/felt.js';
import { pause } from '../core/pace.js';
import { chunks } from '../core/work.js';
import { PAIR_BYTES, readIntegers, writePairs } from './bytes.js';
import type { Hasher, Pair, StartHashing } from './hasher.js';
import type { Kernel } from './instance.js';
import {
  ADDRESS,
  BASE_BITS,
  CHUNK_PAIRS,
  ELEMENT_BYTES,
  LANES,
  PAIR_BITS,
  POINT_BYTES,
  QUAD_BYTES,
  QUAD_POINT_BYTES,
  ROWS,
  WORD_BYTES,
} from './layout.js';

export async function buildPedersenTables({ wasm }: Kernel): Promise<void> {
  for (const points of [ADDRESS.bitPoints, ADDRESS.minusHalves]) {
    for (let bit = 0, point = points; bit < PAIR_BITS; bit++, point += POINT_BYTES) {
      if (!BASE_BITS.includes(bit)) wasm.doublePoint(point, point - POINT_BYTES);
    }
  }

  function writeLane(out: number, lane: number, point: number): void {
    wasm.toLane(out + lane * WORD_BYTES, point);
    wasm.toLane(out + lane * WORD_BYTES + QUAD_BYTES, point + ELEMENT_BYTES);
  }

  for (const { firstBit, width, indexBits, table } of ROWS) {
    /** Of each of the row's four windows, the point of one bit. */
    const writeQuad = (out: number, points: number, bit: number): void => {
      for (let lane = 0; lane < LANES; lane++)
        writeLane(out, lane, points + (firstBit + lane * width + bit) * POINT_BYTES);
    };
    // The first entries are summed here, as they would add 3 kB to a page.
    writeQuad(table, ADDRESS.minusHalves, 0);
    for (let bit = 1; bit < width; bit++) {
      writeQuad(ADDRESS.terms, ADDRESS.minusHalves, bit);
      assertAdded(wasm.addPoints(table, table, ADDRESS.terms, 0, 1));
    }
    if (indexBits === width) writeLane(table, LANES - 1, ADDRESS.shiftedEntry);
    // The entries with a bit set are those without it, plus that bit's point.
    for (let bit = 0; bit < indexBits; bit++) {
      const filled = 1 << bit;
      writeQuad(ADDRESS.terms, ADDRESS.bitPoints, bit);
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

/** Needs the tables. */
export function pedersenOn({ memory, wasm }: Kernel): Pick<Hasher, 'pedersen' | 'pedersenBatch'> {
  const bytes = new Uint8Array(memory.buffer, ADDRESS.pairs, CHUNK_PAIRS * PAIR_BYTES);

  function hashChunk(pairs: readonly Pair[]): Felt[] {
    writePairs(memory, ADDRESS.pairs, pairs);
    assertAdded(wasm.hashPairs(pairs.length));
    return readIntegers(memory, ADDRESS.pairs, pairs.length);
  }

  function pedersenBatch(pairs: readonly Pair[]): Felt[] {
    const hashes: Felt[] = [];
    for (const chunk of chunks(pairs, CHUNK_PAIRS)) hashes.push(...hashChunk(chunk));
    return hashes;
  }

  function hashBytes(pairs: Uint8Array): Uint8Array {
    const hashes = new Uint8Array(pairs.length / 2);
    for (let at = 0; at < pairs.length; at += bytes.length) {
      const chunk = pairs.subarray(at, at + bytes.length);
      bytes.set(chunk);
      assertAdded(wasm.hashPairs(chunk.length / PAIR_BYTES));
      hashes.set(bytes.subarray(0, chunk.length / 2), at / 2);
    }
    return hashes;
  }

  const onBytes: StartHashing = (pairs) => () => hashBytes(pairs);
  return {
    pedersen: (a, b) => hashChunk([[a, b]])[0] as Felt,
    pedersenBatch: Object.assign(pedersenBatch, { onBytes }),
  };
}
