// From proven felts to Cairo values. Where Cairo would panic on the read, these throw UNKNOWN_LAYOUT.
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, MAX_KEY, P, toHex } from '../core/felt.js';

export const WORD_BYTES = 31;
/** A short string below this is more likely a number. */
export const FIRST_PRINTABLE = 0x20n;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function misfit(type: string, cause: string): GatewayError {
  return new GatewayError('UNKNOWN_LAYOUT', `The value is not ${type}: ${cause}.`);
}

/** `u8` to `u128`. */
export function decodeUnsigned(felt: Felt, bits = 128): bigint {
  if (felt >> BigInt(bits) !== 0n) throw misfit(`a u${bits}`, `${toHex(felt)} is 2^${bits} or more`);
  return felt;
}

/** `i8` to `i128`, which are stored modulo P and not in two's complement. */
export function decodeSigned(felt: Felt): bigint {
  const value = felt > P / 2n ? felt - P : felt;
  if (BigInt.asIntN(128, value) !== value) throw misfit('an i128', `${toHex(felt)} is outside −2^127 to 2^127 − 1`);
  return value;
}

export function decodeU256(low: Felt, high: Felt): bigint {
  const wide = [low, high].find((half) => half >> 128n !== 0n);
  if (wide !== undefined) throw misfit('a u256', `its half ${toHex(wide)} is 2^128 or more`);
  return (high << 128n) | low;
}

/** Cairo writes 0 or 1, and reads all but 0 as true. */
export function decodeBool(felt: Felt): boolean {
  return felt !== 0n;
}

export function decodeAddress(felt: Felt): Felt {
  if (felt > MAX_KEY) throw misfit('an address', `${toHex(felt)} is 2^251 or more`);
  return felt;
}

export function decodeShortString(felt: Felt): string {
  const length = byteLength(felt);
  if (length > WORD_BYTES) throw misfit('a short string', `${toHex(felt)} takes more than ${WORD_BYTES} bytes`);
  return decodeText(wordBytes(felt, length));
}

/** Replacement characters would be a value that is not on the chain, so bytes that are not UTF-8 are an error. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw misfit('text', 'its bytes are not UTF-8');
  }
}

export function bytesAsHex(bytes: Uint8Array): string {
  return `0x${bytesToHex(bytes)}`;
}

export function byteLength(felt: Felt): number {
  return felt === 0n ? 0 : Math.ceil(felt.toString(16).length / 2);
}

/** Big-endian, padded to `length`, which is at least the word's `byteLength`. */
export function wordBytes(word: Felt, length: number): Uint8Array {
  return length === 0 ? new Uint8Array() : hexToBytes(word.toString(16).padStart(2 * length, '0'));
}
