import { hexToBytes } from '@noble/hashes/utils.js';
import { type Felt, type FeltInput, P, parseFelt } from '../core/felt.js';
import { WASM_HEX } from './generated/wasm.js';
import { ADDRESS, type KernelExports } from './layout.js';

/** `parseFelt`, with a short cut for the usual case. */
export function checked(input: FeltInput): Felt {
  return typeof input === 'bigint' && input >= 0n && input < P ? input : parseFelt(input);
}

// A view and not a typed array, as the module's memory is little-endian on every processor.
export function writeInteger(memory: DataView, address: number, value: bigint): void {
  memory.setBigUint64(address, value, true);
  memory.setBigUint64(address + 8, value >> 64n, true);
  memory.setBigUint64(address + 16, value >> 128n, true);
  memory.setBigUint64(address + 24, value >> 192n, true);
}

export function readInteger(memory: DataView, address: number): bigint {
  let value = memory.getBigUint64(address + 24, true);
  for (let offset = 16; offset >= 0; offset -= 8) value = (value << 64n) | memory.getBigUint64(address + offset, true);
  return value;
}

/** A running module, and the way for bigints in and out of its memory. */
export class Kernel {
  readonly memory: DataView;

  constructor(
    readonly wasm: KernelExports,
    readonly module: WebAssembly.Module,
  ) {
    this.memory = new DataView(wasm.memory.buffer);
  }

  writeElement(address: number, value: Felt): void {
    writeInteger(this.memory, ADDRESS.integer, value);
    this.wasm.fromInteger(address, ADDRESS.integer);
  }

  readElement(address: number): Felt {
    this.wasm.toInteger(ADDRESS.integer, address);
    return readInteger(this.memory, ADDRESS.integer);
  }
}

/** Undefined where WebAssembly or its SIMD is missing, or is refused by a content security policy or for want of memory. */
export async function instantiateKernel(): Promise<Kernel | undefined> {
  const bytes = hexToBytes(WASM_HEX);
  try {
    const { instance, module } = await WebAssembly.instantiate(bytes);
    return new Kernel(instance.exports as unknown as KernelExports, module);
  } catch {
    return undefined;
  }
}
