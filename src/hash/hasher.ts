import type { Felt, FeltInput } from '../core/felt.js';

export type Pair = readonly [FeltInput, FeltInput];

/** Takes felts as `bytes.ts` writes them. It may work on another thread, until the function that it returns is called. */
export type StartHashing = (pairs: Uint8Array) => () => Uint8Array;

export interface PedersenBatch {
  (pairs: readonly Pair[]): Felt[];
  /** The same without bigints. It sits on the function, so that whoever replaces that replaces this too. */
  readonly onBytes?: StartHashing;
  /** Whether `onBytes` has another thread to work on. */
  readonly threaded?: boolean;
}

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
  pedersenBatch: PedersenBatch;
  /** The two-input form, which differs from `poseidonMany([a, b])`. */
  poseidon(a: FeltInput, b: FeltInput): Felt;
  poseidonBatch(pairs: readonly Pair[]): Felt[];
  poseidonMany(values: readonly FeltInput[]): Felt;
  poseidonSponge(): Sponge;
  /** The bare permutation under Poseidon. */
  hades(a: FeltInput, b: FeltInput, c: FeltInput): [Felt, Felt, Felt];
}
