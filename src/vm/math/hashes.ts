// Single steps of hash functions. A contract does the padding itself, so it needs what a library keeps protected.
import { _BLAKE2s } from '@noble/hashes/blake2.js';
import { _SHA256, _SHA512 } from '@noble/hashes/sha2.js';
import { keccakP } from '@noble/hashes/sha3.js';

class Sha256 extends _SHA256 {
  step(state: readonly number[], block: readonly number[]): number[] {
    this.set(...(state as Parameters<Sha256['set']>));
    this.process(bigEndian(block), 0);
    return this.get().map(unsigned);
  }
}

class Sha512 extends _SHA512 {
  step(state: readonly number[], block: readonly number[]): number[] {
    this.set(...(state as Parameters<Sha512['set']>));
    this.process(bigEndian(block), 0);
    return this.get().map(unsigned);
  }
}

class Blake2s extends _BLAKE2s {
  step(state: readonly number[], block: readonly number[], byteCount: number, isLast: boolean): number[] {
    this.set(...(state as Parameters<Blake2s['set']>));
    this.length = byteCount;
    this.compress(Uint32Array.from(block), 0, isLast);
    return this.get().map(unsigned);
  }
}

const [sha256, sha512, blake2s] = [new Sha256(), new Sha512(), new Blake2s()];

/** 8 words of state and 16 of input, each of 32 bits. */
export function sha256Compress(state: readonly number[], block: readonly number[]): number[] {
  return sha256.step(state, block);
}

/** 8 words of state and 16 of input, each of 64 bits. */
export function sha512Compress(state: readonly bigint[], block: readonly bigint[]): bigint[] {
  const halves = (words: readonly bigint[]) => words.flatMap((word) => [high(word), low(word)]);
  const next = sha512.step(halves(state), halves(block));
  return state.map((_, index) => joined(next[2 * index], next[2 * index + 1]));
}

/** 8 words of state and 16 of input, each of 32 bits. `byteCount` includes this block. */
export function blake2sCompress(
  state: readonly number[],
  block: readonly number[],
  byteCount: number,
  isLast: boolean,
): number[] {
  return blake2s.step(state, block, byteCount, isLast);
}

/** The Keccak permutation of 25 lanes of 64 bits. */
export function keccakF(lanes: readonly bigint[]): bigint[] {
  const state = new Uint32Array(50);
  for (const [index, lane] of lanes.entries()) {
    state[2 * index] = low(lane);
    state[2 * index + 1] = high(lane);
  }
  keccakP(state);
  return lanes.map((_, index) => joined(state[2 * index + 1], state[2 * index]));
}

function bigEndian(words: readonly number[]): DataView {
  const view = new DataView(new ArrayBuffer(4 * words.length));
  for (const [index, word] of words.entries()) view.setUint32(4 * index, word);
  return view;
}

const unsigned = (word: number) => word >>> 0;
const low = (word: bigint) => Number(word & 0xffffffffn);
const high = (word: bigint) => low(word >> 32n);
const joined = (upper = 0, lower = 0) => (BigInt(upper) << 32n) | BigInt(lower);
