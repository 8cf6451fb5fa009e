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
        for (const value of values) absorbed.push(parseFelt(value));
      },
      digest: () => poseidonHashMany(absorbed),
    };
  },
  hades: (a, b, c) => poseidonSmall([parseFelt(a), parseFelt(b), parseFelt(c)]) as [Felt, Felt, Felt],
};
