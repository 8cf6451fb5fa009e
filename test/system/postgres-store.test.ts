import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { openPostgresDatabase } from '../../src/store/postgres.js';
import type { Store } from '../../src/store/store.js';
import { databaseContract } from '../store/database-contract.js';
import { HeadOnlyFeed } from '../store/feed.js';
import { modelTests } from '../store/model.js';
import { allEntries, nodeDown, OTHER, Rig, storeFailure, TOKEN, until } from '../store/support.js';
import { freezable, sql, startPostgres } from '../support/postgres.js';

const postgres = await startPostgres();
afterAll(() => postgres.close());

const CUT_OFF_LEADER = `SELECT pg_terminate_backend(pid) FROM pg_locks
  WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

async function expectCountTo(last: number, rig: Rig, store: Store): Promise<void> {
  await rig.synced(store);
  const history = await store.changes(TOKEN, { slot: 5n }, rig.feed.tip, 1, last, 999);
  expect(history?.changes.map(({ value }) => Number(value))).toEqual(Array.from({ length: last }, (_, n) => n + 1));
}

describe('the PostgreSQL store', () => {
  databaseContract(() => postgres.createDatabase(), openPostgresDatabase);
  modelTests(() => postgres.createDatabase(), openPostgresDatabase);
});

describe('replicas', () => {
  test('one leads at a time, and one that lost its connection cannot write', async () => {
    const url = await postgres.createDatabase();
    const [old, next] = await Promise.all([openPostgresDatabase(url), openPostgresDatabase(url)]);
    onTestFinished(async () => void (await Promise.all([old.close(), next.close()])));
    const entry = { key: Buffer.from('key'), value: Buffer.from('value') };
    const absent = { ...entry, value: undefined };
    expect([await old.lead(), await next.lead(), await old.lead()]).toEqual([true, false, true]);
    await expect(next.write([entry], absent)).rejects.toMatchObject(storeFailure(/does not hold the lead/));

    await sql(url, CUT_OFF_LEADER);
    await until(async () => expect(await next.lead()).toBe(true));
    await expect(old.write([entry], absent)).rejects.toMatchObject(storeFailure(/unreachable or broke off/));
    expect(await old.lead()).toBe(false);
    expect(await allEntries(old)).toEqual([]);
  });

  test('a replica that only reads reports the same status, and takes over with no gap', async () => {
    const rig = new Rig(50, await postgres.createDatabase());
    const leader = await rig.follow();
    const reader = await rig.follow();
    for (let value = 1n; value <= 5n; value++) rig.write(5n, value);
    await expectCountTo(5, rig, reader);
    await until(() => expect(reader.status()).toEqual({ ...leader.status(), leader: false, lag: 0 }));
    expect(leader.status().leader).toBe(true);

    await leader.close();
    for (let value = 6n; value <= 9n; value++) rig.write(5n, value);
    await expectCountTo(9, rig, reader);
    expect(reader.status().leader).toBe(true);
  });

  test.each<[string, (feed: HeadOnlyFeed) => unknown]>([
    ['is down', (feed) => Object.assign(feed, { before: () => Promise.reject(nodeDown) })],
    ['has no diffs', (feed) => Object.assign(feed, { changes: () => Promise.reject(nodeDown) })],
    ['is stuck', (feed) => Object.assign(feed, { chain: feed.chain.fork() })],
  ])("another replica takes over when the leader's node %s", async (_, spoil) => {
    const rig = new Rig(5, await postgres.createDatabase());
    const feed = new HeadOnlyFeed(rig.chain);
    const old = await rig.open({}, feed);
    await until(() => expect(old.status()).toMatchObject({ ready: true, leader: true }));
    const other = await rig.follow();
    spoil(feed);
    for (let value = 1n; value <= 20n; value++) rig.write(5n, value);
    await expectCountTo(20, rig, other);
    await until(() =>
      expect(old.status()).toMatchObject({ ready: true, leader: false, contracts: [{ lastBlock: 20 }] }),
    );
  });

  test('a replica that follows one more contract takes the lead, and keeps it', async () => {
    const rig = new Rig(5, await postgres.createDatabase());
    const old = await rig.follow();
    const wider = await rig.follow({ follow: [TOKEN, OTHER] });
    rig.write(5n, 1n);
    await expectCountTo(1, rig, old);
    await sleep(6000);
    expect([old.status().leader, wider.status().leader]).toEqual([false, true]);
    expect(rig.errors()).toEqual([]);
  });

  test('replicas that follow different contracts take turns', async () => {
    const rig = new Rig(5, await postgres.createDatabase());
    const [one, other] = [await rig.follow(), await rig.follow({ follow: [OTHER] })];
    rig.write(5n, 1n);
    await expectCountTo(1, rig, one);
    await rig.synced(other);
  });

  test('a frozen database shows within seconds, and does not hold up closing', async () => {
    const link = await freezable(await postgres.createDatabase());
    const rig = new Rig(5, link.url);
    const store = await rig.follow();
    const failure = { ready: false, lastError: storeFailure(/does not answer/) };
    link.freeze();
    await vi.waitFor(() => expect(store.status()).toMatchObject(failure), { timeout: 10_000 });
    link.thaw();
    rig.write(5n, 1n);
    await expectCountTo(1, rig, store);

    link.freeze();
    const read = store.valuesAt(TOKEN, [5n], rig.block(1)).catch((error) => error);
    await sleep(200);
    expect(await Promise.race([store.close(), sleep(5000, 'hangs')])).toBeUndefined();
    expect(await read).toMatchObject({ code: 'STORE_FAILED' });
  });

  test.each(['fast', 'immediate'] as const)('all survive a stop of the database (%s)', async (mode) => {
    const rig = new Rig(50, await postgres.createDatabase());
    const replicas = [await rig.follow(), await rig.follow()];
    for (let value = 1n; value <= 60n; value++) rig.write(5n, value);
    await postgres.stop(mode);
    try {
      const failure = storeFailure(/unreachable/);
      await expect(rig.open()).rejects.toMatchObject(failure);
      for (const replica of replicas) {
        await expect(replica.valuesAt(TOKEN, [5n], rig.block(0))).rejects.toMatchObject(failure);
        await until(() => expect(replica.status()).toMatchObject({ ready: false, leader: false, lastError: failure }));
      }
      rig.write(5n, 61n);
    } finally {
      await postgres.start();
    }
    for (const replica of replicas) await expectCountTo(61, rig, replica);
    expect(replicas.filter((replica) => replica.status().leader)).toHaveLength(1);
    expect(inspect(rig.logged, { depth: 9 })).not.toMatch(new RegExp(`${postgres.password}|127.0.0.1`));
  });
});

describe('refusals', () => {
  test('another chain leaves the rows as they were', async () => {
    const rig = new Rig(5, await postgres.createDatabase());
    await (await rig.follow()).close();
    const rows = () => sql(rig.location, 'SELECT * FROM proofgate_records ORDER BY key');
    const before = await rows();
    rig.feed.chainId = async () => 'SN_MAIN';
    await expect(rig.open()).rejects.toMatchObject(storeFailure(/belongs to chain/));
    expect(await rows()).toEqual(before);
  });

  test.each<[string, (url: string) => string, RegExp]>([
    ['a wrong password', (url) => url.replace(postgres.password, 'hunter2'), /refused the password/],
    ['an unknown database', (url) => `${url}_hunter2`, /does not exist/],
    ['a malformed URL', (url) => url.replace(/:\d+\//, ':hunter2/'), /URL is malformed/],
  ])('%s is named, and the URL is not', async (_, spoil, reason) => {
    const location = spoil(await postgres.createDatabase()).replace('postgres:', 'postgresql:');
    const error = await new Rig(0, location).open().catch((thrown) => thrown);
    expect(error).toMatchObject(storeFailure(reason));
    expect(inspect(error)).not.toMatch(new RegExp(`hunter2|${postgres.password}|127.0.0.1`));
  });

  test('rows that were deleted or altered are STORE_FAILED', async () => {
    const rig = new Rig(0, await postgres.createDatabase());
    const block = rig.write(5n, 1n);
    const store = await rig.follow();
    const spans = "WHERE substr(key, 1, 1) = 's'";
    await sql(rig.location, `UPDATE proofgate_records SET value = set_byte(value, 37, 2) ${spans}`);
    await expect(store.valuesAt(TOKEN, [5n], block)).rejects.toMatchObject(storeFailure(/fails its checksum/));
    await sql(rig.location, `DELETE FROM proofgate_records ${spans}`);
    await expect(store.valuesAt(TOKEN, [5n], block)).rejects.toMatchObject(storeFailure(/slot 0x5 .* is missing/));
  });
});
