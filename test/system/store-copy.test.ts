import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../src/demo/random.js';
import type { Store } from '../../src/store/store.js';
import { spreadKey, stateOf } from '../store/feed.js';
import {
  allEntries,
  expectHeadValues,
  firstBlockOf,
  keysUpTo,
  nodeDown,
  nodesUnder,
  OTHER,
  Rig,
  TOKEN,
  until,
  withDatabase,
} from '../store/support.js';

/** Stops the node once it has answered for this many keys. */
async function interruptCopy(rig: Rig, keys: number) {
  rig.feed.before = () => rig.feed.keysOpened >= keys && Promise.reject(nodeDown);
  const store = await rig.open();
  await until(() => expect(store.status().lastError).toBeDefined());
  await store.close();
  rig.feed.before = () => {};
  return store.status();
}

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
  expect(await store.valuesAt(TOKEN, [5n, 6n], orphan)).toEqual([2n, 1n]);

  // Only retention removes the blocks that were kept.
  await store.close();
  const pruning = await rig.follow({ follow: [TOKEN, OTHER], retain: 0 });
  await until(async () => expect(await pruning.nodes([stateOf(orphan, TOKEN).storageRoot])).toEqual([]));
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
