import { hexToBytes } from '@noble/hashes/utils.js';
import { type Felt, type FeltInput, P, parseFelt } from '../core/felt.js';
import { WASM_HEX } from './generated/wasm.js';
import { ADDRESS, type KernelExports } from './layout.js';

/** `parseFelt`, with a short cut for the usual case. */
export function checked(input: FeltInput): Felt {
  return typeof input === 'bigint' && input >= 0n && input < P ? input : parseFelt(input);
}

/** A running module, and the way for bigints in and out of its memory. */
export class Kernel {
  // A view and not a typed array, as the memory is little-endian on every processor.
  readonly #memory: DataView;

  constructor(readonly wasm: KernelExports) {
    this.#memory = new DataView(wasm.memory.buffer);
  }

  writeInteger(address: number, value: bigint): void {
    const memory = this.#memory;
    memory.setBigUint64(address, value, true);
    memory.setBigUint64(address + 8, value >> 64n, true);
    memory.setBigUint64(address + 16, value >> 128n, true);
    memory.setBigUint64(address + 24, value >> 192n, true);
  }

  writeElement(address: number, value: Felt): void {
    this.writeInteger(ADDRESS.integer, value);
    this.wasm.fromInteger(address, ADDRESS.integer);
  }

  readElement(address: number): Felt {
    this.wasm.toInteger(ADDRESS.integer, address);
    let value = this.#memory.getBigUint64(ADDRESS.integer + 24, true);
    for (let offset = 16; offset >= 0; offset -= 8) {
      value = (value << 64n) | this.#memory.getBigUint64(ADDRESS.integer + offset, true);
    }
    return value;
  }
}

/** Undefined where WebAssembly is missing, or is refused by a content security policy or for want of memory. */
export async function instantiateKernel(): Promise<Kernel | undefined> {
  const bytes = hexToBytes(WASM_HEX);
  try {
    const { instance } = await WebAssembly.instantiate(bytes);
    return new Kernel(instance.exports as unknown as KernelExports);
  } catch {
    return undefined;
  }
}
