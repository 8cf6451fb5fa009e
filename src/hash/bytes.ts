// Felts as the kernel takes them: 32 bytes, least significant first. A view keeps that order on every processor.
import { type Felt, type FeltInput, P, parseFelt } from '../core/felt.js';
import type { Pair } from './hasher.js';
import { INTEGER_BYTES } from './layout.js';

export const PAIR_BYTES = 2 * INTEGER_BYTES;

/** `parseFelt`, with a short cut for the usual case. */
export function checked(input: FeltInput): Felt {
  return typeof input === 'bigint' && input >= 0n && input < P ? input : parseFelt(input);
}

export function newView(bytes: number): DataView {
  return new DataView(new ArrayBuffer(bytes));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function writeInteger(view: DataView, at: number, value: bigint): void {
  view.setBigUint64(at, value, true);
  view.setBigUint64(at + 8, value >> 64n, true);
  view.setBigUint64(at + 16, value >> 128n, true);
  view.setBigUint64(at + 24, value >> 192n, true);
}

export function readInteger(view: DataView, at: number): bigint {
  let value = view.getBigUint64(at + 24, true);
  for (let offset = 16; offset >= 0; offset -= 8) value = (value << 64n) | view.getBigUint64(at + offset, true);
  return value;
}

export function writePairs(view: DataView, at: number, pairs: readonly Pair[]): void {
  for (const pair of pairs) {
    writeInteger(view, at, checked(pair[0]));
    writeInteger(view, at + INTEGER_BYTES, checked(pair[1]));
    at += PAIR_BYTES;
  }
}

export function readIntegers(view: DataView, at: number, count: number): Felt[] {
  const felts: Felt[] = [];
  while (felts.length < count) felts.push(readInteger(view, at + felts.length * INTEGER_BYTES));
  return felts;
}
