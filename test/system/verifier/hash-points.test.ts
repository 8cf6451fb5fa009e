import { Point, pedersen } from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { instantiateKernel } from '../../../src/hash/instance.js';
import {
  ADDRESS,
  ELEMENT_BYTES,
  ENTRY_BYTES,
  FELT_BITS,
  LANES,
  POINT_BYTES,
  QUAD_POINT_BYTES,
  ROWS,
  WORD_BYTES,
} from '../../../src/hash/layout.js';
import { buildPedersenTables, pedersenOn } from '../../../src/hash/pedersen.js';
import { randomFelts } from '../../hash/felts.js';
import { entriesIn, lanesIn } from '../../hash/quads.js';

async function kernelWithTables() {
  const kernel = await instantiateKernel();
  await buildPedersenTables(kernel);
  return kernel;
}

describe('point routines', async () => {
  const kernel = await instantiateKernel();
  const lanes = lanesIn(kernel.memory);
  const QUADS = 3;
  const half = QUADS * LANES;
  const points = Array.from({ length: 2 * half }, (_, index) => Point.BASE.multiplyUnsafe(BigInt(index + 2)));
  const slot = (index) => ADDRESS.terms + Math.floor(index / LANES) * QUAD_POINT_BYTES + (index % LANES) * WORD_BYTES;
  const write = (all) => all.map((point, index) => lanes.writePoint(slot(index), point));
  const read = (count) => Array.from({ length: count }, (_, index) => lanes.readPoint(slot(index)).toHex());
  const addHalves = () => kernel.wasm.addPoints(slot(0), slot(0), slot(half), QUAD_POINT_BYTES, QUADS);

  test('doublePoint agrees with the reference', () => {
    const [out, given] = [ADDRESS.terms, ADDRESS.terms + POINT_BYTES];
    kernel.writeElement(given, points[1].x);
    kernel.writeElement(given + ELEMENT_BYTES, points[1].y);
    kernel.wasm.doublePoint(out, given);
    const doubled = { x: kernel.readElement(out), y: kernel.readElement(out + ELEMENT_BYTES) };
    expect(doubled).toEqual(points[1].double().toAffine());
  });

  test('addPoints agrees with the reference', () => {
    write(points);
    expect(addHalves()).toBe(1);
    expect(read(half)).toEqual(points.slice(0, half).map((point, index) => point.add(points[index + half]).toHex()));
  });

  test('addPoints reports equal or opposite points in any lane of any quad, and writes nothing', () => {
    for (let index = 0; index < half; index++) {
      for (const clash of [points[index], points[index].negate()]) {
        const all = points.with(index + half, clash);
        write(all);
        expect(addHalves()).toBe(0);
        expect(read(2 * half)).toEqual(all.map((point) => point.toHex()));
      }
    }
  });
});

// No known input has a zero denominator, so one table entry is forged to give the pair (0, 0) one.
describe('a zero denominator in a hash', () => {
  const firstEntries = (kernel, tables) => tables.map(entriesIn(kernel.memory).readPoint);
  const sum = (points) => points.reduce((total, point) => total.add(point));

  /** For each fold, the tables that make up each side of its first addition. Rows are folded first, and then lanes. */
  const sides = [];
  function fold(rows) {
    if (rows.length === 1) return rows[0];
    const kept = Math.ceil(rows.length / 2);
    sides.push([rows[0], rows[kept]]);
    return fold(rows.slice(0, kept).map((row, index) => [...row, ...(rows[kept + index] ?? [])]));
  }
  const firstLane = fold(ROWS.map(({ table }) => [table]));
  fold(Array.from({ length: LANES }, (_, lane) => firstLane.map((table) => table + lane * ENTRY_BYTES)));
  const lastFold = sides.length - 1;

  test.each([
    ['equal', 0],
    ['opposite', 0],
    ['equal', lastFold],
    ['opposite', lastFold],
  ])('from %s points in fold %i is an error, and never a wrong hash', async (kind, fold) => {
    const kernel = await kernelWithTables();
    const [[forged, ...rest], right] = sides[fold];
    const target = sum(firstEntries(kernel, right));
    const entry = sum([
      kind === 'equal' ? target : target.negate(),
      ...firstEntries(kernel, rest).map((p) => p.negate()),
    ]);
    entriesIn(kernel.memory).writePoint(forged, entry);

    const [a, b, c] = randomFelts(3);
    const pairs = [
      [a, b],
      [0n, 0n],
      [c, a],
    ];
    const expected = pairs.map(([x, y]) => BigInt(pedersen(x, y)));
    const hasher = pedersenOn(kernel);

    expect(() => hasher.pedersenBatch(pairs)).toThrow(/zero denominator/);
    expect(() => hasher.pedersen(0n, 0n)).toThrow(/zero denominator/);
    expect(hasher.pedersenBatch([pairs[0], pairs[2]])).toEqual([expected[0], expected[2]]);
  });
});

test('windows of all zeros or all ones meet no zero denominator', async () => {
  const hasher = pedersenOn(await kernelWithTables());
  const felts = [0n, 2n ** BigInt(FELT_BITS - 1) - 1n];
  const pairs = felts.flatMap((a) => felts.map((b) => [a, b]));
  expect(hasher.pedersenBatch(pairs)).toEqual(pairs.map(([a, b]) => BigInt(pedersen(a, b))));
});

test('every table entry is a point of the curve', async () => {
  const kernel = await kernelWithTables();
  const { p, b } = Point.CURVE();
  const strays = [];
  const entries = entriesIn(kernel.memory);
  for (const { table, indexBits } of ROWS) {
    for (let address = table; address < table + 2 ** indexBits * QUAD_POINT_BYTES; address += ENTRY_BYTES) {
      const { x, y } = entries.readPoint(address);
      if ((x * x * x + x + b - y * y) % p !== 0n) strays.push(address);
    }
  }
  expect(strays).toEqual([]);
});
