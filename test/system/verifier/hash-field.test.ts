import { Fp251 as Fp } from '@scure/starknet';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Module } from 'wasmati';
import { heap, limbOf, R } from '../../../scripts/kernel/emit.js';
import * as field from '../../../scripts/kernel/field.js';
import { invert } from '../../../scripts/kernel/inverse.js';
import { P } from '../../../src/core/felt.js';
import { Kernel } from '../../../src/hash/instance.js';
import { ADDRESS, ELEMENT_BYTES, LIMB_BITS, LIMBS } from '../../../src/hash/layout.js';
import { awkwardFelt, modP, SEED } from '../../hash/felts.js';

// The shipped module keeps most of these routines to itself, so they are built again with all of them exported.
const routines = Object.fromEntries(Object.entries(field).filter(([, value]) => value.kind === 'function'));
const wasm = (await Module({ exports: { ...routines, invert, memory: heap } }).instantiate()).instance.exports;
const kernel = new Kernel(wasm);

const RUNS = { seed: SEED, numRuns: 1500 };
const LIMB_BOUND = 1.25 * 2 ** LIMB_BITS;
const R_INVERSE = Fp.inv(R % P);

const slot = (index) => ADDRESS.terms + index * ELEMENT_BYTES;
const limbsAt = (address) => new Int32Array(wasm.memory.buffer, address, LIMBS);
const integerOf = (limbs) => [...limbs].reduceRight((sum, limb) => (sum << BigInt(LIMB_BITS)) + BigInt(limb), 0n);
const feltOf = (limbs) => modP(integerOf(limbs) * R_INVERSE);
const limbsOf = (value) => Array.from({ length: LIMBS }, (_, index) => Number(limbOf(value, index)));
const negated = (limbs) => limbs.map((limb) => -limb);

const ZEROS = [0n, P, 2n * P].map(limbsOf).flatMap((limbs) => [limbs, negated(limbs)]);
const extremeLimb = fc.constantFrom(0, 1, -1, 2 ** LIMB_BITS - 1, LIMB_BOUND, -LIMB_BOUND);

/** Limbs in every form that the routines must accept, up to the stated bounds. */
const element = fc.oneof(
  awkwardFelt.map(limbsOf),
  awkwardFelt.map((felt) => limbsOf(modP(felt * R))),
  awkwardFelt.map((felt) => negated(limbsOf(felt + P))),
  fc.constantFrom(...ZEROS),
  fc.constantFrom(LIMB_BOUND, -LIMB_BOUND).map((limb) => [...Array(LIMBS - 1).fill(limb), 0]),
  fc.tuple(...Array(LIMBS - 1).fill(extremeLimb), fc.integer({ min: 2 - 2 ** 20, max: 2 ** 20 - 2 })),
);

function expectElement(address, felt) {
  const limbs = limbsAt(address);
  expect(feltOf(limbs)).toBe(felt);
  expect(Math.max(...limbs.map(Math.abs))).toBeLessThanOrEqual(LIMB_BOUND);
  expect(integerOf(limbs) ** 2n).toBeLessThanOrEqual((2n * P) ** 2n);
}

test.each([
  ['add', (a, b) => Fp.add(a, b)],
  ['multiply', (a, b) => Fp.mul(a, b)],
  ['square', (a) => Fp.sqr(a)],
  ['subtract', (a, b) => Fp.sub(a, b)],
])('%s agrees with the reference and keeps its bounds, even when it overwrites an operand', (name, reference) => {
  const operands = fc.array(element, { minLength: reference.length, maxLength: reference.length });
  fc.assert(
    fc.property(operands, fc.nat(reference.length), (elements, target) => {
      for (const [index, limbs] of elements.entries()) limbsAt(slot(index)).set(limbs);
      wasm[name](slot(target), ...elements.map((_, index) => slot(index)));
      expectElement(slot(target), reference(...elements.map(feltOf)));
    }),
    RUNS,
  );
});

test('invert agrees with the reference', () => {
  fc.assert(
    fc.property(element, (limbs) => {
      fc.pre(feltOf(limbs) !== 0n);
      limbsAt(slot(0)).set(limbs);
      expect(wasm.invert(slot(0), slot(0))).toBe(1);
      expectElement(slot(0), Fp.inv(feltOf(limbs)));
    }),
    RUNS,
  );
});

test('invert reports zero in each of its forms', () => {
  for (const limbs of [...ZEROS, [2 ** LIMB_BITS, -1, ...Array(LIMBS - 2).fill(0)]]) {
    limbsAt(slot(0)).set(limbs);
    expect(wasm.invert(slot(1), slot(0))).toBe(0);
  }
});

test('a felt goes in as its Montgomery form', () => {
  fc.assert(
    fc.property(awkwardFelt, (felt) => {
      kernel.writeElement(slot(0), felt);
      expectElement(slot(0), felt);
    }),
    RUNS,
  );
});

test('every form of an element comes out as the one felt below P', () => {
  fc.assert(
    fc.property(element, (limbs) => {
      limbsAt(slot(0)).set(limbs);
      expect(kernel.readElement(slot(0))).toBe(feltOf(limbs));
    }),
    RUNS,
  );
});
