// The quick twin of JSON.parse with `decodeNode`: it takes a proof's nodes straight from the bytes of the reply. It
// takes only nodes that are plainly written and well formed, and leaves all others to those two.
import { TRIE_HEIGHT } from '../core/felt.js';
import { newView, viewOf } from '../hash/bytes.js';
import { INTEGER_BYTES } from '../hash/layout.js';
import { FIRST, HASH, LENGTH, NODE_BYTES, PackedNodes, SECOND, wordAt } from './packed.js';

/** The zeros that must follow the text. With them no read is out of bounds, which would make V8 drop its fast code. */
export const PADDING_BYTES = 80;
const NODES_PER_RUN = 512;
const MAX_DIGITS = 63;
const USUAL_TEXT_BYTES = 200;
const ascii = new TextEncoder();
const [QUOTE, COMMA, OPEN, CLOSE] = ascii.encode('",{}');
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) => '0123456789abcdef'.indexOf(String.fromCharCode(byte)));
/** The value of two hex digits, by their two bytes, or -1. */
const DIGIT_PAIRS = new Int16Array(2 ** 16).fill(-1);
for (let value = 0; value < 256; value++)
  DIGIT_PAIRS[viewOf(ascii.encode(value.toString(16).padStart(2, '0'))).getUint16(0, true)] = value;

/** Its name and the start of its value are 8 to 16 bytes, so their first eight and last eight are all of them. */
interface Field {
  readonly length: number;
  readonly head: number;
  readonly tail: number;
  readonly offset: number;
  readonly flag: number;
}

const INNER_OBJECT = -1;
const OF_ENTRY = [field('"node_hash":"0x', HASH, 1), field('"node":{', INNER_OBJECT, 2)];
const OF_NODE = [
  field('"left":"0x', FIRST, 4),
  field('"right":"0x', SECOND, 8),
  field('"child":"0x', FIRST, 16),
  field('"path":"0x', SECOND, 32),
  field('"length":', LENGTH, 64),
];
const BINARY = 1 | 2 | 4 | 8;
const EDGE = 1 | 2 | 16 | 32 | 64;

function field(text: string, offset: number, flag: number): Field {
  const [view, { length }] = [viewOf(ascii.encode(text)), text];
  // As a float, ASCII is neither zero nor NaN, so it equals only the same bytes.
  return { length, head: view.getFloat64(0, true), tail: view.getFloat64(length - 8, true), offset, flag };
}

/** Each of its readers starts at `at`, and gives the index after what it read, or 0 if that is not plainly written. */
export class Scanner {
  /** Of the last run. */
  end = 0;
  #view = newView(0);
  #place = 0;
  #seen = 0;

  readonly #text: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.#text = viewOf(bytes);
  }

  runAt(at: number): PackedNodes | undefined {
    if (this.#place === this.#view.byteLength) {
      this.#view = newView(Math.min(NODES_PER_RUN, Math.ceil(this.bytes.length / USUAL_TEXT_BYTES)) * NODE_BYTES);
      this.#place = 0;
    }
    const start = this.#place;
    while (this.#place < this.#view.byteLength && this.bytes[at] === OPEN) {
      at = this.#entry(at + 1);
      if (at === 0) break;
      this.end = at;
      this.#place += NODE_BYTES;
      if (this.bytes[at++] !== COMMA) break;
    }
    return this.#place > start ? new PackedNodes(this.#view, start, (this.#place - start) / NODE_BYTES) : undefined;
  }

  #entry(at: number): number {
    const view = this.#view;
    const place = this.#place;
    this.#seen = 0;
    view.setInt32(place + LENGTH, 0);
    const end = this.#members(at, OF_ENTRY);
    if (end === 0 || widthOf(view, place + FIRST) === 0) return 0;
    const second = widthOf(view, place + SECOND);
    const length = wordAt(view, place + LENGTH);
    const wellFormed = this.#seen === BINARY ? second > 0 : this.#seen === EDGE && second <= length;
    return wellFormed ? end : 0;
  }

  #members(at: number, fields: readonly Field[]): number {
    for (;;) {
      const found = this.#nameAt(at, fields);
      if (!found || (this.#seen & found.flag) !== 0) return 0;
      this.#seen |= found.flag;
      at += found.length;
      if (found.offset === INNER_OBJECT) at = this.#members(at, OF_NODE);
      else at = found.offset === LENGTH ? this.#length(at) : this.#felt(at, this.#place + found.offset);
      if (at === 0) return 0;
      const next = this.bytes[at++];
      if (next !== COMMA) return next === CLOSE ? at : 0;
    }
  }

  #nameAt(at: number, fields: readonly Field[]): Field | undefined {
    const head = this.#text.getFloat64(at, true);
    for (let index = 0; index < fields.length; index++) {
      const one = fields[index] as Field;
      if (one.head === head && one.tail === this.#text.getFloat64(at + one.length - 8, true)) return one;
    }
    return undefined;
  }

  #length(at: number): number {
    let length = 0;
    for (; length <= TRIE_HEIGHT; at++) {
      const digit = DIGITS[this.bytes[at] as number] as number;
      if (digit < 0 || digit > 9) break;
      length = 10 * length + digit;
      if (length === 0) return 0;
    }
    this.#view.setInt32(this.#place + LENGTH, length, true);
    return length > 0 && length <= TRIE_HEIGHT ? at : 0;
  }

  /** Takes only felts below 2^251, which is all but one in 2^55. */
  #felt(at: number, to: number): number {
    const { bytes } = this;
    const view = this.#view;
    let end = at + MAX_DIGITS;
    // Nearly every felt has 63 or 62 digits. A quote that is not the first leaves the first among the digits.
    if (bytes[end] !== QUOTE && bytes[--end] !== QUOTE) end = at;
    let invalid = this.#digits(at, end, to);
    if (invalid) {
      for (end = at; end < at + MAX_DIGITS && bytes[end] !== QUOTE; ) end += 1;
      invalid = bytes[end] !== QUOTE || this.#digits(at, end, to);
    }
    return invalid || view.getUint8(to + INTEGER_BYTES - 1) >= 8 ? 0 : end + 1;
  }

  /** Writes the hex digits from `at` to `end` as a felt. True if there are none, or one is no digit. */
  #digits(at: number, end: number, to: number): boolean {
    const { bytes } = this;
    const view = this.#view;
    const text = this.#text;
    let all = at < end ? 0 : -1;
    for (let offset = 0; offset < INTEGER_BYTES; offset += 4, end -= 8) {
      let word = 0;
      if (end - at >= 8) {
        const high = fourDigits(text.getInt32(end - 8, true));
        const low = fourDigits(text.getInt32(end - 4, true));
        all |= high | low;
        word = (high << 16) | low;
      } else {
        for (let index = at; index < end; index++) {
          const digit = DIGITS[bytes[index] as number] as number;
          all |= digit;
          word = (word << 4) | digit;
        }
      }
      view.setInt32(to + offset, word, true);
    }
    return all < 0;
  }
}

/** The value of four hex digits, one in each byte from the lowest, or a negative number. */
function fourDigits(text: number): number {
  return ((DIGIT_PAIRS[text & 0xffff] as number) << 8) | (DIGIT_PAIRS[text >>> 16] as number);
}

/** How many bits the felt at `at` takes. */
function widthOf(view: DataView, at: number): number {
  let offset = INTEGER_BYTES - 4;
  while (offset > 0 && wordAt(view, at + offset) === 0) offset -= 4;
  return 8 * offset + 32 - Math.clz32(wordAt(view, at + offset));
}
