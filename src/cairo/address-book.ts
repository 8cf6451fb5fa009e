import { type Felt, shortString } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { baseAddress, type VariablePath, variableAddresses } from './address.js';

const BYTE_ARRAY_TAG = shortString('ByteArray');
// Long names and paths are rare, and leaving them out keeps each entry under half a kilobyte.
const MAX_KEY_LENGTH = 256;

/** Remembers addresses, which are the same in every contract and block. Share one across requests. */
export class AddressBook {
  readonly #known = new Map<string, Felt>();

  constructor(
    private readonly hasher: Hasher,
    private readonly capacity = 20_000,
  ) {}

  address(name: string, felts: readonly Felt[] = []): Felt {
    return this.lookUp([{ name, felts }])[0] as Felt;
  }

  lookUp(paths: readonly VariablePath[]): Felt[] {
    const entries = paths.map((path) => {
      const key = `${path.felts.map((felt) => felt.toString(32))} ${path.name}`;
      return { path, key, address: this.#known.get(key) };
    });
    const missing = entries.filter(({ address }) => address === undefined);
    const computed = variableAddresses(
      this.hasher,
      missing.map(({ path }) => path),
    );
    for (const [index, entry] of missing.entries()) entry.address = this.#keep(entry.key, computed[index] as Felt);
    return entries.map(({ address }) => address as Felt);
  }

  /** Where a run of 256 words starts, for the ByteArray whose length is at `lengthSlot`. */
  byteArrayChunk(lengthSlot: Felt, chunk: number): Felt {
    // With no space in it, this cannot be a variable's key.
    const key = `${lengthSlot.toString(32)}/${chunk}`;
    return (
      this.#known.get(key) ?? this.#keep(key, baseAddress(this.hasher.hades(lengthSlot, chunk, BYTE_ARRAY_TAG)[0]))
    );
  }

  #keep(key: string, address: Felt): Felt {
    if (key.length > MAX_KEY_LENGTH) return address;
    if (this.#known.size >= this.capacity) this.#known.clear();
    this.#known.set(key, address);
    return address;
  }
}
