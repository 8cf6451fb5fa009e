import * as scure from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { loadHasher, referenceHasher } from '../../src/hash/index.js';
import { randomFelts } from './felts.js';

const kernel = await loadHasher();
describe.each([
  ['kernel', kernel],
  ['reference', referenceHasher],
])('the %s hasher', (_, hasher) => {
  // Taken off the object, as callers may do.
  const { pedersen, pedersenBatch, poseidon, poseidonBatch, poseidonMany, poseidonSponge, hades } = hasher;
  const calls = [
    (felt) => pedersen(felt, 1n),
    (felt) => pedersen(1n, felt),
    (felt) => pedersenBatch([1n, felt].map((b) => [2n, b])),
    (felt) => poseidon(felt, 1n),
    (felt) => poseidon(1n, felt),
    (felt) => poseidonBatch([1n, felt].map((b) => [2n, b])),
    (felt) => poseidonMany([1n, 2n, felt]),
    (felt) => hades(felt, 1n, 1n),
    (felt) => hades(1n, felt, 1n),
    (felt) => hades(1n, 1n, felt),
  ];
  const refusal = (cause) =>
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringContaining(cause) });

  test("gives StarkWare's published Pedersen hash", () => {
    expect(
      pedersen(
        '0x3d937c035c878245caf64531a5756109c53068da139362728feb561405371cb',
        '0x208a0a10250e382e1e4bbe2880906c2791bf6275695e02fbbc6aeff9cd8b31a',
      ),
    ).toBe(0x30e480bed5fe53fa909cc0f8c4d99b8f9f2c016be4c41e13a4848797979c662n);
  });

  test('reads hex, decimal and numbers', () => {
    for (const call of calls) {
      const expected = call(1234n);
      for (const input of [toHex(1234n), '1234', 1234]) expect(call(input)).toEqual(expected);
    }
  });

  test('takes empty batches', () => {
    expect([pedersenBatch([]), poseidonBatch([])]).toEqual([[], []]);
  });

  test.each([
    [P, 'not below the field prime'],
    [toHex(P), 'not below the field prime'],
    [2n ** 256n + 1n, 'not below the field prime'],
    [-1n, 'negative'],
    ['abc', '0x prefix'],
    [undefined, 'expected a string or an integer'],
  ])('refuses %s and stays usable', (input, cause) => {
    for (const call of calls) {
      const expected = call(5n);
      expect(() => call(input)).toThrow(refusal(cause));
      expect(call(5n)).toEqual(expected);
    }
  });

  test('keeps sponges apart from each other and from other calls', () => {
    const felts = randomFelts(42);
    const sponges = [poseidonSponge(), poseidonSponge()];
    const absorbed = [[], []];
    for (const size of [0, 1, 1, 2, 3, 0, 4, 5, 5]) {
      for (const [index, sponge] of sponges.entries()) {
        const values = felts.splice(0, size);
        sponge.absorb(values);
        absorbed[index].push(...values);
        poseidon(1n, 2n);
        pedersen(3n, 4n);
        expect(sponge.digest()).toBe(scure.poseidonHashMany(absorbed[index]));
      }
    }
  });

  test('leaves a sponge as it was when it refuses a value', () => {
    const sponge = poseidonSponge();
    sponge.absorb([1n]);
    expect(() => sponge.absorb([7n, 8n, 9n, P])).toThrow(refusal('not below the field prime'));
    sponge.absorb(['0x2']);
    expect(sponge.digest()).toBe(scure.poseidonHashMany([1n, 2n]));
  });
});
