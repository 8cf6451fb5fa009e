import type { Work } from '../core/work.js';
import type { Hasher } from './hasher.js';
import { instantiateKernel } from './instance.js';
import { buildPedersenTables, pedersenOn } from './pedersen.js';
import { poseidonOn } from './poseidon.js';
import { referenceHasher } from './reference.js';

export type { Hasher, Pair, Sponge } from './hasher.js';
export { referenceHasher };

const SLICE_MS = 8;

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
  await inSlices(buildPedersenTables(kernel));
  return { ...pedersenOn(kernel), ...poseidonOn(kernel) };
}

/** Shares the event loop by a timer, as browsers lack the `setImmediate` that `paced` needs. */
async function inSlices(work: Work<void>): Promise<void> {
  let sliceEnd = performance.now() + SLICE_MS;
  while (!work.next().done) {
    if (performance.now() < sliceEnd) continue;
    await new Promise((resolve) => setTimeout(resolve));
    sliceEnd = performance.now() + SLICE_MS;
  }
}
