// The felts of a panic, and their text.
import { hexToBytes } from '@noble/hashes/utils.js';
import { type Felt, shortString, toHex } from '../core/felt.js';

export const ENTRYPOINT_FAILED = shortString('ENTRYPOINT_FAILED');
export const ENTRYPOINT_NOT_FOUND = shortString('ENTRYPOINT_NOT_FOUND');
export const INVALID_ARGUMENT = shortString('Invalid argument');
/** Cairo puts this before the ByteArray of `panic!("…")`. */
const BYTE_ARRAY_MARK = 0x46a6158a16a947e5916b2a2ca68501a45e93d7110e81aa2d6438b1c57c879a3n;

const WORD_BYTES = 31;
const MAX_FELTS_SHOWN = 256;
const MAX_TEXT_LENGTH = 1000;

/** Each message in quotes, and other felts in hex. The text is the contract's, so it is escaped and cut short. */
export function panicText(data: readonly Felt[]): string {
  // Each call on the way out has added one of these.
  const length = data.findLastIndex((felt) => felt !== ENTRYPOINT_FAILED) + 1 || data.length;
  const felts = data.slice(0, Math.min(length, MAX_FELTS_SHOWN));
  const parts: string[] = [];
  while (felts.length > 0) parts.push(takeByteArray(felts) ?? feltText(felts.shift() as Felt));
  const text = parts.join(', ');
  if (text.length <= MAX_TEXT_LENGTH && length <= MAX_FELTS_SHOWN) return text || 'no reason given';
  return `${[...text].slice(0, MAX_TEXT_LENGTH).join('')}…`;
}

/** A ByteArray is a count, that many full words, a last word, and the last word's length. */
function takeByteArray(felts: Felt[]): string | undefined {
  const count = Number(felts[1]);
  const lastLength = Number(felts[count + 3]);
  if (felts[0] !== BYTE_ARRAY_MARK || !(lastLength < WORD_BYTES)) return undefined;
  let hex = '';
  for (const [index, word] of felts.slice(2, count + 3).entries()) {
    const digits = 2 * (index < count ? WORD_BYTES : lastLength);
    if (word >> BigInt(4 * digits) !== 0n) return undefined;
    if (digits > 0) hex += word.toString(16).padStart(digits, '0');
  }
  felts.splice(0, count + 4);
  return quoted(decode(hex));
}

function feltText(felt: Felt): string {
  const hex = felt.toString(16);
  // One byte is more often a number than a letter.
  const text = hex.length > 2 && hex.length % 2 === 0 ? decode(hex) : '';
  return /^[ -~]+$/.test(text) ? quoted(text) : toHex(felt);
}

function decode(hex: string): string {
  return new TextDecoder().decode(hexToBytes(hex));
}

export function quoted(text: string): string {
  return JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`);
}
