import fc from 'fast-check';
import { P } from '../../src/core/felt.js';
import { FELT_BITS, LANES, LIMB_BITS, LIMBS, ROWS } from '../../src/hash/layout.js';

export const SEED = 20_240_251;

export const modP = (value: bigint) => ((value % P) + P) % P;

const cuts = [
  ...Array.from({ length: LIMBS }, (_, limb) => limb * LIMB_BITS),
  ...ROWS.flatMap(({ firstBit, width }) =>
    Array.from({ length: LANES }, (_, lane) => (firstBit + lane * width) % FELT_BITS),
  ),
  ...[64, 128, 192, 247, 248, 249, 250, 251],
].map((bit) => 1n << BigInt(bit));

const cut = fc.constantFrom(...cuts);
const nudge = fc.bigInt(-2n, 2n);
const anyFelt = fc.noBias(fc.bigInt(0n, P - 1n));

export const CORNERS = [0n, 1n, 2n ** 248n - 1n, 2n ** 248n, 2n ** 251n - 1n, 2n ** 251n, P - 1n];

/** Leans to the ends of the field, and to runs of ones and zeros that stop where limbs, words and windows do. */
export const awkwardFelt = fc
  .oneof(
    anyFelt,
    fc.constantFrom(...CORNERS),
    fc.tuple(cut, nudge).map(([power, by]) => power + by),
    fc.tuple(cut, nudge).map(([power, by]) => P - power + by),
    fc.tuple(cut, cut).map(([a, b]) => (a - 1n) ^ (b - 1n)),
    fc.tuple(anyFelt, cut, cut).map(([felt, a, b]) => felt & ~((a - 1n) ^ (b - 1n))),
  )
  .map(modP);

export const awkwardPairs = (count: number) =>
  fc.sample(fc.tuple(awkwardFelt, awkwardFelt), { seed: SEED, numRuns: count });
export const randomFelts = (count: number) => fc.sample(anyFelt, { seed: SEED, numRuns: count });
