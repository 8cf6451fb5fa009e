import type { Felt, FeltInput } from '../core/felt.js';
import { checked } from './bytes.js';
import type { Hasher, Sponge } from './hasher.js';
import type { Kernel } from './instance.js';
import { ADDRESS, ELEMENT_BYTES } from './layout.js';

type State = [Felt, Felt, Felt];

const RATE = 2;

const lane = (index: number) => ADDRESS.state + index * ELEMENT_BYTES;

export function poseidonOn(kernel: Kernel): Omit<Hasher, 'pedersen' | 'pedersenBatch'> {
  const { wasm } = kernel;
  wasm.deriveConstants();

  function writeState(a: Felt, b: Felt, c: Felt): void {
    kernel.writeElement(lane(0), a);
    kernel.writeElement(lane(1), b);
    kernel.writeElement(lane(2), c);
  }

  function readState(): State {
    return [kernel.readElement(lane(0)), kernel.readElement(lane(1)), kernel.readElement(lane(2))];
  }

  function addToLane(index: number, value: Felt): void {
    kernel.writeElement(ADDRESS.element, value);
    wasm.add(lane(index), lane(index), ADDRESS.element);
  }

  function poseidon(a: FeltInput, b: FeltInput): Felt {
    writeState(checked(a), checked(b), 2n);
    wasm.permute();
    return kernel.readElement(lane(0));
  }

  /** Its state rests outside the module, so other calls can come between, and a refused `absorb` changes nothing. */
  function poseidonSponge(): Sponge {
    let state: State = [0n, 0n, 0n];
    let nextLane = 0;
    return {
      absorb(values) {
        writeState(...state);
        let index = nextLane;
        for (const value of values) {
          addToLane(index, checked(value));
          index = (index + 1) % RATE;
          if (index === 0) wasm.permute();
        }
        state = readState();
        nextLane = index;
      },
      digest() {
        writeState(...state);
        addToLane(nextLane, 1n);
        wasm.permute();
        return kernel.readElement(lane(0));
      },
    };
  }

  return {
    poseidon,
    poseidonBatch: (pairs) => pairs.map(([a, b]) => poseidon(a, b)),
    poseidonMany(values) {
      const sponge = poseidonSponge();
      sponge.absorb(values);
      return sponge.digest();
    },
    poseidonSponge,
    hades(a, b, c) {
      writeState(checked(a), checked(b), checked(c));
      wasm.permute();
      return readState();
    },
  };
}
