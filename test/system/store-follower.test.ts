import { describe, expect, test } from 'vitest';
import type { Store } from '../../src/store/store.js';
import { stateOf } from '../store/feed.js';
import { expectHeadValues, firstBlockOf, nodeDown, OTHER, Rig, TOKEN, until } from '../store/support.js';

describe('history', () => {
  test('a value is that at the end of its block, and only real changes are listed', async () => {
    const rig = new Rig();
    rig.write(5n, 10n);
    const store = await rig.follow();
    for (const value of [10n, 20n, 20n, 0n, 20n]) rig.write(5n, value);
    await rig.synced(store);

    const values = await Promise.all([0, 1, 2, 3, 4, 5, 6].map((n) => store.valuesAt(TOKEN, [5n], rig.block(n))));
    expect(values).toEqual([undefined, [10n], [10n], [20n], [20n], [0n], [20n]]);
    const change = (blockNumber: number, value: bigint) => ({
      blockNumber,
      blockHash: rig.block(blockNumber).hash,
      value,
    });
    expect(await store.changes(TOKEN, { slot: 5n }, rig.block(6), 2, 6, 2)).toEqual({
      valueBefore: 10n,
      changes: [change(3, 20n), change(5, 0n)],
      hasMore: true,
    });
    expect(await store.changes(TOKEN, { slot: 5n }, rig.block(6), 1, 6, 9)).toBeUndefined();
    expect(await store.changes(TOKEN, { slot: 5n }, rig.block(5), 2, 6, 9)).toBeUndefined();
    expect(await store.valuesAt(TOKEN, [5n], { number: 3, hash: rig.block(4).hash })).toBeUndefined();
    expect(await store.valuesAt(OTHER, [5n], rig.block(3))).toBeUndefined();
    await expect(store.valuesAt(TOKEN, [2n ** 251n], rig.block(3))).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  test('contract 0x1, which has storage and no class, is followed', async () => {
    const rig = new Rig();
    const store = await rig.follow({ follow: [1n] });
    for (let count = 0; count < 13; count++) rig.chain.mine();
    await rig.synced(store);
    expect(await store.valuesAt(1n, [2n, 3n], rig.block(12))).toEqual([rig.block(2).hash, 0n]);
    expect(await store.stateAt(1n, rig.block(9))).toEqual({ classHash: 0n, nonce: 0n, storageRoot: 0n });
  });
});

describe('following', () => {
  test('catches up with diffs side by side, and serves none of it before the check at the head', async () => {
    const rig = new Rig(3);
    await (await rig.follow()).close();
    for (let value = 1n; value <= 150n; value++) rig.write(5n, value);
    let [asked, inFlight, most] = [0, 0, 0];
    rig.feed.before = async (method) => {
      if (method !== 'changes') return;
      if (++asked > 100) throw nodeDown;
      most = Math.max(most, ++inFlight);
      await new Promise(setImmediate);
      inFlight -= 1;
    };
    const store = await rig.open();
    await until(() => expect(store.status().lastError?.code).toBe('UPSTREAM_UNAVAILABLE'));
    expect(store.status()).toMatchObject({ ready: false, lag: 150, contracts: [{ firstBlock: 0, lastBlock: 0 }] });
    expect(await store.valuesAt(TOKEN, [5n], rig.block(50))).toBeUndefined();
    expect(most).toBe(8);

    rig.feed.before = () => {};
    await rig.synced(store);
    const history = await store.changes(TOKEN, { slot: 5n }, rig.feed.tip, 1, 150, 150);
    expect(history?.changes.map(({ value }) => Number(value))).toEqual(Array.from({ length: 150 }, (_, n) => n + 1));
  });

  test.each(['storage', 'nonce', 'classHash'])('never serves a block whose diff hides its %s', async (field) => {
    const rig = new Rig(3);
    const store = await rig.follow({ follow: [TOKEN, OTHER] });
    const honest = rig.feed.changes.bind(rig.feed);
    const mine = (value: bigint) =>
      rig.chain.mine({ storage: [[TOKEN, 5n, value]], nonces: [[TOKEN, value]], deploy: [[TOKEN, value]] });
    rig.feed.changes = async (block, addresses) =>
      (await honest(block, addresses)).map((diff) => ({ ...diff, [field]: field === 'storage' ? [] : undefined }));
    const lied = mine(1n);
    await until(() => expect(store.status().lastError?.code).toBe('PROOF_INVALID'));

    // This block overwrites all that was hidden, so a check at it alone would pass.
    rig.feed.changes = honest;
    const next = mine(2n);
    await until(async () => expect(await store.stateAt(OTHER, next)).toBeDefined());
    expect(await store.stateAt(TOKEN, lied)).toBeUndefined();
    expect(await store.valuesAt(TOKEN, [5n], rig.block(0))).toEqual([0n]);
    expect(store.status().ready).toBe(false);

    rig.chain.reorg(2);
    mine(3n);
    await rig.synced(store);
    await expectHeadValues(rig, store, [5n]);
  });

  test.each([2, 5])('loses nothing when the node steps back %i blocks', async (lag) => {
    const rig = new Rig(3);
    for (const value of [1n, 2n, 3n]) rig.write(5n, value);
    const store = await rig.follow();
    for (const value of [4n, 5n, 6n]) rig.write(5n, value);
    await rig.synced(store);
    rig.feed.lag = lag;
    await rig.polled(3);
    expect(store.status()).toMatchObject({ lag: 0, contracts: [{ firstBlock: 3, lastBlock: 6 }] });
    expect(await store.valuesAt(TOKEN, [5n], rig.block(6))).toEqual([6n]);
  });

  test('keeps a dropped contract, and leaves no gap when it is added back', async () => {
    const rig = new Rig(3);
    await (await rig.follow()).close();
    for (const value of [1n, 2n, 3n]) rig.write(5n, value);
    const without = await rig.follow({ follow: [OTHER], retain: 0 });
    expect(without.follows(TOKEN)).toBe(false);
    expect(await without.stateAt(TOKEN, rig.block(0))).toBeUndefined();
    await without.close();

    rig.write(5n, 4n);
    const store = await rig.follow({ follow: [TOKEN, OTHER] });
    expect(store.status().contracts.map(({ firstBlock }) => firstBlock)).toEqual([0, 3]);
    for (let n = 0; n <= 4; n++) expect(await store.valuesAt(TOKEN, [5n], rig.block(n))).toEqual([BigInt(n)]);
  });

  test('logs a lasting error once, masks a bug in the status, and recovers', async () => {
    const rig = new Rig(3);
    const store = await rig.follow();
    let failures = 0;
    rig.feed.before = () => Promise.reject(new TypeError(`secret detail ${failures++}`));
    await until(() => expect(failures).toBeGreaterThan(5));
    expect(rig.errors()).toEqual(['Following will be retried: secret detail 0']);
    expect(store.status().lastError).toEqual({
      code: 'INTERNAL_SERVER_ERROR',
      message: expect.not.stringMatching(/secret/),
    });

    rig.feed.before = () => {};
    rig.write(5n, 1n);
    await rig.synced(store);
    expect(store.status().lastError).toBeUndefined();
  });

  test('two followers on one directory apply each block once', async () => {
    const rig = new Rig(100);
    const stores = [await rig.open({ retain: 20 }), await rig.open({ retain: 20 })];
    for (const store of stores) await rig.synced(store);
    for (let value = 1n; value <= 40n; value++) rig.write(5n, value);
    for (const store of stores) await rig.synced(store);
    await until(() => expect(firstBlockOf(stores[0] as Store, TOKEN)).toBe(20));
    const history = await stores[1]?.changes(TOKEN, { slot: 5n }, rig.feed.tip, 21, 40, 99);
    expect(history?.changes.map(({ value }) => Number(value))).toEqual(Array.from({ length: 20 }, (_, n) => n + 21));
    // A block applied twice would have counted its nodes twice.
    expect(await stores[0]?.nodes([1, 10, 19].map((n) => stateOf(rig.block(n), TOKEN).storageRoot))).toEqual([]);
    expect(rig.errors()).toEqual([]);
  });
});
