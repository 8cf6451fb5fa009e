import { FIELDS_IN_HEAP } from './admission.js';
import type { Price } from './price.js';

/** The operations under way may hold as many keys as this many of the largest. */
const LARGEST_AT_ONCE = 20;

/** The queries under way. There is no queue: what does not fit is shed. */
export class Load {
  #operations = 0;
  #keys = 0;
  #fields = 0;
  #drained: (() => void) | undefined;

  constructor(private readonly limits: { readonly maxOperations: number; readonly maxKeys: number }) {}

  get operations(): number {
    return this.#operations;
  }

  get draining(): boolean {
    return this.#drained !== undefined;
  }

  /** False when there is no room. Otherwise `leave` must follow. */
  enter({ keys, fields }: Pick<Price, 'keys' | 'fields'>): boolean {
    const { maxOperations, maxKeys } = this.limits;
    if (this.draining || this.#operations >= maxOperations || this.#keys + keys > maxKeys * LARGEST_AT_ONCE)
      return false;
    if (this.#fields + fields > FIELDS_IN_HEAP) return false;
    this.#operations += 1;
    this.#fields += fields;
    this.#keys += keys;
    return true;
  }

  leave({ keys, fields }: Pick<Price, 'keys' | 'fields'>): void {
    this.#operations -= 1;
    this.#keys -= keys;
    this.#fields -= fields;
    if (this.#operations === 0) this.#drained?.();
  }

  /** Lets no more in, and resolves when the last has left. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#drained = resolve;
      if (this.#operations === 0) resolve();
    });
  }
}
