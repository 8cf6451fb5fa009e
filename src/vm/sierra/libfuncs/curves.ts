// The Stark curve, secp256k1 and secp256r1. A point is the list of its coordinates.

import { type Curve, type Point, SECP256K1, SECP256R1, STARK_CURVE, ZERO_POINT } from '../../../core/curve.js';
import { mod } from '../../../core/field.js';
import { STEPS } from '../../costs.js';
import { INVALID_ARGUMENT } from '../../panic.js';
import { branch, constant, type Family, FIRST, named, SECOND, syscall, type Taken, value, values } from '../libfunc.js';
import { arrayOf, felt, fromU256, int, isTrue, list, toU256, UNIT, type Value } from '../values.js';

function point(value: Value): Point {
  const [x, y] = list(value);
  return [int(x), int(y)];
}

function secp(name: string, curve: Curve): Family {
  const tooLarge = (): Taken => [1, arrayOf([INVALID_ARGUMENT])];
  const option = (found: Point | undefined): Taken => [0, found ? [0, found] : [1, UNIT]];
  return {
    [`${name}_new_syscall`]: syscall(50, (a, b) => {
      const [x, y] = [fromU256(a), fromU256(b)];
      if (x >= curve.prime || y >= curve.prime) return tooLarge();
      return option((x === 0n && y === 0n) || curve.has([x, y]) ? [x, y] : undefined);
    }),
    [`${name}_get_point_from_x_syscall`]: syscall(STEPS.squareRoot, (a, isOdd) => {
      const x = fromU256(a);
      if (x >= curve.prime) return tooLarge();
      const y = curve.yAt(x);
      return option(y === undefined ? y : [x, (y % 2n === 1n) === isTrue(isOdd) ? y : curve.prime - y]);
    }),
    [`${name}_get_xy_syscall`]: syscall(20, (a) => [0, ...point(a).map(toU256)]),
    [`${name}_add_syscall`]: syscall(STEPS.inverse, (a, b) => [0, curve.add(point(a), point(b))]),
    [`${name}_mul_syscall`]: syscall(STEPS.curveMultiply, (a, b) => [0, curve.multiply(point(a), fromU256(b))]),
  };
}

export const curves: Family = {
  // A node starts a sum from a random point and takes that off at the end, which comes to the same.
  ...named('ec_point_zero ec_state_init', constant(ZERO_POINT)),
  ec_point_try_new_nz: branch(0, 30, (x, y) => (STARK_CURVE.has([int(x), int(y)]) ? [0, [x, y]] : SECOND)),
  ec_point_from_x_nz: branch(1, STEPS.squareRoot, (x) => {
    const y = STARK_CURVE.yAt(int(x));
    return y === undefined ? SECOND : [0, [x, y]];
  }),
  ec_point_unwrap: values(0, 2, point),
  ec_point_is_zero: branch(0, 2, (a) => (point(a)[1] === 0n ? FIRST : [1, a])),
  ...named(
    'ec_neg ec_neg_nz',
    value(0, 5, (a) => [point(a)[0], mod(-point(a)[1])]),
  ),
  ec_state_add: value(0, STEPS.inverse, (sum, b) => STARK_CURVE.add(point(sum), point(b))),
  ec_state_add_mul: value(1, STEPS.curveMultiply, (sum, scalar, c) =>
    STARK_CURVE.add(point(sum), STARK_CURVE.multiply(point(c), felt(scalar))),
  ),
  ec_state_try_finalize_nz: branch(0, 2, (sum) => (point(sum)[1] === 0n ? SECOND : [0, sum])),

  ...secp('secp256k1', SECP256K1),
  ...secp('secp256r1', SECP256R1),
};
