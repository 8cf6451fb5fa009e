// The entry point `proofgate/hash`.
export type { Hasher, Pair, Sponge } from './hasher.js';
export { loadHasher } from './load.js';
export { referenceHasher } from './reference.js';
