// Square roots in the Stark field, and points of the Stark curve.
import { sha256 } from '@noble/hashes/sha2.js';
import { STARK_CURVE } from '../../../core/curve.js';
import { type Felt, P } from '../../../core/felt.js';
import { mod, squareRoot } from '../../../core/field.js';
import { STEPS } from '../costs.js';
import { check } from '../memory.js';
import type { Effect, Hint } from './hint.js';
import { fromBytes, toBytes } from './integers.js';

const ONE_THIRD = (P + 1n) / 3n;
const MAX_TRIES = 100;

function yAt(hint: Hint, x: Felt): Felt | undefined {
  hint.host.spend(STEPS.squareRoot);
  return STARK_CURVE.yAt(x);
}

/** 3 is no square, so either x or x / 3 is one. */
export function rootOrRootOfThird(hint: Hint): void {
  const x = hint.felt('x');
  hint.host.spend(STEPS.squareRoot);
  hint.set('y', squareRoot(x) ?? (squareRoot(mod(x * ONE_THIRD)) as Felt));
}

export function pointAtX(hint: Hint): void {
  const x = hint.felt('x');
  const y = yAt(hint, x);
  check(y !== undefined, 'a point is not on the curve');
  hint.set('p', x, y);
}

/** A point that nobody can choose, made from a hash of the operands. */
function writeSeededPoint(hint: Hint, operands: readonly Felt[]): void {
  hint.host.spend(operands.length * 3 * STEPS.entry);
  const hash = sha256.create();
  for (const operand of operands) hash.update(toBytes(operand, 32));
  const [sign = 0, ...seed] = hash.digest();
  for (let attempt = 0; ; attempt++) {
    check(attempt < MAX_TRIES);
    const x = mod(fromBytes(sha256(Uint8Array.of(...seed, attempt, ...new Uint8Array(9)))));
    const y = yAt(hint, x);
    if (y === undefined) continue;
    hint.set('s', x, sign & 1 ? -y : y);
    return;
  }
}

export const pointForOne: Effect = (hint) =>
  writeSeededPoint(hint, [...hint.members('p', 2), hint.felt('m'), ...hint.members('q', 2)]);

export function pointForMany(hint: Hint): void {
  const count = hint.felt('len');
  check(count > 0n);
  const [scalars, points] = [
    hint.memory.felts(hint.pointer('m'), count),
    hint.memory.felts(hint.pointer('q'), 2n * count),
  ];
  writeSeededPoint(hint, [...hint.members('p', 2), ...scalars, ...points]);
}
