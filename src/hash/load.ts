import type { Hasher } from './hasher.js';
import { instantiateKernel, type Kernel } from './instance.js';
import { buildPedersenTables, pedersenOn } from './pedersen.js';
import { poseidonOn } from './poseidon.js';

let loadingKernel: Promise<Kernel | undefined> | undefined;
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

/** The module under `loadHasher`, which builds its tables. */
export function loadKernel(): Promise<Kernel | undefined> {
  loadingKernel ??= instantiateKernel();
  return loadingKernel;
}

async function startHasher(): Promise<Hasher> {
  const kernel = await loadKernel();
  // Its curve library is larger than all the rest, so a page loads it only if it must.
  if (!kernel) return (await import('./reference.js')).referenceHasher;
  await buildPedersenTables(kernel);
  return { ...pedersenOn(kernel), ...poseidonOn(kernel) };
}
