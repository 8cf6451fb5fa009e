import type { Felt } from '../core/felt.js';
import type { Storage } from './storage.js';

/** A map under a wrong name holds only zeros. A witness is an entry that is not 0, which shows that the name is right. */
export class Witnesses {
  readonly #slots = new Map<string, (readonly Felt[])[]>();
  readonly #results = new Map<string, { searched: number; found: Promise<boolean> }>();

  constructor(
    private readonly storage: Storage,
    private readonly remembered = new Map<string, Felt>(),
  ) {}

  /** Notes slots of `map` that the coming proof call holds, and adds to it the one that was set the last time. */
  add(map: string, slots: readonly Felt[]): void {
    const last = this.remembered.get(map);
    const lists = this.#slots.get(map) ?? [last === undefined ? [] : [last]];
    this.storage.prefetch(lists[0] as Felt[]);
    lists.push(slots);
    this.#slots.set(map, lists);
  }

  /** A search that found nothing says nothing of the slots that were added after it. */
  hasNonZero(map: string): Promise<boolean> {
    const [lists, last] = [this.#slots.get(map) ?? [], this.#results.get(map)];
    if (last?.searched === lists.length) return last.found;
    const added = lists.slice(last?.searched).flat();
    const found = last?.found.then((some) => some || this.#findNonZero(map, added)) ?? this.#findNonZero(map, added);
    this.#results.set(map, { searched: lists.length, found });
    return found;
  }

  async #findNonZero(map: string, slots: readonly Felt[]): Promise<boolean> {
    const values = await this.storage.read(slots);
    const witness = slots.find((_, index) => values[index] !== 0n);
    if (witness !== undefined) this.remembered.set(map, witness);
    return witness !== undefined;
  }
}
