import { Fp251 as Fp } from '@scure/starknet';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Module } from 'wasmati';
import { heap } from '../../../scripts/kernel/emit.js';
import { fromInteger, toInteger } from '../../../scripts/kernel/field.js';
import * as quad from '../../../scripts/kernel/quad.js';
import { P } from '../../../src/core/felt.js';
import { Kernel } from '../../../src/hash/instance.js';
import { ADDRESS, LANES, QUAD_BYTES, WORD_BYTES } from '../../../src/hash/layout.js';
import { awkwardFelt, modP, SEED } from '../../hash/felts.js';
import { digitsOf, feltOf, lanesIn } from '../../hash/quads.js';

const { DIGITS, HALF, QUAD_R, TOP_SLACK } = quad;
const routines = Object.fromEntries(Object.entries(quad).filter(([, value]) => value.kind === 'function'));
const built = await Module({ exports: { ...routines, fromInteger, toInteger, memory: heap } }).instantiate();
const wasm = built.instance.exports;
const kernel = new Kernel(wasm, built.module);
const lanes = lanesIn(kernel.memory);

const RUNS = { seed: SEED, numRuns: 1000 };
const TOP = HALF + TOP_SLACK;
const slot = (index, lane = 0) => ADDRESS.terms + index * QUAD_BYTES + lane * WORD_BYTES;
const fullest = (sign) => [...Array(DIGITS - 1).fill(sign * HALF), sign * TOP];

/** Digits in every form that the routines must accept, up to the stated bounds. */
const digits = fc.oneof(
  awkwardFelt.map(digitsOf),
  awkwardFelt.map((felt) => digitsOf(modP(felt * QUAD_R) - P)),
  fc.constantFrom(...[0n, P, -P].map(digitsOf)),
  fc.constantFrom(fullest(1), fullest(-1)),
  fc.tuple(...Array(DIGITS - 1).fill(fc.constantFrom(0, 1, -1, HALF, -HALF)), fc.integer({ min: -TOP, max: TOP })),
);

function expectLane(address, felt) {
  const found = lanes.read(address);
  expect(feltOf(found)).toBe(felt);
  expect(found.filter((digit, index) => Math.abs(digit) > (index === DIGITS - 1 ? TOP : HALF))).toEqual([]);
}

test.each([
  ['multiplyDifference', (a, b, c) => Fp.mul(a, Fp.sub(b, c))],
  ['multiplyDifferenceMinus', (a, b, c, d) => Fp.sub(Fp.mul(a, Fp.sub(b, c)), d)],
  ['squareMinus', (a, b, c) => Fp.sub(Fp.sub(Fp.sqr(a), b), c)],
])('%s agrees with the reference and keeps its bounds, even when it overwrites an operand', (name, reference) => {
  const arity = reference.length;
  function check(operandsByLane, target) {
    for (const [lane, operands] of operandsByLane.entries()) {
      for (const [index, operand] of operands.entries()) lanes.write(slot(index, lane), operand);
    }
    wasm[name](slot(target), ...Array.from({ length: arity }, (_, index) => slot(index)));
    for (const [lane, operands] of operandsByLane.entries()) {
      expectLane(slot(target, lane), reference(...operands.map(feltOf)));
    }
  }
  const operands = fc.tuple(...Array(arity).fill(digits));
  fc.assert(fc.property(fc.tuple(...Array(LANES).fill(operands)), fc.nat(arity), check), RUNS);

  // These bring each 32-bit sum nearest to an overflow.
  for (let signs = 0; signs < 2 ** arity; signs++) {
    check([Array.from({ length: arity }, (_, index) => fullest((signs >> index) & 1 ? 1 : -1))], arity);
  }
});

test('an element goes into a lane', () => {
  fc.assert(
    fc.property(awkwardFelt, fc.nat(LANES - 1), (felt, lane) => {
      kernel.writeElement(ADDRESS.element, felt);
      wasm.toLane(slot(0, lane), ADDRESS.element);
      expectLane(slot(0, lane), felt);
    }),
    RUNS,
  );
});

test('every form of a lane comes out as the one felt below P', () => {
  fc.assert(
    fc.property(digits, fc.nat(LANES - 1), (given, lane) => {
      lanes.write(slot(0, lane), given);
      wasm.fromLane(ADDRESS.element, slot(0, lane));
      expect(kernel.readElement(ADDRESS.element)).toBe(feltOf(given));
    }),
    RUNS,
  );
});
