import type { Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { forkDepth, type Leaf, type Part, rebuild } from './rebuild.js';

const LEAVES_PER_FOLD = 2048;

/** Computes a storage root from leaves that come in strictly ascending order. It keeps one hash for each level. */
export class RootBuilder {
  #parts: Part[] = [];

  constructor(private readonly hasher: Hasher) {}

  async add(leaf: Leaf): Promise<void> {
    if (this.#parts.length >= LEAVES_PER_FOLD) await this.#foldBefore(leaf.key);
    this.#parts.push(leaf);
  }

  async root(): Promise<Felt> {
    if (this.#parts.length === 0) return 0n;
    return (await rebuild(this.hasher, 'pedersen', [{ depth: 0, leaves: this.#parts }])).hashes[0] as Felt;
  }

  /** What branches off to the left of a key's path is complete, so its hash can stand for it. */
  async #foldBefore(key: Felt): Promise<void> {
    const byDepth = new Map<number, Part[]>();
    for (const part of this.#parts) {
      const depth = forkDepth(part.key, key) + 1;
      if (!byDepth.get(depth)?.push(part)) byDepth.set(depth, [part]);
    }
    const subtrees = [...byDepth].map(([depth, leaves]) => ({ depth, leaves }));
    const { hashes } = await rebuild(this.hasher, 'pedersen', subtrees);
    this.#parts = subtrees.map(({ depth, leaves }, index) => ({
      key: (leaves[0] as Part).key,
      value: hashes[index] as Felt,
      depth,
    }));
  }
}
