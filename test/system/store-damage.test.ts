import { cpSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../src/demo/random.js';
import type { Write } from '../../src/store/database.js';
import { encodeNode, nodeKey, seal, spanKey, trackKey } from '../../src/store/format.js';
import type { Store } from '../../src/store/store.js';
import { spreadKey, stateOf } from '../store/feed.js';
import { allEntries, Rig, storeFailure, TOKEN, temporaryDirectory, until, withDatabase } from '../store/support.js';

const UNUSED = { key: Buffer.from('unused'), value: undefined };
const TRACK = { address: TOKEN, serial: 0 };
const SLOTS = [5n, 6n, spreadKey(0), spreadKey(1)];

/** A closed store in which slot 5 goes 0, 1, 2, 0, 3 and slot 6 is never written. */
async function filled(slots = 2): Promise<Rig> {
  const rig = new Rig(slots);
  const store = await rig.follow();
  for (const value of [1n, 2n, 0n, 3n])
    rig.chain.mine({ storage: [[TOKEN, 5n, value]], nonces: [[TOKEN, value + 1n]] });
  await rig.synced(store);
  await store.close();
  return rig;
}

function tamper(rig: Rig, ...writes: Write[]): Promise<boolean> {
  return withDatabase(rig.location, (database) => database.write(writes, UNUSED));
}

/** Every read that the store offers, each as its answer or as 'STORE_FAILED'. */
function readAll(rig: Rig, store: Store): Promise<unknown[]> {
  const subjects = ['nonce', 'classHash', ...SLOTS.map((slot) => ({ slot }))] as const;
  const reads = [0, 1, 2, 3, 4].flatMap((n) => [
    store.stateAt(TOKEN, rig.block(n)),
    store.headersAt(n).then(([header]) => header?.committed.json),
    store.nodes([stateOf(rig.block(n), TOKEN).storageRoot]).then(([node]) => node),
    ...SLOTS.map((slot) => store.valuesAt(TOKEN, [slot], rig.block(n))),
    ...subjects.map((subject) => store.changes(TOKEN, subject, rig.block(4), 1, n, 9)),
  ]);
  return Promise.all(reads.map((read) => read.catch((error) => error.code ?? error)));
}

function expectStoreFailed(error: unknown): undefined {
  expect(error).toMatchObject({ code: 'STORE_FAILED' });
}

/** How many reads were refused. Any other must be right. */
async function refusals(rig: Rig, truth: unknown[], location = rig.location): Promise<number> {
  const store = await rig.open({ location }).catch(expectStoreFailed);
  if (!store) return truth.length;
  const answers = await readAll(rig, store);
  await store.close();
  const refused = (answer: unknown) => answer === undefined || answer === 'STORE_FAILED';
  expect(answers.map((answer, index) => (refused(answer) ? truth[index] : answer))).toEqual(truth);
  return answers.filter(refused).length;
}

async function truthOf(rig: Rig): Promise<unknown[]> {
  const store = await rig.open();
  const truth = await readAll(rig, store).finally(() => store.close());
  expect(truth.filter((answer) => answer === undefined || typeof answer === 'string')).toEqual([]);
  return truth;
}

describe('a damaged record', () => {
  test('never gives a wrong answer, whichever is lost, altered or put in the place of another', async () => {
    const rig = await filled();
    const truth = await truthOf(rig);
    const entries = await withDatabase(rig.location, allEntries);
    for (const [index, entry] of entries.entries()) {
      const altered = Buffer.from(entry.value);
      altered[altered.length - 5] ^= 1;
      for (const value of [undefined, altered, entries.at(index - 1)?.value]) {
        await tamper(rig, { key: entry.key, value });
        const refused = await refusals(rig, truth);
        // These reads need neither every node nor the notes of clearings, but a loss of any other record shows.
        if (!'nz'.includes(entry.key.toString('latin1', 0, 1))) expect(refused).toBeGreaterThan(0);
      }
      await tamper(rig, entry);
    }
    expect(await refusals(rig, truth)).toBe(0);
  });

  test('is no zero when every record of a slot is lost, and stops the follower', async () => {
    const rig = await filled();
    await tamper(rig, ...[0, 1, 2, 3, 4].map((since) => ({ key: spanKey(TRACK, 5n, since), value: undefined })));
    rig.write(5n, 9n);
    const store = await rig.open();
    const failure = storeFailure(/damaged: a change to slot 0x5 of 0x70ce is missing/);
    await expect(store.valuesAt(TOKEN, [5n], rig.block(2))).rejects.toMatchObject(failure);
    // The slot is 3 at block 4, and back at zero at block 3.
    for (const to of [3, 4]) {
      await expect(store.changes(TOKEN, { slot: 5n }, rig.block(4), 1, to, 9)).rejects.toMatchObject(failure);
    }
    await until(() => expect(store.status()).toMatchObject({ ready: false, lastError: failure }));
  });

  test('is caught by its hash when it is a node with a good checksum', async () => {
    const rig = await filled();
    const root = stateOf(rig.block(4), TOKEN).storageRoot;
    const key = nodeKey(root);
    await tamper(rig, { key, value: seal(key, encodeNode({ uses: 1, node: { path: 1n, length: 1, child: 1n } })) });
    const store = await rig.open();
    const failure = storeFailure(/does not match its hash/);
    await expect(store.nodes([root])).rejects.toMatchObject(failure);
    await expect(store.valuesAt(TOKEN, [6n], rig.block(4))).rejects.toMatchObject(failure);
  });

  test("does not let a new copy inherit a lost contract's values", async () => {
    const rig = await filled();
    await tamper(rig, { key: trackKey(TRACK), value: undefined });
    const store = await rig.open();
    await until(() => expect(store.status().lastError).toMatchObject(storeFailure(/record of 0x70ce is missing/)));
  });
});

describe('a damaged data file', () => {
  test.each<[string, (bytes: Buffer) => Buffer, RegExp]>([
    ['cut inside its header', (bytes) => bytes.subarray(0, 100), /cut short/],
    ['cut after its header', (bytes) => bytes.subarray(0, 8192), /cut short/],
    ['cut in half', (bytes) => bytes.subarray(0, bytes.length / 2), /cut short/],
    ['all garbage', (bytes) => bytes.fill('garbage'), /no valid header/],
    ['garbage after its header', (bytes) => bytes.fill('garbage', 8192), /is garbled/],
    ['zeros after its header', (bytes) => bytes.fill(0, 8192), /is garbled/],
  ])('is refused, and left alone, when %s', async (_, spoil, reason) => {
    const rig = await filled(50);
    const file = join(rig.location, 'data.mdb');
    const spoiled = spoil(readFileSync(file));
    writeFileSync(file, spoiled);
    await expect(rig.open()).rejects.toMatchObject(storeFailure(reason));
    expect(readFileSync(file).equals(spoiled)).toBe(true);
  });

  test('gives right answers or STORE_FAILED, wherever bytes are overwritten', async () => {
    const rig = await filled(20);
    const truth = await truthOf(rig);
    const random = seededRandom(1);
    let noticed = 0;
    for (let round = 0; round < 150; round++) {
      const copy = temporaryDirectory();
      cpSync(rig.location, copy, { recursive: true });
      const bytes = readFileSync(join(copy, 'data.mdb'));
      for (let hit = 0; hit < 4; hit++) {
        // The start of a page holds its structure.
        const start = 4096 * random(bytes.length / 4096) + random(round % 2 ? 160 : 4080);
        bytes.fill(random(256), start, start + 1 + random(16));
      }
      writeFileSync(join(copy, 'data.mdb'), bytes);
      if (await refusals(rig, truth, copy)) noticed += 1;
      // Only a write reads the list of free pages.
      await withDatabase(copy, async (database) => {
        for (const size of [10, 9000, 100])
          await database.write([{ key: UNUSED.key.subarray(1), value: Buffer.alloc(size) }], UNUSED);
      }).catch(expectStoreFailed);
    }
    expect(noticed).toBeGreaterThan(20);
  });

  test('is an error, not a signal, when it is cut while open', async () => {
    const rig = await filled(50);
    const store = await rig.follow({ pollMs: 50 });
    truncateSync(join(rig.location, 'data.mdb'), 8192);
    await expect(store.valuesAt(TOKEN, [5n], rig.block(4))).rejects.toMatchObject(storeFailure(/cut short/));
    await until(() => expect(store.status().ready).toBe(false));
  });
});
