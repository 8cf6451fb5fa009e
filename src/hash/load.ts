import type { Hasher } from './hasher.js';
import { instantiateKernel } from './instance.js';
import { buildPedersenTables, pedersenOn } from './pedersen.js';
import { poseidonOn } from './poseidon.js';

let loading: Promise<Hasher> | undefined;

/**
 * The WebAssembly hasher, started once for the process. Where WebAssembly is missing or refused, this is
 * `referenceHasher`, which gives the same results far more slowly.
 *
 * @example const hash = (await loadHasher()).pedersen(1n, 2n);
 */
export function loadHasher(): Promise<Hasher> {
  loading ??= startHasher();
  return loading;
}

async function startHasher(): Promise<Hasher> {
  const kernel = await instantiateKernel();
  // Its curve library is larger than all the rest, so a page loads it only if it must.
  if (!kernel) return (await import('./reference.js')).referenceHasher;
  await buildPedersenTables(kernel);
  return { ...pedersenOn(kernel), ...poseidonOn(kernel) };
}
