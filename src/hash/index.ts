import type { Hasher } from './hasher.js';
import { instantiateKernel } from './instance.js';
import { buildPedersenTables, pedersenOn } from './pedersen.js';
import { poseidonOn } from './poseidon.js';
import { referenceHasher } from './reference.js';

export type { Hasher, Pair, Sponge } from './hasher.js';
export { referenceHasher };

let loading: Promise<Hasher> | undefined;

/**
 * The WebAssembly hasher, started once for the process. Where WebAssembly is missing or refused, this is
 * `referenceHasher` itself, which gives the same results far more slowly.
 */
export function loadHasher(): Promise<Hasher> {
  loading ??= startHasher();
  return loading;
}

async function startHasher(): Promise<Hasher> {
  const kernel = await instantiateKernel();
  if (!kernel) return referenceHasher;
  await buildPedersenTables(kernel);
  return { ...pedersenOn(kernel), ...poseidonOn(kernel) };
}
