// Reads and writes the kernel's four-lane form with bigints alone.
import { Fp251 as Fp, Point } from '@scure/starknet';
import { DIGIT_BITS, DIGITS, HALF, QUAD_R } from '../../scripts/kernel/quad.js';
import { P } from '../../src/core/felt.js';
import { VECTOR_BYTES, WORD_BYTES } from '../../src/hash/layout.js';
import { modP } from './felts.js';

const BITS = BigInt(DIGIT_BITS);
const R_INVERSE = Fp.inv(QUAD_R % P);

export const integerOf = (digits) => digits.reduceRight((sum, digit) => (sum << BITS) + BigInt(digit), 0n);
export const feltOf = (digits) => modP(integerOf(digits) * R_INVERSE);

export function digitsOf(integer: bigint) {
  const digits = [];
  for (; digits.length < DIGITS - 1; integer = (integer + BigInt(HALF)) >> BITS) {
    digits.push(Number(BigInt.asIntN(DIGIT_BITS, integer)));
  }
  return [...digits, Number(integer)];
}

/** Felts and points whose words are `stride` bytes apart. */
function form(memory: DataView, stride: number) {
  const place = (address, digit) => address + (digit >> 1) * stride + 2 * (digit & 1);
  const read = (address) => Array.from({ length: DIGITS }, (_, digit) => memory.getInt16(place(address, digit), true));
  function write(address, digits) {
    for (const [digit, value] of digits.entries()) memory.setInt16(place(address, digit), value, true);
  }
  return {
    read,
    write,
    readPoint: (address) => Point.fromAffine({ x: feltOf(read(address)), y: feltOf(read(place(address, DIGITS))) }),
    writePoint: (address, { x, y }) => write(address, [...digitsOf(modP(x * QUAD_R)), ...digitsOf(modP(y * QUAD_R))]),
  };
}

export const lanesIn = (memory: DataView) => form(memory, VECTOR_BYTES);
export const entriesIn = (memory: DataView) => form(memory, WORD_BYTES);
