import { Point, pedersen } from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { instantiateKernel } from '../../../src/hash/instance.js';
import { ADDRESS, ELEMENT_BYTES, FELT_BITS, POINT_BYTES, WINDOWS } from '../../../src/hash/layout.js';
import { buildPedersenTables, pedersenOn } from '../../../src/hash/pedersen.js';
import { randomFelts } from '../../hash/felts.js';

async function kernelWithTables() {
  const kernel = await instantiateKernel();
  await buildPedersenTables(kernel);
  return kernel;
}

function writePoint(kernel, address, point) {
  kernel.writeElement(address, point.x);
  kernel.writeElement(address + ELEMENT_BYTES, point.y);
}

function readPoint(kernel, address) {
  return Point.fromAffine({ x: kernel.readElement(address), y: kernel.readElement(address + ELEMENT_BYTES) });
}

describe('point routines', async () => {
  const kernel = await instantiateKernel();
  const points = [2n, 3n, 5n, 7n, 11n, 13n].map((scalar) => Point.BASE.multiplyUnsafe(scalar));
  const slot = (index) => ADDRESS.terms + index * POINT_BYTES;
  const write = (all) => all.map((point, index) => writePoint(kernel, slot(index), point));
  const read = (count) => Array.from({ length: count }, (_, index) => readPoint(kernel, slot(index)).toHex());
  const addHalves = () => kernel.wasm.addPoints(slot(0), slot(0), slot(3), POINT_BYTES, 3);

  test('doublePoint agrees with the reference', () => {
    write(points);
    kernel.wasm.doublePoint(slot(0), slot(1));
    expect(read(1)).toEqual([points[1].double().toHex()]);
  });

  test('addPoints agrees with the reference', () => {
    write(points);
    expect(addHalves()).toBe(1);
    expect(read(3)).toEqual([0, 1, 2].map((index) => points[index].add(points[index + 3]).toHex()));
  });

  test.each([0, 1, 2])('addPoints reports equal or opposite points at %i, and writes nothing', (index) => {
    for (const clash of [points[index], points[index].negate()]) {
      const all = points.with(index + 3, clash);
      write(all);
      expect(addHalves()).toBe(0);
      expect(read(6)).toEqual(all.map((point) => point.toHex()));
    }
  });
});

// No known input has a zero denominator, so one table entry is forged to give the pair (0, 0) one.
describe('a zero denominator in a hash', () => {
  const firstEntries = (kernel, windows) => windows.map(({ table }) => readPoint(kernel, table));
  const sum = (points) => points.reduce((total, point) => total.add(point));

  /** The windows that make up each side of the given fold's first addition. */
  function sidesAt(fold) {
    let rows = WINDOWS.map((window) => [window]);
    for (let done = 0; ; done++) {
      const kept = Math.ceil(rows.length / 2);
      if (done === fold) return [rows[0], rows[kept]];
      const all = rows;
      rows = all.slice(0, kept).map((row, index) => [...row, ...(all[kept + index] ?? [])]);
    }
  }

  const lastFold = Math.ceil(Math.log2(WINDOWS.length)) - 1;

  test.each([
    ['equal', 0],
    ['opposite', 0],
    ['equal', lastFold],
    ['opposite', lastFold],
  ])('from %s points in fold %i is an error, and never a wrong hash', async (kind, fold) => {
    const kernel = await kernelWithTables();
    const [[forged, ...rest], right] = sidesAt(fold);
    const target = sum(firstEntries(kernel, right));
    const entry = sum([
      kind === 'equal' ? target : target.negate(),
      ...firstEntries(kernel, rest).map((p) => p.negate()),
    ]);
    writePoint(kernel, forged.table, entry);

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
  for (const { table, indexBits } of WINDOWS) {
    for (let address = table; address < table + 2 ** indexBits * POINT_BYTES; address += POINT_BYTES) {
      const [x, y] = [kernel.readElement(address), kernel.readElement(address + ELEMENT_BYTES)];
      if ((x * x * x + x + b - y * y) % p !== 0n) strays.push(address);
    }
  }
  expect(strays).toEqual([]);
});
