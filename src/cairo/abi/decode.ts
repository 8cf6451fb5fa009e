// From felts to JSON. It accepts only what the type's own encoding gives, so a value is right or it is a Misfit.
import { type Felt, P, toHex } from '../../core/felt.js';
import { joined } from '../../core/work.js';
import { byteLength, decodeText, WORD_BYTES, wordBytes } from '../values.js';
import { Misfit, type Parameter, shown } from './entries.js';
import { MAX_DEPTH, type Types } from './types.js';

export type AbiValue = string | boolean | null | AbiValue[] | { [name: string]: AbiValue };

const FIXED_STEPS = 1024;
const STEPS_PER_FELT = 32;
const NAME_CHARACTERS_PER_STEP = 16;

/** Types that take no felts, and long names, could make a huge value out of little data. */
export class Budget {
  #left: number;

  constructor(felts: number) {
    this.#left = FIXED_STEPS + STEPS_PER_FELT * felts;
  }

  get spent(): boolean {
    return this.#left < 0;
  }

  step(name: string, depth: number): void {
    this.#left -= 1 + name.length / NAME_CHARACTERS_PER_STEP;
    if (this.spent) throw new Misfit('the value would be far larger than its felts');
    if (depth > MAX_DEPTH) throw new Misfit(`the value is nested over ${MAX_DEPTH} deep`);
  }
}

export class Decoder {
  constructor(
    private readonly types: Types,
    private readonly budget: Budget,
    private readonly felts: readonly Felt[],
    private position = 0,
  ) {}

  end(): void {
    const left = this.felts.length - this.position;
    if (left > 0) throw new Misfit(`${left} of its felts are left over`);
  }

  members(parts: readonly Parameter[], depth = 0): { [name: string]: AbiValue } {
    return Object.fromEntries(parts.map(({ name, type }) => [name, this.value(type, depth, name)]));
  }

  value(type: string, depth = 0, name = ''): AbiValue {
    this.budget.step(name, depth);
    const shape = this.types.shape(type);
    switch (shape.kind) {
      case 'felt':
        return toHex(this.#within(shape.min, shape.max, type));
      case 'integer':
        return String(this.#within(shape.min, shape.max, type));
      case 'wide': {
        const words = Array.from({ length: shape.words }, () => this.#within(0n, 2n ** 128n - 1n, `a word of ${type}`));
        return String(words.reduceRight((high, word) => (high << 128n) | word));
      }
      case 'bool':
        return this.#within(0n, 1n, type) === 1n;
      case 'text':
        return this.#text();
      case 'alias':
        return this.value(shape.inner, depth + 1);
      case 'array': {
        const items: AbiValue[] = [];
        for (const length = shape.length ?? this.#length(); items.length < length; ) {
          items.push(this.value(shape.inner, depth + 1));
        }
        return items;
      }
      case 'tuple':
        return shape.parts.length === 0 ? null : shape.parts.map((part) => this.value(part.type, depth + 1));
      case 'struct':
        return this.members(shape.parts, depth + 1);
      case 'enum': {
        const index = Number(this.#within(0n, BigInt(shape.parts.length - 1), `the variant of ${type}`));
        return this.members(shape.parts.slice(index, index + 1), depth + 1);
      }
    }
  }

  #length(): number {
    return Number(this.#within(0n, 2n ** 32n - 1n, 'a length'));
  }

  /** A negative number is stored modulo P. */
  #within(min: bigint, max: bigint, what: string): bigint {
    const felt = this.felts[this.position++];
    if (felt === undefined) throw new Misfit('its felts end too soon');
    const value = felt > max ? felt - P : felt;
    if (value < min || value > max) throw new Misfit(`${toHex(felt)} is out of range for ${shown(what)}`);
    return value;
  }

  #text(): string {
    const word = (): Felt => this.#within(0n, 2n ** 248n - 1n, 'a word of a ByteArray');
    const words: Felt[] = [];
    for (const count = this.#length(); words.length < count; ) words.push(word());
    const last = word();
    const lastLength = Number(this.#within(0n, BigInt(WORD_BYTES - 1), "the length of a ByteArray's last word"));
    if (byteLength(last) > lastLength) throw new Misfit("a ByteArray's last word is longer than it says");
    const bytes = joined([...words.map((full) => wordBytes(full, WORD_BYTES)), wordBytes(last, lastLength)]);
    try {
      return decodeText(bytes);
    } catch {
      throw new Misfit("a ByteArray's bytes are not UTF-8");
    }
  }
}
