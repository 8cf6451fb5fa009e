// From JSON arguments to calldata. Values are written as the decoder writes them, with a few shorter forms besides.
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { type Felt, P, parseInteger, shortString, toHex } from '../../core/felt.js';
import { isObject } from '../../core/wire.js';
import { invalid } from '../address.js';
import { WORD_BYTES } from '../values.js';
import { Misfit, type Parameter, shown } from './entries.js';
import { MAX_DEPTH, type Types } from './types.js';

const BOOLS = new Map<unknown, Felt>(
  [false, true].flatMap((value) =>
    [value, String(value), Number(value), String(Number(value))].map((form) => [form, BigInt(value)] as const),
  ),
);

export class Encoder {
  readonly felts: Felt[] = [];

  constructor(private readonly types: Types) {}

  /** Takes a list in order, or an object by name. */
  members(parts: readonly Parameter[], input: unknown, path: string, depth = 0): void {
    const expected = (): string => shown(parts.map(({ name, type }) => name || type).join(', ')) || 'nothing';
    if (Array.isArray(input)) {
      if (input.length !== parts.length) {
        throw invalid(path, `it has ${input.length} items, where ${parts.length} are expected (${expected()})`);
      }
      for (const [index, { type }] of parts.entries()) this.#value(type, input[index], `${path}[${index}]`, depth);
      return;
    }
    if (!isObject(input) || parts.some(({ name }) => !name)) throw invalid(path, `expected a list of ${expected()}`);
    const names = new Set(parts.map(({ name }) => name));
    const extra = Object.keys(input).find((name) => !names.has(name));
    if (extra !== undefined) throw invalid(path, `it has the unknown member "${shown(extra)}"; expected ${expected()}`);
    for (const { name, type } of parts) {
      if (!Object.hasOwn(input, name)) throw invalid(path, `its member "${shown(name)}" is missing`);
      this.#value(type, input[name], `${path}.${shown(name)}`, depth);
    }
  }

  #value(type: string, input: unknown, path: string, depth: number): unknown {
    if (depth > MAX_DEPTH) throw new Misfit(`the value is nested over ${MAX_DEPTH} deep`);
    const shape = this.types.shape(type);
    switch (shape.kind) {
      case 'felt':
      case 'integer': {
        // Only quotes make a short string, so that a mistyped number is never taken for text.
        const [, text] = (shape.kind === 'felt' && typeof input === 'string' && /^'([ -~]{0,31})'$/.exec(input)) || [];
        const value = text === undefined ? parseInteger(input, path) : shortString(text);
        if (value < shape.min || value > shape.max) {
          const max = shape.kind === 'felt' ? toHex(shape.max) : shape.max;
          throw invalid(path, `a ${shown(type)} is from ${shape.min} to ${max}`);
        }
        return this.felts.push((value + P) % P);
      }
      case 'wide':
        return this.#wide(shape.words, input, path, depth);
      case 'bool': {
        const felt = BOOLS.get(input);
        if (felt === undefined) throw invalid(path, 'expected true or false');
        return this.felts.push(felt);
      }
      case 'text':
        return this.#text(input, path);
      case 'alias':
        return this.#value(shape.inner, input, path, depth + 1);
      case 'array':
        if (!Array.isArray(input)) throw invalid(path, 'expected a list');
        if (shape.length === undefined) this.felts.push(BigInt(input.length));
        else if (shape.length !== input.length) throw invalid(path, `expected a list of ${shape.length}`);
        for (const [index, item] of input.entries()) this.#value(shape.inner, item, `${path}[${index}]`, depth + 1);
        return;
      case 'tuple':
        return this.members(shape.parts, shape.parts.length === 0 ? (input ?? []) : input, path, depth + 1);
      case 'struct':
        return this.members(shape.parts, input, path, depth + 1);
      case 'enum':
        return this.#variant(shape.parts, input, path, depth + 1);
    }
  }

  #wide(words: number, input: unknown, path: string, depth: number): void {
    if (words === 2 && isObject(input)) {
      const halves = ['low', 'high'].map((name) => ({ name, type: 'core::integer::u128' }));
      this.members(halves, input, path, depth + 1);
      return;
    }
    const value = parseInteger(input, path);
    if (BigInt.asUintN(128 * words, value) !== value) throw invalid(path, `it is not from 0 to 2^${128 * words} − 1`);
    for (let word = 0; word < words; word++) this.felts.push(BigInt.asUintN(128, value >> BigInt(128 * word)));
  }

  /** `{ Variant: value }`, or the bare name of a variant that holds nothing. */
  #variant(variants: readonly Parameter[], input: unknown, path: string, depth: number): void {
    const given = typeof input === 'string' || input === null ? { [input ?? 'None']: null } : input;
    const [only, ...others] = isObject(given) ? Object.entries(given) : [];
    const index = others.length === 0 ? variants.findIndex(({ name }) => name === only?.[0]) : -1;
    const variant = variants[index];
    if (!variant) {
      const names = shown(variants.map(({ name }) => name).join(', '));
      throw invalid(path, `expected an object with one member, named for a variant (${names})`);
    }
    this.felts.push(BigInt(index));
    this.#value(variant.type, only?.[1], `${path}.${shown(variant.name)}`, depth);
  }

  #text(input: unknown, path: string): void {
    if (typeof input !== 'string' || /\p{Surrogate}/u.test(input)) throw invalid(path, 'expected well-formed text');
    const bytes = utf8ToBytes(input);
    const words = Math.floor(bytes.length / WORD_BYTES);
    this.felts.push(BigInt(words));
    for (let word = 0; word <= words; word++) {
      this.felts.push(BigInt(`0x0${bytesToHex(bytes.subarray(word * WORD_BYTES, (word + 1) * WORD_BYTES))}`));
    }
    this.felts.push(BigInt(bytes.length % WORD_BYTES));
  }
}
