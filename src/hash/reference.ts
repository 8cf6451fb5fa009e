import { pedersen, poseidonHash, poseidonHashMany, poseidonSmall } from '@scure/starknet';
import { type Felt, parseFelt } from '../core/felt.js';
import type { Hasher } from './hasher.js';

/** The slow twin of the kernel: the oracle in tests, and the fallback where WebAssembly is missing. */
export const referenceHasher: Hasher = {
  pedersen: (a, b) => BigInt(pedersen(parseFelt(a), parseFelt(b))),
  pedersenBatch: (pairs) => pairs.map(([a, b]) => referenceHasher.pedersen(a, b)),
  poseidon: (a, b) => poseidonHash(parseFelt(a), parseFelt(b)),
  poseidonBatch: (pairs) => pairs.map(([a, b]) => referenceHasher.poseidon(a, b)),
  poseidonMany: (values) => poseidonHashMany(values.map((value) => parseFelt(value))),
  poseidonSponge() {
    const absorbed: Felt[] = [];
    return {
      absorb(values) {
        // Parsed first, so that a refused call changes nothing.
        for (const felt of values.map((value) => parseFelt(value))) absorbed.push(felt);
      },
      digest: () => poseidonHashMany(absorbed),
    };
  },
  hades: (a, b, c) => poseidonSmall([parseFelt(a), parseFelt(b), parseFelt(c)]) as [Felt, Felt, Felt],
};
