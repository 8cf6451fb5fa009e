/** What the WebAssembly module, its generator and its callers agree on: sizes, addresses and exports. */

export const LIMBS = 9;
export const LIMB_BITS = 29;
/** An element is a felt in Montgomery form, with one signed 32-bit word for each limb. */
export const ELEMENT_BYTES = 4 * LIMBS;
/** An affine point: x, then y. */
export const POINT_BYTES = 2 * ELEMENT_BYTES;
/** An integer is 256 plain bits, little-endian. */
export const INTEGER_BYTES = 32;

export const HADES_WIDTH = 3;
export const HADES_ROUNDS = 91;
export const STATE_BYTES = HADES_WIDTH * ELEMENT_BYTES;

/** Pedersen's two inputs make one string of bits, and each bit that is set adds its own point to the sum. */
export const FELT_BITS = 252;
export const PAIR_BITS = 2 * FELT_BITS;
/** Where the string turns to a new base point. Every other bit's point is twice the one before. */
export const BASE_BITS = [0, 248, FELT_BITS, FELT_BITS + 248];
const WINDOW_BITS = 13;
const WINDOW_COUNT = Math.ceil(PAIR_BITS / WINDOW_BITS);
/** Pairs hashed at once: enough to hide the inversions, few enough to stay in the processor's cache. */
export const CHUNK_PAIRS = 128;
/** The most additions that can share one inversion. */
const MAX_ADDITIONS = Math.max(CHUNK_PAIRS * (WINDOW_COUNT >> 1), 2 ** (WINDOW_BITS - 1));

let reserved = 0;

/** Claims the next free addresses, starting on a cache line. */
function reserve(bytes: number): number {
  const start = reserved;
  reserved += Math.ceil(bytes / 64) * 64;
  return start;
}

export const ADDRESS = {
  /** Constants and temporaries, which the generator shares out. */
  statics: reserve(1024),
  integer: reserve(INTEGER_BYTES),
  element: reserve(ELEMENT_BYTES),
  state: reserve(STATE_BYTES),
  roundConstants: reserve((HADES_ROUNDS + 1) * STATE_BYTES),
  /** SHA-256's 64 words of message, then its 64 constants. */
  shaSchedule: reserve(512),
  bitPoints: reserve(PAIR_BITS * POINT_BYTES),
  pairs: reserve(CHUNK_PAIRS * 2 * INTEGER_BYTES),
  prefixProducts: reserve((MAX_ADDITIONS + 1) * ELEMENT_BYTES),
  terms: reserve(CHUNK_PAIRS * WINDOW_COUNT * POINT_BYTES),
};

/** A run of the string's bits, with a table of the sums that they can select. */
export interface Window {
  readonly firstBit: number;
  readonly width: number;
  /** The table has 2^indexBits entries. */
  readonly indexBits: number;
  readonly table: number;
}

/**
 * A table's entries are moved by minus half the sum of its window's points. So no entry is the point at infinity,
 * and flipping all the bits negates the entry, which saves half of the table. The last table is whole, because it
 * makes up for those moves and adds Pedersen's shift point.
 */
export const WINDOWS: readonly Window[] = Array.from({ length: WINDOW_COUNT }, (_, position) => {
  const firstBit = position * WINDOW_BITS;
  const width = Math.min(WINDOW_BITS, PAIR_BITS - firstBit);
  const indexBits = position === WINDOW_COUNT - 1 ? width : width - 1;
  return { firstBit, width, indexBits, table: reserve(2 ** indexBits * POINT_BYTES) };
});

/** The memory never grows. */
export const MEMORY_BYTES = reserved;

/** Arguments are addresses unless their names say otherwise. */
export interface KernelExports {
  readonly memory: WebAssembly.Memory;
  fromInteger(out: number, integer: number): void;
  toInteger(out: number, element: number): void;
  add(out: number, a: number, b: number): void;
  /** Fills `ADDRESS.roundConstants`. */
  deriveConstants(): void;
  /** Applies Hades to `ADDRESS.state`. */
  permute(): void;
  doublePoint(out: number, point: number): void;
  /**
   * `out[i] = left[i] + right[i]`, where `right` advances by `rightStride` bytes and `out` may be `left`.
   * Returns 0 and leaves `out` alone if any two are equal or opposite.
   */
  addPoints(out: number, left: number, right: number, rightStride: number, count: number): number;
  /** Copies out the table entry that each of the first `count` of `ADDRESS.pairs` selects. */
  lookUp(out: number, table: number, firstBit: number, width: number, indexBits: number, count: number): void;
}
