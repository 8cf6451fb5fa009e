import type { Felt } from '../../core/felt.js';
import { pause } from '../../core/pace.js';
import { chunks } from '../../core/work.js';

const LIMBS = 4;
const FELTS_PER_YIELD = 512;

/** An exact set of felts, at 32 bytes each. */
export class FeltSet {
  // All the lowest limbs, then all the next, and so on: a look-up is one native scan of the first quarter.
  readonly #limbs: BigUint64Array;

  private constructor(limbs: BigUint64Array) {
    this.#limbs = limbs;
  }

  static async of(felts: readonly Felt[]): Promise<FeltSet> {
    // Keyed by text, as V8 hashes only the low 64 bits of a bigint, and a program could make those collide.
    const distinct = new Map<string, Felt>();
    for (const chunk of chunks(felts, FELTS_PER_YIELD)) {
      for (const felt of chunk) distinct.set(felt.toString(32), felt);
      await pause();
    }
    const limbs = new BigUint64Array(LIMBS * distinct.size);
    let index = 0;
    for (const felt of distinct.values()) {
      for (let limb = 0; limb < LIMBS; limb++) limbs[limb * distinct.size + index] = felt >> BigInt(64 * limb);
      if (++index % FELTS_PER_YIELD === 0) await pause();
    }
    return new FeltSet(limbs);
  }

  get byteSize(): number {
    return this.#limbs.byteLength;
  }

  has(felt: Felt): boolean {
    const size = this.#limbs.length / LIMBS;
    const lowest = this.#limbs.subarray(0, size);
    const low = BigInt.asUintN(64, felt);
    for (let index = lowest.indexOf(low); index >= 0; index = lowest.indexOf(low, index + 1)) {
      let value = 0n;
      for (let limb = LIMBS - 1; limb >= 0; limb--)
        value = (value << 64n) | (this.#limbs[limb * size + index] as bigint);
      if (value === felt) return true;
    }
    return false;
  }
}
