import type { Felt, FeltInput } from '../core/felt.js';

export type Pair = readonly [FeltInput, FeltInput];

/** The batch that suits `startPedersen`: small enough to share out, and large enough to hide its inversions. */
export const PAIRS_PER_START = 64;

/** `poseidonMany` in steps, so that a long input need not hold the event loop. */
export interface Sponge {
  absorb(values: readonly FeltInput[]): void;
  /** The `poseidonMany` of all that was absorbed. */
  digest(): Felt;
}

/** Starknet's hash functions. Each throws BAD_USER_INPUT for an input outside the field. */
export interface Hasher {
  pedersen(a: FeltInput, b: FeltInput): Felt;
  /** Much faster for each pair than `pedersen`. */
  pedersenBatch(pairs: readonly Pair[]): Felt[];
  /** `pedersenBatch` on another thread, where there is one. The function that it returns waits for the hashes. */
  startPedersen?(pairs: readonly Pair[]): () => Felt[];
  /** The two-input form, which differs from `poseidonMany([a, b])`. */
  poseidon(a: FeltInput, b: FeltInput): Felt;
  poseidonBatch(pairs: readonly Pair[]): Felt[];
  poseidonMany(values: readonly FeltInput[]): Felt;
  poseidonSponge(): Sponge;
  /** The bare permutation under Poseidon. */
  hades(a: FeltInput, b: FeltInput, c: FeltInput): [Felt, Felt, Felt];
}
