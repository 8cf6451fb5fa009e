// Unsigned integers of 256 to 768 bits, in limbs of 128.

import { integerRoot, mod } from '../../../core/field.js';
import { unsupported } from '../../failure.js';
import { STEPS } from '../costs.js';
import { check } from '../memory.js';
import type { Effect, Hint } from './hint.js';
import { divide, divideModulo, halves, inverseOf, join, powerOf, reduce, split } from './integers.js';
import { isSquare, PRIME_25519, primeRoot } from './roots.js';

const LIMB = 2n ** 128n;

function read(hint: Hint, name: string, limbs: number): bigint {
  hint.host.spend(STEPS.entry);
  return join(hint.members(name, limbs), 128n);
}

/** The high limb of a `Uint256` takes all that is left. Wider types drop it. */
function write(hint: Hint, name: string, limbs: number, value: bigint): void {
  hint.host.spend(STEPS.entry);
  hint.set(name, ...(limbs === 2 ? halves(value) : split(value, limbs)));
}

export const carry128: Effect = (hint) => hint.set('carry', mod(hint.felt('a') + hint.felt('b')) >= LIMB);

export const carries256 =
  (...names: string[]): Effect =>
  (hint) => {
    const [a, b] = [hint.members('a', 2), hint.members('b', 2)];
    let carry = 0n;
    for (const [limb, name] of names.entries()) {
      carry = mod((a[limb] as bigint) + (b[limb] as bigint) + carry) >= LIMB ? 1n : 0n;
      hint.set(name, carry);
    }
  };

export function carries384(hint: Hint): void {
  const [a, b, bound] = [hint.members('a', 3), hint.members('b', 3), hint.table.constant('.SHIFT')];
  let carry = 0n;
  for (const [limb, value] of a.entries()) {
    carry = value + (b[limb] as bigint) + carry >= bound ? 1n : 0n;
    hint.set(`carry_d${limb}`, carry);
  }
}

export function subtract256(hint: Hint): void {
  const difference = read(hint, 'a', 2) - read(hint, 'b', 2);
  if (difference < 0n && read(hint, 'b', 2) > LIMB * LIMB) throw unsupported('it subtracts a malformed Uint256');
  write(hint, 'res', 2, difference < 0n ? difference + LIMB * LIMB : difference);
}

/** Nodes give p, not 0, where a ≤ b and the two are congruent. */
export function subtractModulo384(hint: Hint): void {
  const [a, b, p] = [read(hint, 'a', 3), read(hint, 'b', 3), read(hint, 'p', 3)];
  write(hint, 'res', 3, a > b ? reduce(a - b, p) : p - reduce(b - a, p));
}

export const hasNoSignBit =
  (limbs: number): Effect =>
  (hint) =>
    hint.setAtAp(hint.member('a', limbs - 1) < LIMB / 2n);

function writeDivision(hint: Hint, name: string, limbs: number, divisor: bigint, divisorLimbs: number): void {
  const [quotient, rest] = divide(read(hint, name, limbs), divisor);
  write(hint, 'quotient', limbs, quotient);
  write(hint, 'remainder', divisorLimbs, rest);
}

export const division =
  (name: string, limbs: number, divisorLimbs: number): Effect =>
  (hint) =>
    writeDivision(hint, name, limbs, read(hint, 'div', divisorLimbs), divisorLimbs);

/** The divisor also holds its limbs shifted by 64 bits, between the plain ones. */
export const divideByExpanded: Effect = (hint) =>
  writeDivision(hint, 'a', 2, join([hint.member('div', 1), hint.member('div', 3)], 128n), 2);

export function multiplyAndDivide(hint: Hint): void {
  const [quotient, rest] = divide(read(hint, 'a', 2) * read(hint, 'b', 2), read(hint, 'div', 2));
  hint.set('quotient_low', ...split(quotient, 2));
  hint.set('quotient_high', ...split(quotient >> 256n, 2));
  write(hint, 'remainder', 2, rest);
}

function rootOf(hint: Hint, name: string, limbs: number): bigint {
  hint.host.spend(STEPS.inverse);
  const root = integerRoot(read(hint, name, limbs));
  check(root >> BigInt(64 * limbs) === 0n);
  return root;
}

export const root256: Effect = (hint) => hint.set('root', rootOf(hint, 'n', 2), 0n);
export const root256AsFelt: Effect = (hint) => hint.set('root', rootOf(hint, 'n', 2));

/** Nodes fail for 0. */
export function root384(hint: Hint): void {
  const root = rootOf(hint, 'a', 3);
  check(root !== 0n);
  write(hint, 'root', 3, root);
}

export const invert256: Effect = (hint) =>
  write(hint, 'b_inverse_mod_p', 2, divideModulo(hint, 1n, read(hint, 'b', 2), read(hint, 'p', 2)));

export function invert384(hint: Hint): void {
  const b = read(hint, 'b', 3);
  check(b !== 0n, 'it divides by zero');
  const factor = inverseOf(hint, b, read(hint, 'p', 3));
  if (factor === undefined) throw unsupported('it inverts a number that has no inverse');
  write(hint, 'b_inverse_mod_p', 3, factor);
}

/** Nodes reduce the inverse to a felt before they split it. */
export const invert512: Effect = (hint) =>
  write(hint, 'x_inverse_mod_p', 2, mod(divideModulo(hint, 1n, read(hint, 'x', 4), read(hint, 'p', 2))));

/** Modulo p, either x or x times a generator is a square. */
export const rootModulo =
  (limbs: number): Effect =>
  (hint) => {
    const [x, p] = [read(hint, 'x', limbs), read(hint, 'p', limbs)];
    const values = { x, gx: x * read(hint, 'generator', limbs) };
    check(x === 0n || isSquare(hint, x, p) !== isSquare(hint, values.gx, p));
    for (const [name, value] of Object.entries(values)) {
      const success = isSquare(hint, value, p);
      hint.set(`success_${name}`, success);
      write(hint, `sqrt_${name}`, limbs, success ? primeRoot(hint, value % p, p) : 0n);
    }
  };

/** The even root, as Ed25519 decodes a point. Nodes reduce the high limb's share to a felt. */
export function root25519(hint: Hint): void {
  const p = PRIME_25519;
  const square = hint.member('xx', 0) + mod(hint.member('xx', 1) * LIMB);
  let root = powerOf(hint, square, (p + 3n) / 8n, p);
  if (root * root < square) throw unsupported('a hint meets a number on which nodes crash');
  if ((root * root - square) % p !== 0n) root = (root * powerOf(hint, 2n, p / 4n, p)) % p;
  write(hint, 'x', 2, root & 1n ? p - root : root);
}
