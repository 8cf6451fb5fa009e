// Cairo's storage layout, from the side of a contract that writes.
import { keccak } from '@scure/starknet';
import { type Felt, P, shortString } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { type State, slotAt } from './state.js';

/** Storage addresses and class hashes are reduced modulo this. */
export const ADDRESS_BOUND = 2n ** 251n - 256n;
const WORD_BYTES = 31;
const WORDS_PER_CHUNK = 256;

/** A variable's name, then the felts of its map keys or its index. */
export type Path = readonly [variable: string, ...keys: Felt[]];

export function snKeccak(text: string): Felt {
  return keccak(new TextEncoder().encode(text));
}

export function u256Felts(value: bigint): [low: Felt, high: Felt] {
  return [BigInt.asUintN(128, value), value >> 128n];
}

/** The demo has few variables, and Keccak is slow. */
const variableSlots = new Map<string, Felt>();

/** One contract's storage while the next block is being put together. */
export class StorageDraft {
  readonly #pending = new Map<Felt, Felt>();

  constructor(
    private readonly hasher: Hasher,
    private readonly state: State,
    private readonly address: Felt,
  ) {}

  read(path: Path): Felt {
    return this.#valueAt(this.#slot(path));
  }

  readU256(path: Path): bigint {
    const slot = this.#slot(path);
    return this.#valueAt(slot) + (this.#valueAt(slot + 1n) << 128n);
  }

  /** A negative value is stored as Cairo stores a signed integer. */
  write(path: Path, value: bigint): void {
    this.#pending.set(this.#slot(path), (value + P) % P);
  }

  writeU256(path: Path, value: bigint): void {
    const slot = this.#slot(path);
    const [low, high] = u256Felts(value);
    this.#pending.set(slot, low).set(slot + 1n, high);
  }

  writeShortString(path: Path, text: string): void {
    this.write(path, shortString(text));
  }

  writeByteArray(path: Path, text: string): void {
    const slot = this.#slot(path);
    const bytes = Buffer.from(text);
    this.#pending.set(slot, BigInt(bytes.length));
    for (let word = 0; word * WORD_BYTES < bytes.length; word++) {
      const [chunk] = this.hasher.hades(slot, Math.floor(word / WORDS_PER_CHUNK), shortString('ByteArray'));
      const hex = bytes.toString('hex', word * WORD_BYTES, (word + 1) * WORD_BYTES);
      this.#pending.set((chunk % ADDRESS_BOUND) + BigInt(word % WORDS_PER_CHUNK), BigInt(`0x${hex}`));
    }
  }

  writeVec(path: Path, items: readonly Felt[]): void {
    this.write(path, BigInt(items.length));
    for (const [index, item] of items.entries()) this.write([...path, BigInt(index)], item);
  }

  /** As in a real state diff, a write that changes nothing is left out. */
  changes(): [address: Felt, key: Felt, value: Felt][] {
    return [...this.#pending]
      .filter(([slot, value]) => value !== slotAt(this.state, this.address, slot))
      .map(([slot, value]) => [this.address, slot, value]);
  }

  #slot([variable, ...keys]: Path): Felt {
    const base = variableSlots.get(variable) ?? snKeccak(variable);
    variableSlots.set(variable, base);
    return keys.reduce((state, key) => this.hasher.pedersen(state, key), base) % ADDRESS_BOUND;
  }

  #valueAt(slot: Felt): Felt {
    return this.#pending.get(slot) ?? slotAt(this.state, this.address, slot);
  }
}
