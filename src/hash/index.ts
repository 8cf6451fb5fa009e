import type { Hasher } from './hasher.js';
import { referenceHasher } from './reference.js';

export type { Hasher, Pair, Sponge } from './hasher.js';

export async function loadHasher(): Promise<Hasher> {
  return referenceHasher;
}
