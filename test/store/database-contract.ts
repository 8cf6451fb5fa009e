import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import type { Database } from '../../src/store/database.js';
import { allEntries, storeFailure } from './support.js';

const bytes = (hex: string) => Buffer.from(hex, 'hex');
const entry = (key: string, value = key) => ({ key: bytes(key), value: bytes(value) });
const absent = (key: string) => ({ key: bytes(key), value: undefined });
const range = (from: string, to: string) => ({ from: bytes(from), to: bytes(to) });
const ALWAYS = absent('eeee');

/** What every store must do. `place` gives the location of a new, empty one. */
export function databaseContract(
  place: () => Promise<string>,
  openDatabase: (location: string) => Promise<Database>,
): void {
  async function leader(location?: string) {
    const database = await openDatabase(location ?? (await place()));
    onTestFinished(() => database.close());
    expect(await database.lead()).toBe(true);
    return database;
  }

  test('gets, replaces and deletes, and answers in the order asked', async () => {
    const database = await leader();
    await database.write([entry('01'), entry('02'), entry('03')], ALWAYS);
    await database.write([entry('01', '00ff00'), absent('02'), absent('09')], ALWAYS);
    const values = await database.read((snapshot) => snapshot.get(['03', '02', '01', '03'].map(bytes)));
    expect(values).toEqual([bytes('03'), undefined, bytes('00ff00'), bytes('03')]);
    expect(await database.read((snapshot) => snapshot.get([]))).toEqual([]);
  });

  test('orders keys by unsigned bytes, with both ends of a range included', async () => {
    const database = await leader();
    const ordered = ['01', '0100', '010000', '0101', '7f', '80', 'ff', 'ff00'];
    const entries = ordered.map((key) => entry(key));
    await database.write(entries.toReversed(), ALWAYS);
    expect(await allEntries(database)).toEqual(entries);
    await database.read(async (snapshot) => {
      expect(await snapshot.scan(range('0100', '80'), 10)).toEqual(entries.slice(1, 6));
      expect(await snapshot.scan(range('0100', '80'), 2)).toEqual(entries.slice(1, 3));
      expect(await snapshot.scan(range('0100', '80'), 0)).toEqual([]);
      const ranges = [range('01', '7f'), range('01', '7e'), range('02', '7e'), range('80', '81'), range('80', '80')];
      expect(await snapshot.last(ranges)).toEqual([entry('7f'), entry('0101'), undefined, entry('80'), entry('80')]);
      expect(await snapshot.last([range('ff', 'ffff'), range('00', '0001')])).toEqual([entry('ff00'), undefined]);
    });
  });

  test('writes nothing unless the expected value still stands', async () => {
    const database = await leader();
    expect(await database.write([entry('01', 'aa')], absent('01'))).toBe(true);
    expect(await database.write([entry('02')], absent('01'))).toBe(false);
    expect(await database.write([entry('02')], entry('01', 'bb'))).toBe(false);
    expect(await database.write([entry('03')], entry('01', 'aa'))).toBe(true);
    expect(await allEntries(database)).toEqual([entry('01', 'aa'), entry('03')]);
  });

  test('writes nothing when one write of many fails', async () => {
    const database = await leader();
    const good = Array.from({ length: 3000 }, (_, index) => entry((0x1000 + index).toString(16)));
    const tooLong = { key: createHash('shake256', { outputLength: 20_000 }).digest(), value: bytes('01') };
    await expect(database.write([...good, tooLong], ALWAYS)).rejects.toMatchObject({ code: 'STORE_FAILED' });
    expect(await allEntries(database)).toEqual([]);
  });

  test('keeps a snapshot as it was while writes go on', async () => {
    const database = await leader();
    await database.write([entry('01'), entry('02')], ALWAYS);
    await database.read(async (snapshot) => {
      await snapshot.get([bytes('01')]);
      await database.write([absent('01'), entry('02', 'bb'), entry('03')], ALWAYS);
      expect(await allEntries(database)).toEqual([entry('02', 'bb'), entry('03')]);
      expect(await snapshot.get([bytes('01')])).toEqual([bytes('01')]);
      expect(await snapshot.last([range('01', '09')])).toEqual([entry('02')]);
      expect(await snapshot.scan(range('01', '09'), 9)).toEqual([entry('01'), entry('02')]);
    });
  });

  test('keeps large batches and values across a restart', async () => {
    const location = await place();
    const database = await leader(location);
    const entries = Array.from({ length: 5000 }, (_, index) => entry((0x1000 + index).toString(16)));
    const large = { key: bytes('ff'), value: Buffer.alloc(300_000, 7) };
    await database.write([...entries, large], ALWAYS);
    await database.close();
    await expect(allEntries(database)).rejects.toMatchObject(storeFailure(/is closed/));

    const all = [...entries, large];
    const values = await (await leader(location)).read((snapshot) => snapshot.get(all.map(({ key }) => key)));
    expect(values.map((value) => value?.toString('hex'))).toEqual(all.map(({ value }) => value.toString('hex')));
  });

  test("passes a reader's own error on as it is", async () => {
    const error = new RangeError('from the reader');
    await expect((await leader()).read(() => Promise.reject(error))).rejects.toBe(error);
  });
}
