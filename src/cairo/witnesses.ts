import type { Felt } from '../core/felt.js';
import type { Storage } from './storage.js';

/** A map under a wrong name holds only zeros. So one entry that is not 0 shows that the zeros beside it are real. */
export class Witnesses {
  readonly #called = new Map<string, (readonly Felt[])[]>();
  readonly #findings = new Map<string, Promise<boolean>>();

  constructor(
    private readonly storage: Storage,
    private readonly remembered = new Map<string, Felt>(),
  ) {}

  /** Notes slots of `map` that the coming proof call holds, and adds to it the one that was set the last time. */
  call(map: string, slots: readonly Felt[]): void {
    const last = this.remembered.get(map);
    const called = this.#called.get(map) ?? [last === undefined ? [] : [last]];
    this.storage.prefetch(called[0] as Felt[]);
    called.push(slots);
    this.#called.set(map, called);
  }

  showInUse(map: string): Promise<boolean> {
    const finding = this.#findings.get(map) ?? this.#hear(map);
    this.#findings.set(map, finding);
    return finding;
  }

  async #hear(map: string): Promise<boolean> {
    const slots = this.#called.get(map)?.flat() ?? [];
    const values = await this.storage.read(slots);
    const witness = slots.find((_, index) => values[index] !== 0n);
    if (witness !== undefined) this.remembered.set(map, witness);
    return witness !== undefined;
  }
}
