import { describe, expect, test } from 'vitest';
import { GatewayError } from '../../src/core/errors.js';
import { seededRandom } from '../../src/demo/random.js';
import type { Store } from '../../src/store/store.js';
import { spreadKey, stateOf } from './feed.js';
import { allEntries, firstBlockOf, nodesUnder, OTHER, Rig, TOKEN, until, withDatabase } from './support.js';

const keysUpTo = (count: number) => Array.from({ length: count }, (_, index) => spreadKey(index));
const nodeDown = new GatewayError('UPSTREAM_UNAVAILABLE', 'The node is down.');

async function expectHeadValues(rig: Rig, store: Store, keys: bigint[]) {
  expect(await store.valuesAt(TOKEN, keys, rig.feed.tip)).toEqual(keys.map((key) => rig.chain.storageAt(TOKEN, key)));
}

/** Stops the node once it has answered for this many keys. */
async function interruptCopy(rig: Rig, keys: number) {
  rig.feed.before = () => rig.feed.keysOpened >= keys && Promise.reject(nodeDown);
  const store = await rig.open();
  await until(() => expect(store.status().lastError).toBeDefined());
  await store.close();
  rig.feed.before = () => {};
  return store.status();
}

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

  test('a read sees one chain or the other during reorgs and pruning, never a mix', async () => {
    const rig = new Rig();
    const store = await rig.follow({ retain: 3 });
    const keys = keysUpTo(20);
    const blocks = [];
    let served = 0;
    for (let round = 1n; round <= 25n; round++) {
      if (round % 3n === 0n) rig.chain.reorg(1);
      const block = rig.chain.mine({ storage: keys.map((key) => [TOKEN, key, round]) });
      blocks.push({ block, round });
      while (!(await store.stateAt(TOKEN, block))) {
        await new Promise(setImmediate);
        for (const earlier of blocks.slice(-6)) {
          const values = await store.valuesAt(TOKEN, keys, earlier.block);
          if (values) expect(new Set(values)).toEqual(new Set([earlier.round]));
          if (values) served += 1;
        }
      }
    }
    expect(served).toBeGreaterThan(20);
  });
});

describe('copying', () => {
  test('converges when each round is followed by a block of 1,000 writes', async () => {
    const rig = new Rig(1500);
    const random = seededRandom(1);
    const head = rig.feed.head.bind(rig.feed);
    let store: Store | undefined;
    rig.feed.head = (addresses) => {
      if (store?.status().contracts[0]?.phase === 'copying') {
        // Most of the slots are never written, so only proofs can find them.
        const writes = Array.from({ length: 1000 }, (_, n) => [TOKEN, spreadKey(1400 + n), BigInt(random(4))] as const);
        rig.chain.mine({ storage: writes });
      }
      return head(addresses);
    };
    store = await rig.open();
    await rig.synced(store);
    expect(firstBlockOf(store, TOKEN)).toBeGreaterThan(4);
    await expectHeadValues(rig, store, keysUpTo(2400));
  });

  test('resumes where it was, after the contract has changed', async () => {
    const rig = new Rig(600);
    rig.feed.keysPerRound = 50;
    const { contracts, ready } = await interruptCopy(rig, 400);
    expect({ ready, ...contracts[0] }).toMatchObject({ ready: false, phase: 'copying', lastBlock: undefined });
    expect(contracts[0]?.progress).toBeGreaterThan(0.3);
    expect(rig.logged.map(({ message }) => message)).toContain('Copying a contract');

    for (let index = 0; index < 70; index++) rig.write(spreadKey(9 * index), BigInt(index % 2));
    rig.feed.keysOpened = 0;
    const store = await rig.follow();
    expect(rig.feed.keysOpened).toBeLessThan(300);
    await expectHeadValues(rig, store, keysUpTo(630));
  });

  test.each([1, 2, 3])('goes on through reorgs and stale heads, and leaves no spare node (seed %i)', async (seed) => {
    const rig = new Rig(200);
    const random = seededRandom(seed);
    const mine = () =>
      rig.chain.mine({ storage: [0, 1, 2].map(() => [TOKEN, spreadKey(random(220)), BigInt(random(2))]) });
    rig.feed.keysPerRound = 20;
    const store = await rig.open({ retain: 0 });
    rig.feed.before = (method) => {
      if (rig.feed.keysOpened > 150) return;
      if (method === 'openStorage' && random(4) === 0) mine();
      if (method !== 'head') return;
      if (rig.feed.polls % 3 === 2) rig.chain.reorg(1 + random(2));
      mine();
      mine();
    };
    await rig.synced(store);
    expect(rig.logged.map(({ message }) => message)).toContain('Rolling back a reorg');
    expect(rig.feed.keysOpened).toBeLessThan(300);
    await expectHeadValues(rig, store, keysUpTo(220));
    const needed = await nodesUnder(store, [stateOf(rig.feed.tip, TOKEN).storageRoot]);
    await store.close();
    const stored = (await withDatabase(rig.location, allEntries)).filter(
      ({ key }) => key.toString('latin1', 0, 1) === 'n',
    );
    expect(stored).toHaveLength(needed.size);
  });

  test('starts again when a reorg goes behind its start', async () => {
    const rig = new Rig(100);
    rig.write(1n, 1n);
    rig.feed.keysPerRound = 10;
    await interruptCopy(rig, 50);
    rig.chain.reorg(1);
    rig.write(2n, 2n);
    await expectHeadValues(rig, await rig.follow(), [1n, 2n, ...keysUpTo(100)]);
  });

  test('starts again when it ends at another root than the proven one', async () => {
    const rig = new Rig(100);
    rig.feed.keysPerRound = 10;
    await interruptCopy(rig, 50);
    rig.write(0n, 9n);
    rig.feed.changes = async () => [{ storage: [], nonce: undefined, classHash: undefined }];
    await expectHeadValues(rig, await rig.follow(), [0n, ...keysUpTo(100)]);
    expect(rig.errors().at(-1)).toMatch(/do not lead to the state proven/);
  });

  test('copies more contracts than it works on at once', async () => {
    const rig = new Rig();
    const follow = keysUpTo(9);
    rig.chain.mine({ storage: follow.flatMap((address) => keysUpTo(9).map((key) => [address, key, 7n] as const)) });
    const store = await rig.follow({ follow });
    for (const address of follow) expect(await store.valuesAt(address, [spreadKey(8)], rig.feed.tip)).toEqual([7n]);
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

  test('copies again after a reorg deeper than the first block held, and only that contract', async () => {
    const rig = new Rig(2100);
    await (await rig.follow({ follow: [OTHER] })).close();
    for (const value of [1n, 2n]) rig.write(5n, value);
    const store = await rig.follow({ follow: [TOKEN, OTHER] });
    const orphan = rig.write(6n, 1n);
    await rig.synced(store);
    rig.chain.reorg(3);
    for (const value of [1n, 2n, 3n, 4n]) rig.write(7n, value);
    await rig.synced(store);
    expect([firstBlockOf(store, TOKEN), firstBlockOf(store, OTHER)]).toEqual([4, 0]);
    await expectHeadValues(rig, store, [5n, 6n, 7n, ...keysUpTo(2100)]);
    expect(await store.nodes([stateOf(orphan, TOKEN).storageRoot])).toEqual([]);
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
