import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'lmdb';
import { describe, expect, test } from 'vitest';
import { FORMAT_KEY, seal } from '../../src/store/format.js';
import { spreadKey } from './feed.js';
import {
  allEntries,
  nodesUnder,
  Rig,
  storeFailure,
  TOKEN,
  temporaryDirectory,
  until,
  withDatabase,
} from './support.js';

function filesIn(directory: string): Record<string, string> {
  const names = readdirSync(directory).filter((name) => name !== 'lock.mdb');
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(directory, name), 'base64')]));
}

async function used(): Promise<Rig> {
  const rig = new Rig(5);
  await (await rig.follow()).close();
  rig.write(1n, 1n);
  return rig;
}

async function expectRefusal(rig: Rig, reason: RegExp, chainId = rig.chain.chainId): Promise<void> {
  const before = filesIn(rig.location);
  rig.feed.chainId = async () => chainId;
  await expect(rig.open()).rejects.toMatchObject(storeFailure(reason));
  expect(filesIn(rig.location)).toEqual(before);
}

describe('a store is refused, and left untouched,', () => {
  test('when it is of another chain', async () => {
    await expectRefusal(await used(), /belongs to chain SN_SEPOLIA, but the node is on SN_MAIN/, 'SN_MAIN');
  });

  test('when its format is newer', async () => {
    const rig = await used();
    const value = seal(FORMAT_KEY, Buffer.from('{"format":3}'));
    await withDatabase(rig.location, (database) =>
      database.write([{ key: FORMAT_KEY, value }], { key: value, value: undefined }),
    );
    await expectRefusal(rig, /has format 3, and this proofgate reads up to 2/);
  });

  test('when the directory holds other files', async () => {
    const rig = new Rig();
    writeFileSync(join(rig.location, 'notes.txt'), 'mine');
    await expectRefusal(rig, /holds other files/);
    expect(readdirSync(rig.location)).toEqual(['notes.txt']);
  });

  test("when it is another program's LMDB", async () => {
    const rig = new Rig();
    const foreign = open({ path: rig.location, noSubdir: false });
    await foreign.put('theirs', 1);
    await foreign.close();
    await expectRefusal(rig, /another program's data/);
  });

  test('when it is a file, or a URL of another kind, which is not quoted', async () => {
    const rig = new Rig();
    const file = join(rig.location, 'hunter2');
    writeFileSync(file, 'mine');
    const url = join(rig.location, 'mysql://me:hunter2@127.0.0.1/db').replace('mysql:/', 'mysql://');
    await expect(rig.open({ location: file })).rejects.toMatchObject(storeFailure(/^[^/]*cannot be opened[^/]*$/));
    await expect(rig.open({ location: url })).rejects.toMatchObject(storeFailure(/^[^@]*must be a directory[^@]*$/));
    expect(existsSync(join(rig.location, 'mysql:'))).toBe(false);
  });
});

describe('while the node cannot name its chain', () => {
  test.each([
    ['SN_SEPOLIA', true],
    ['SN_MAIN', false],
  ])('nothing is served or written, and then it says %s', async (answer, matches) => {
    const rig = await used();
    const before = filesIn(rig.location);
    let calls = 0;
    let up = false;
    rig.feed.chainId = () => (++calls && up ? Promise.resolve(answer) : Promise.reject(new Error('down')));
    const store = await rig.open();
    const untouched = async () => {
      expect(await store.valuesAt(TOKEN, [spreadKey(0)], rig.block(0))).toBeUndefined();
      expect(await store.header(rig.block(0))).toBeUndefined();
      expect(store.status().ready).toBe(false);
      expect(filesIn(rig.location)).toEqual(before);
    };
    await until(() => expect(calls).toBeGreaterThan(3));
    await untouched();

    up = true;
    if (matches) return rig.synced(store);
    await until(() => expect(store.status().lastError).toMatchObject(storeFailure(/belongs to chain SN_SEPOLIA/)));
    await untouched();
  });
});

test('a store of format 1 is read whole', async () => {
  const fixture = join(import.meta.dirname, '../fixtures/store-v1');
  const blocks: { hash: string; root: string }[] = JSON.parse(readFileSync(join(fixture, 'blocks.json'), 'utf8'));
  const at = (number: number) => ({ number, hash: BigInt(blocks[number]?.hash as string) });
  const rig = new Rig(0, temporaryDirectory());
  copyFileSync(join(fixture, 'data.mdb'), join(rig.location, 'data.mdb'));
  rig.feed.before = () => Promise.reject(new Error('down'));
  const store = await rig.open();

  // Block by block: slots 1, 2 and 3, then the nonce and the class hash.
  const expected = [
    [10n, 7n, 0n, 0n, 0xc1n],
    [20n, 7n, 0n, 1n, 0xc1n],
    [20n, 0n, 5n, 1n, 0xc2n],
    [10n, 0n, 5n, 2n, 0xc2n],
  ];
  const roots = blocks.map(({ root }) => BigInt(root));
  for (const [number, [a, b, c, nonce, classHash]] of expected.entries()) {
    expect(await store.valuesAt(TOKEN, [1n, 2n, 3n], at(number))).toEqual([a, b, c]);
    expect(await store.stateAt(TOKEN, at(number))).toEqual({ nonce, classHash, storageRoot: roots[number] });
  }
  const subjects = [{ slot: 1n }, { slot: 2n }, { slot: 3n }, 'nonce', 'classHash'] as const;
  for (const [column, subject] of subjects.entries()) {
    const values = expected.map((row) => row[column]);
    const changes = [1, 2, 3]
      .filter((number) => values[number] !== values[number - 1])
      .map((number) => ({ blockNumber: number, blockHash: at(number).hash, value: values[number] }));
    expect(await store.changes(TOKEN, subject, at(3), 1, 3, 9)).toEqual({
      valueBefore: values[0],
      changes,
      hasMore: false,
    });
  }
  const nodes = await nodesUnder(store, roots);
  await store.close();
  // The header, the contract, its blocks, 12 spans for the values above and one clearing: there is nothing else.
  expect(await withDatabase(rig.location, allEntries)).toHaveLength(2 + blocks.length + 12 + 1 + nodes.size);
});
