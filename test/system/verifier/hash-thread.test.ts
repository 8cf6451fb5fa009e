import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { P } from '../../../src/core/felt.js';
import { PAIR_BYTES, readIntegers, viewOf, writePairs } from '../../../src/hash/bytes.js';
import { instantiateKernel } from '../../../src/hash/instance.js';
import { loadHasher, loadKernel } from '../../../src/hash/load.js';
import { HashThread, loadThreadedHasher, PAIRS_PER_SLOT } from '../../../src/node/hash-thread.js';
import { awkwardPairs, SEED } from '../../hash/felts.js';

const plain = await loadHasher();
const kernel = await loadKernel();
const PAIRS = awkwardPairs(3000);
const HASHES = plain.pedersenBatch(PAIRS);
const FULL = PAIRS.slice(0, PAIRS_PER_SLOT);

function setUp(source = kernel) {
  const hashHere = vi.fn((pairs) => plain.pedersenBatch.onBytes(pairs)());
  const onBytes = new HashThread(hashHere);
  const worker = onBytes.spawn(source);
  const thread = {
    start(pairs) {
      const bytes = new Uint8Array(pairs.length * PAIR_BYTES);
      writePairs(viewOf(bytes), 0, pairs);
      const collect = onBytes.start(bytes);
      return () => readIntegers(viewOf(collect()), 0, pairs.length);
    },
  };
  onTestFinished(() => void worker.terminate());
  return { thread, worker, hashHere };
}

/** Ends once the thread has hashed a batch with no help. */
async function untilItHashes({ thread, hashHere }) {
  do {
    hashHere.mockClear();
    const collect = thread.start(FULL);
    await sleep(20);
    expect(collect()).toEqual(HASHES.slice(0, FULL.length));
  } while (hashHere.mock.calls.length > 0);
}

/** Starts more batches than there are slots, and collects some of them, in any order and some twice. */
function checkAnyOrder(thread, numRuns) {
  const batch = fc.record({ from: fc.nat(PAIRS.length), size: fc.noBias(fc.nat(3 * PAIRS_PER_SLOT)) });
  const batches = fc.array(batch, { minLength: 1, maxLength: 60, size: 'max' });
  const property = fc.property(batches, fc.array(fc.nat(), { maxLength: 60, size: 'max' }), (all, order) => {
    const started = all.map(({ from, size }) => ({
      collect: thread.start(PAIRS.slice(from, from + size)),
      expected: HASHES.slice(from, from + size),
    }));
    for (const index of order) {
      const { collect, expected } = started[index % started.length];
      expect(collect()).toEqual(expected);
    }
  });
  fc.assert(property, { seed: SEED, numRuns });
}

test('the thread gives what the kernel gives, however batches are collected', async () => {
  const running = setUp();
  await untilItHashes(running);
  checkAnyOrder(running.thread, 200);
  await untilItHashes(running);
});

test('batches are hashed before the thread runs, and after it has ended in the middle of its work', async () => {
  const running = setUp();
  checkAnyOrder(running.thread, 5);
  await untilItHashes(running);
  const started = Array.from({ length: 32 }, () => running.thread.start(FULL));
  await running.worker.terminate();
  for (const collect of started) expect(collect()).toEqual(HASHES.slice(0, FULL.length));
  checkAnyOrder(running.thread, 20);
});

test('a batch that fails on the thread is hashed by its caller', async () => {
  // With no tables, every denominator is zero.
  const { thread, worker, hashHere } = setUp(await instantiateKernel());
  await new Promise((resolve) => worker.once('message', resolve));
  const collect = thread.start(FULL);
  await sleep(50);
  expect(collect()).toEqual(HASHES.slice(0, FULL.length));
  expect(hashHere).toHaveBeenCalledOnce();
});

test('the threaded hasher agrees on a large batch, refuses what is no felt, and stays usable', async () => {
  const { pedersenBatch } = await loadThreadedHasher();
  for (let round = 0; round < 10; round++) {
    expect(pedersenBatch(PAIRS)).toEqual(HASHES);
    expect(() => pedersenBatch(PAIRS.with(500, [1n, P]))).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
    await sleep(10);
  }
});

const PERMISSION = ['--permission', '--experimental-permission'].find((flag) =>
  process.allowedNodeEnvironmentFlags.has(flag),
);

test.each([
  ['threads are allowed', []],
  ['threads are forbidden', [PERMISSION, '--allow-fs-read=*', '--no-warnings']],
])('a process hashes and then ends where %s', (_, flags) => {
  const program = `
    const { pedersenBatch } = await (await import('./dist/node/hash-thread.js')).loadThreadedHasher();
    let hashes;
    for (let round = 0; round < 10; round++) hashes = pedersenBatch(Array(3000).fill([1n, 2n]));
    console.log([...new Set(hashes)].join());`;
  const options = { input: program, encoding: 'utf8', timeout: 20_000 } as const;
  const output = execFileSync(process.execPath, [...flags, '--input-type=module'], options);
  expect(output.trim()).toBe(String(plain.pedersen(1n, 2n)));
});
