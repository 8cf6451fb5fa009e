import * as scure from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { loadHasher } from '../../../src/hash/index.js';
import { CHUNK_PAIRS } from '../../../src/hash/layout.js';
import { awkwardPairs, CORNERS } from '../../hash/felts.js';

const kernel = await loadHasher();
const scurePedersen = ([a, b]) => BigInt(scure.pedersen(a, b));
const cornerPairs = CORNERS.flatMap((a) => CORNERS.map((b) => [a, b]));

describe('the kernel against @scure/starknet', () => {
  test('Pedersen, singly and in a batch', () => {
    const pairs = [...cornerPairs, ...awkwardPairs(400)];
    const expected = pairs.map(scurePedersen);
    expect(kernel.pedersenBatch(pairs)).toEqual(expected);
    expect(pairs.map(([a, b]) => kernel.pedersen(a, b))).toEqual(expected);
  });

  test('Pedersen, in batches that end around a chunk', () => {
    const pairs = awkwardPairs(2 * CHUNK_PAIRS + 1);
    const expected = pairs.map(([a, b]) => kernel.pedersen(a, b));
    for (const size of [0, 1, 2, 3, 40, CHUNK_PAIRS - 1, CHUNK_PAIRS, CHUNK_PAIRS + 1, pairs.length]) {
      expect(kernel.pedersenBatch(pairs.slice(0, size))).toEqual(expected.slice(0, size));
    }
  });

  test('Pedersen, in a batch far larger than the working memory', () => {
    const pairs = awkwardPairs(7);
    const expected = pairs.map(scurePedersen);
    const hashes = kernel.pedersenBatch(Array.from({ length: 30_000 }, (_, index) => pairs[index % 7]));
    expect(hashes).toHaveLength(30_000);
    expect(hashes.findIndex((hash, index) => hash !== expected[index % 7])).toBe(-1);
  });

  test('Poseidon, singly and in a batch', () => {
    const pairs = [...cornerPairs, ...awkwardPairs(800)];
    const expected = pairs.map(([a, b]) => scure.poseidonHash(a, b));
    expect(kernel.poseidonBatch(pairs)).toEqual(expected);
    expect(pairs.map(([a, b]) => kernel.poseidon(a, b))).toEqual(expected);
  });

  test('Hades', () => {
    const felts = awkwardPairs(200).flat();
    for (let index = 0; index + 3 <= felts.length; index++) {
      const state = felts.slice(index, index + 3);
      expect(kernel.hades(...state)).toEqual(scure.poseidonSmall(state));
    }
  });

  test.each([0, 1, 2, 3, 4, 5, 1000, 1001])('poseidonMany of %i felts', (length) => {
    const felts = awkwardPairs(501).flat().slice(0, length);
    expect(kernel.poseidonMany(felts)).toBe(scure.poseidonHashMany(felts));
  });
});
