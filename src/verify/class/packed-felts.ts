import type { Felt } from '../../core/felt.js';
import { mapInSteps } from '../../core/pace.js';

const LIMBS = 4;

/** A list of felts, at 32 bytes each. */
export class PackedFelts {
  // All the lowest limbs, then all the next, and so on: a search is one native scan of the first quarter.
  readonly #limbs: BigUint64Array;

  private constructor(readonly length: number) {
    this.#limbs = new BigUint64Array(LIMBS * length);
  }

  static async of(felts: readonly Felt[]): Promise<PackedFelts> {
    const packed = new PackedFelts(felts.length);
    await mapInSteps(felts, (felt, index) => {
      for (let limb = 0; limb < LIMBS; limb++) {
        packed.#limbs[limb * felts.length + index] = felt >> BigInt(64 * limb);
      }
    });
    return packed;
  }

  get byteSize(): number {
    return this.#limbs.byteLength;
  }

  has(felt: Felt): boolean {
    const lowest = this.#limbs.subarray(0, this.length);
    const low = BigInt.asUintN(64, felt);
    for (let index = lowest.indexOf(low); index >= 0; index = lowest.indexOf(low, index + 1)) {
      if (this.#at(index) === felt) return true;
    }
    return false;
  }

  map<T>(convert: (felt: Felt) => T, signal?: AbortSignal): Promise<T[]> {
    return mapInSteps([...Array(this.length).keys()], (index) => convert(this.#at(index)), signal);
  }

  #at(index: number): Felt {
    let value = 0n;
    for (let limb = LIMBS - 1; limb >= 0; limb--)
      value = (value << 64n) | (this.#limbs[limb * this.length + index] as bigint);
    return value;
  }
}
