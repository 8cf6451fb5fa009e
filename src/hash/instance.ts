import { hexToBytes } from '@noble/hashes/utils.js';
import type { Felt } from '../core/felt.js';
import { readInteger, writeInteger } from './bytes.js';
import { WASM_HEX } from './generated/wasm.js';
import { ADDRESS, type KernelExports } from './layout.js';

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
