// The storage reads that fungible and non-fungible tokens share.
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { chunks } from '../core/work.js';
import { offsetAddresses } from './address.js';
import type { AddressBook } from './address-book.js';
import { couldBeLength, readByteArrayWords, wordAddresses } from './byte-array.js';
import { type FixedSlot, type Layout, LayoutFinder, type LayoutOptions, REMEDY, type Standard } from './layout.js';
import { readSlot, type Storage } from './storage.js';
import {
  byteLength,
  decodeShortString,
  decodeText,
  decodeU256,
  FIRST_PRINTABLE,
  misfit,
  WORD_BYTES,
} from './values.js';
import { Witnesses } from './witnesses.js';

const MAX_OWNERS = 1000;
export const MAX_TOKEN_TEXT_BYTES = 1024;

const ENTRIES_PER_STEP = 64;

/** The felts of one map key. A plain variable has none. */
type Key = readonly Felt[];

/** Most collections number their tokens from 0 or 1, so these entries show that the `_owners` map is in use. */
export const FIRST_OWNERS: readonly FixedSlot[] = [
  { name: '_owners', felts: [0n, 0n] },
  { name: '_owners', felts: [1n, 0n] },
];

export function checkOwnerCount(count: number): void {
  if (count > MAX_OWNERS) {
    throw new GatewayError('LIMIT_EXCEEDED', `There are ${count} owners; the limit is ${MAX_OWNERS}.`);
  }
}

/** One token's storage at one block. Methods that are called together share a proof call. */
export class StoredToken<L extends Layout> {
  protected readonly finder: LayoutFinder<L>;
  readonly #witnesses: Witnesses;

  constructor(
    standard: Standard<L>,
    protected readonly book: AddressBook,
    protected readonly storage: Storage,
    options: LayoutOptions,
  ) {
    this.finder = new LayoutFinder(standard, book, storage, options);
    this.#witnesses = new Witnesses(storage, options.witnesses);
  }

  layout(): Promise<string> {
    return this.finder.under(
      () => {},
      ({ id }) => id,
    );
  }

  /** Null where the token does not store it. */
  name(): Promise<string | null> {
    return this.#text('name');
  }

  /** Null where the token does not store it. */
  symbol(): Promise<string | null> {
    return this.#text('symbol');
  }

  async balanceOf(owner: Felt): Promise<bigint> {
    return (await this.balances([owner]))[0] as bigint;
  }

  /** One amount for each owner, in order. */
  async balances(owners: readonly Felt[]): Promise<bigint[]> {
    checkOwnerCount(owners.length);
    return this.amounts(
      ({ balances }) => balances,
      owners.map((owner) => [owner]),
    );
  }

  /** The `u256` under each key of a map. */
  protected async amounts(mapOf: (layout: L) => string, keys: readonly Key[]): Promise<bigint[]> {
    const halves = await this.entries(mapOf, keys, 2);
    return keys.map((_, index) => decodeU256(halves[2 * index] as Felt, halves[2 * index + 1] as Felt));
  }

  /** The `width` slots under each key of a map, as one list. */
  protected entries(mapOf: (layout: L) => string, keys: readonly Key[], width: number): Promise<Felt[]> {
    return this.finder.under(
      async (layout) => {
        const steps = chunks(keys, ENTRIES_PER_STEP).map((group) =>
          this.storage.prepare(() => this.#prefetchEntries(mapOf(layout), group, width)),
        );
        const slots = (await Promise.all(steps)).flat();
        if (layout.uniqueMarker) this.#witnesses.add(mapOf(layout), slots);
        return slots;
      },
      async (layout, slots) => {
        const [values, certain] = await Promise.all([this.storage.read(slots), this.finder.isCertain(layout)]);
        if (certain || keys.length === 0 || (await this.#witnesses.hasNonZero(mapOf(layout)))) return values;
        throw new GatewayError(
          'UNKNOWN_LAYOUT',
          `The contract is like layout ${layout.id} but has no ${layout.uniqueMarker?.name}, and every entry read from ` +
            `\`${mapOf(layout)}\` is 0, as it would be if that map had another name. ${REMEDY}`,
        );
      },
    );
  }

  protected slotsNamed(names: readonly string[]): Felt[] {
    return names.map((name) => this.book.address(name));
  }

  /** Reads a variable that releases have named differently. Undefined if it is 0 under every name. */
  protected async stored(names: readonly string[]): Promise<{ slot: Felt; value: Felt } | undefined> {
    const slots = this.slotsNamed(names);
    const values = await this.storage.read(slots);
    const set = slots
      .map((slot, index) => ({ slot, value: values[index] as Felt }))
      .filter(({ value }) => value !== 0n);
    if (set.some(({ value }) => value !== set[0]?.value)) {
      throw new GatewayError('UNKNOWN_LAYOUT', `The contract stores different values in ${names.join(' and ')}.`);
    }
    return set[0];
  }

  #prefetchEntries(name: string, keys: readonly Key[], width: number): Felt[] {
    const bases = this.book.lookUp(keys.map((felts) => ({ name, felts })));
    const slots = bases.flatMap((base) => offsetAddresses(base, 0, width));
    this.storage.prefetch(slots);
    return slots;
  }

  #text(field: 'name' | 'symbol'): Promise<string | null> {
    const prefetch = (layout: L): void => {
      const slots = this.slotsNamed(layout[field]);
      this.storage.prefetch([...slots, this.#firstWordSlot(slots[0] as Felt)]);
    };
    return this.finder.under(prefetch, async (layout) => {
      const stored = await this.stored(layout[field]);
      if (!stored) return null;
      const { slot, value } = stored;
      // The other names were dropped before Cairo could store a ByteArray.
      const mayBeByteArray = slot === this.slotsNamed(layout[field])[0] && couldBeLength(value);
      // 0x41 is both "A" and a length of 65. Only a ByteArray has a first word.
      const firstWord = mayBeByteArray ? await readSlot(this.storage, this.#firstWordSlot(slot)) : 0n;
      if (firstWord === 0n) {
        if (value < FIRST_PRINTABLE) throw misfit('text', `it is the number ${value}, with no ByteArray behind it`);
        return decodeShortString(value);
      }
      if (byteLength(firstWord) !== Math.min(Number(value), WORD_BYTES)) {
        throw misfit('text', 'it could be a short string or a ByteArray, whose first word does not match its length');
      }
      return decodeText(await readByteArrayWords(this.book, this.storage, slot, value, MAX_TOKEN_TEXT_BYTES));
    });
  }

  #firstWordSlot(lengthSlot: Felt): Felt {
    return wordAddresses(this.book, lengthSlot, 1)[0] as Felt;
  }
}
