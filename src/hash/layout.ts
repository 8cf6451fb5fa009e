/** What the WebAssembly module, its generator and its callers agree on: sizes, addresses and exports. */

export const LIMBS = 9;
export const LIMB_BITS = 29;
/** An element is a felt in Montgomery form, with one signed 32-bit word for each limb. */
export const ELEMENT_BYTES = 4 * LIMBS;
/** An affine point: x, then y. */
export const POINT_BYTES = 2 * ELEMENT_BYTES;
/** An integer is 256 plain bits, little-endian. */
export const INTEGER_BYTES = 32;

export const LANES = 4;
export const WORD_BYTES = 4;
export const VECTOR_BYTES = LANES * WORD_BYTES;
/** A quad is four felts in a Montgomery form of their own. Each of its nine vectors has a word of each felt. */
export const QUAD_BYTES = 9 * VECTOR_BYTES;
/** Four points: a quad of x, then a quad of y. */
export const QUAD_POINT_BYTES = 2 * QUAD_BYTES;
/** An entry is the words of one of those points, in a row. */
export const ENTRY_BYTES = QUAD_POINT_BYTES / LANES;
/** The addresses of four entries, then whether to negate each. */
export const CHOICE_BYTES = 2 * VECTOR_BYTES;

export const HADES_WIDTH = 3;
export const HADES_ROUNDS = 91;
export const STATE_BYTES = HADES_WIDTH * ELEMENT_BYTES;

/** Pedersen's two inputs make one string of bits, and each bit that is set adds its own point to the sum. */
export const FELT_BITS = 252;
export const PAIR_BITS = 2 * FELT_BITS;
/** Where the string turns to a new base point. Every other bit's point is twice the one before. */
export const BASE_BITS = [0, 248, FELT_BITS, FELT_BITS + 248];
/** The string is cut into rows of four windows, which are this wide. Each input takes five rows. */
const WIDTHS = [13, 13, 13, 12, 12, 13, 13, 13, 12, 12];
/** Pairs hashed at once: enough to hide the inversions, few enough to stay in the processor's cache. */
export const CHUNK_PAIRS = 128;
/** The most quads that share one inversion: half of the largest table. */
const MAX_ADDITIONS = 2048;

let reserved = 0;

/** Claims the next free addresses, starting on a cache line. */
function reserve(bytes: number): number {
  const start = reserved;
  reserved += Math.ceil(bytes / 64) * 64;
  return start;
}

export const ADDRESS = {
  /** Constants and temporaries, which the generator shares out. */
  statics: reserve(4096),
  integer: reserve(INTEGER_BYTES),
  element: reserve(ELEMENT_BYTES),
  state: reserve(STATE_BYTES),
  roundConstants: reserve((HADES_ROUNDS + 1) * STATE_BYTES),
  /** SHA-256's 64 words of message, then its 64 constants. */
  shaSchedule: reserve(512),
  bitPoints: reserve(PAIR_BITS * POINT_BYTES),
  /** Minus half of each of `bitPoints`. */
  minusHalves: reserve(PAIR_BITS * POINT_BYTES),
  /** The first entry of the last table. */
  shiftedEntry: reserve(POINT_BYTES),
  pairs: reserve(CHUNK_PAIRS * 2 * INTEGER_BYTES),
  choices: reserve(CHUNK_PAIRS * CHOICE_BYTES),
  prefixProducts: reserve((MAX_ADDITIONS + 1) * QUAD_BYTES),
  terms: reserve(CHUNK_PAIRS * WIDTHS.length * QUAD_POINT_BYTES),
};

/** Four windows in a row. Each is a run of the string's bits, with a table of the sums that they can select. */
export interface Row {
  readonly firstBit: number;
  readonly width: number;
  /** Each table has 2^indexBits entries. */
  readonly indexBits: number;
  /** The first entry of each of the four tables, then the second of each, and so on. */
  readonly table: number;
}

/**
 * A table's entries are moved by minus half the sum of its window's points. So no entry is the point at infinity,
 * and flipping all the bits negates the entry, which saves half of the table. The last row's tables are whole, because
 * one of them makes up for those moves and adds Pedersen's shift point.
 */
export const ROWS: readonly Row[] = WIDTHS.map((width, row) => {
  const firstBit = LANES * WIDTHS.slice(0, row).reduce((sum, before) => sum + before, 0);
  const indexBits = row === WIDTHS.length - 1 ? width : width - 1;
  return { firstBit, width, indexBits, table: reserve(2 ** indexBits * QUAD_POINT_BYTES) };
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
  /** A lane's address is that of its first word. */
  toLane(lane: number, element: number): void;
  /**
   * `out[i] = left[i] + right[i]` for quads of points, where `right` advances by `rightStride` bytes and `out` may be
   * `left`. Returns 0 and leaves `out` alone if any two points are equal or opposite.
   */
  addPoints(out: number, left: number, right: number, rightStride: number, count: number): number;
  /** Turns each of `count` quads of points into four entries, in place. */
  toEntries(points: number, count: number): void;
  /** Puts the Pedersen hashes of the first `count` of `ADDRESS.pairs` there, as integers. Returns 0 as `addPoints` does. */
  hashPairs(count: number): number;
}
