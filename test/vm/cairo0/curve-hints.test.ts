// The curve hints, in the order that programs use them, against @noble/curves. Each is named by the start of its digest.
import { Field } from '@noble/curves/abstract/modular.js';
import { p256 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { describe, expect, test } from 'vitest';
import { A_25519 } from '../../../src/vm/cairo0/hints/curves.js';
import { joined, limbs, session } from './hint-session.js';
import { felt } from './programs.js';

const IMPORT_P256 = ['7ffc349e', '1739547f', '1a3ee392'];
const F25519 = Field(2n ** 255n - 19n);
const big = (value: bigint) => limbs(value, 3, 86);
const cellsOf = ({ x, y }) => [...big(x), ...big(y)];

function open(imports: string[] = []) {
  const { run } = session();
  for (const digest of imports) run(digest);
  /** Runs a hint, then writes the value that it left. */
  const value = (digest: string, operands = {}) => {
    run(digest, operands);
    const { res } = run('1435e538', {}, 'res');
    expect(run('1935ec78', {}, 'res').res).toEqual(res);
    return joined(res, 86);
  };
  return { run, value };
}

describe.each([
  ['P-256', p256, IMPORT_P256, 'point', ['1c6e1ee3', '5a749521', 'baf870cb', '0d2457d2']],
  ['secp256k1', secp256k1, [], 'point', ['49a05f22', 'b53bc09b', 'b2952cf2', 'd62c4e1b']],
  ['secp256k1, with short names', secp256k1, [], 'pt', ['a3b45e70', '1b79953b', 'fb28da1a', '09ff6540']],
])('%s', (_, curve, imports, name, [tangent, doubleX, chord, sumX]) => {
  test('multiplies a point by doubling and adding', () => {
    const { value } = open(imports);
    const base = curve.Point.BASE.toAffine();
    let sum = base;
    for (const bit of (0xb6d).toString(2).slice(1)) {
      const point = { [name]: cellsOf(sum) };
      sum = { x: value(doubleX, { ...point, slope: big(value(tangent, point)) }), y: value('a6340257') };
      if (bit === '0') continue;
      const points = { [`${name}0`]: cellsOf(sum), [`${name}1`]: cellsOf(base) };
      sum = { x: value(sumX, { ...points, slope: big(value(chord, points)) }), y: value('f743c25c') };
    }
    expect(sum).toEqual(curve.Point.BASE.multiplyUnsafe(0xb6dn).toAffine());
  });

  test('fails for a vertical line', () => {
    const point = cellsOf(curve.Point.BASE);
    expect(() => open(imports).run(chord, { [`${name}0`]: point, [`${name}1`]: point })).toThrow('no inverse');
  });
});

test('Curve25519 follows the chord and tangent rules', () => {
  const { value } = open();
  const [x, y] = [2n ** 200n + 5n, 2n ** 254n + 9n];
  const point = cellsOf({ x, y });
  const third = (slope: bigint, otherX: bigint) => {
    const newX = F25519.create(slope * slope - x - otherX);
    return [newX, F25519.create(slope * (x - newX) - y)];
  };
  const tangent = value('0e41b582', { point });
  expect(F25519.create(2n * y * tangent)).toBe(F25519.create(3n * x * x + A_25519));
  expect([value('6323b141', { point, slope: big(tangent) }), value('a6340257')]).toEqual(third(tangent, x));
  const points = { point0: point, point1: cellsOf({ x: 3n, y: 4n }) };
  const chord = value('b1bde280', points);
  expect(F25519.create(chord * (x - 3n))).toBe(y - 4n);
  expect([value('7f4320ad', { ...points, slope: big(chord) }), value('f743c25c')]).toEqual(third(chord, 3n));
  expect(value('53c2f49b', { point })).toBe(F25519.neg(y));
});

test.each([
  ['P-256', p256.Point.Fp, IMPORT_P256, ['892f2e95', 'f03291ec', '6950221c', '84cab1fd']],
  ['secp256k1', secp256k1.Point.Fp, [], ['a364c554', '1d7e6e02', '736fca15', '52328bea']],
  ['Curve25519', F25519, [], ['f31f3ac6', '2721f3a6', '37ef484a', '81a5279f']],
])('reduces, inverts and tests for zero in the field of %s', (_, field, imports, [reduce, pack, invert, verify]) => {
  const { run, value } = open(imports);
  // Limbs are signed, and may be wider than 86 bits.
  const x = [-5n, 2n ** 100n, -(2n ** 90n)];
  const reduced = field.create(joined(x, 86));
  expect(value(reduce, { x })).toBe(reduced);
  run(pack, { x });
  expect(run('61c9f0cc').ap).toBe(0n);
  expect(value(invert)).toBe(field.inv(reduced));
  run(pack, { x: big(field.ORDER) });
  expect(run('61c9f0cc').ap).toBe(1n);
  expect(run(verify, { val: big(field.ORDER).map((limb) => -7n * limb) }, 'q').q).toEqual([felt(-7n)]);
  expect(() => run(verify, { val: big(field.ORDER + 1n) }, 'q')).toThrow('assertion failed');
});

test('a later hint takes the prime that is then in scope, and the numbers as they were left', () => {
  const operands = { point0: [0n, 0n, 0n, -1n, 0n, 0n], point1: cellsOf({ x: 0n, y: 0n }), slope: big(0n) };
  const newY = (sumX: string) => {
    const { run, value } = open();
    run('a364c554', { x: big(0n) });
    run(sumX, operands);
    run(IMPORT_P256[0]);
    return value('f743c25c');
  };
  expect(newY('0d2457d2')).toBe(1n);
  expect(newY('d62c4e1b')).toBe(p256.Point.Fp.create(1n - secp256k1.Point.Fp.ORDER));
});

test('a hint with no prime of its own needs one in scope', () => {
  expect(() => open().run('892f2e95', { x: big(1n) })).toThrow('earlier hint');
});

describe('scalars', () => {
  const [a, b] = [2n ** 255n + 12345n, 2n ** 250n + 99n];

  test.each([
    ['P-256', p256, IMPORT_P256, '6f71f9f7', { a: big(a), b: big(b) }, '616348cb', 1n],
    ['secp256k1', secp256k1, [], 'f06fda91', { a: big(a), b: big(b) }, '9b3ebae7', 0n],
    ['secp256k1, reduced', secp256k1, [], '66259837', { x: big(a), s: big(b) }, '80ee0d36', 0n],
  ])('divides by the order of %s', (_, { Point: { Fn } }, imports, divide, operands, multiple, extra) => {
    const { value } = open(imports);
    const quotient = value(divide, operands);
    expect(quotient).toBe(Fn.div(a, b));
    expect((value(multiple) - extra) * Fn.ORDER).toBe(quotient * b - a);
  });

  test('works modulo a given number', () => {
    const { run, value } = open();
    const { Fn } = p256.Point;
    const n = big(Fn.ORDER);
    expect(value('5be0ef26', { x: big(a), s: big(b), n })).toBe(Fn.div(a, b));
    expect(value('8a350d27', { a: big(a), b: big(b) })).toBe(a - b);
    expect(() => value('8a350d27', { a: big(b), b: big(a) })).toThrow('does not fit');
    expect(value('d028f493', { a: big(a), b: big(b), m: n })).toBe(Fn.mul(a, b));
    expect(value('30ca3bc0')).toBe((a * b) / Fn.ORDER);

    const x = 2n ** 400n + a;
    const quotient = value('52879d8c', { x: limbs(x, 5, 86), y: big(7n), P: n });
    expect(quotient).toBe(Fn.div(Fn.create(x), 7n));
    expect(run('3e8024ab', {}, 'flag').flag).toEqual([0n]);
    expect(joined(run('1435e538', {}, 'res').res, 86) * Fn.ORDER).toBe(x - 7n * quotient);
  });
});
