// History that the store must keep, whatever the node goes on to say.
import { describe, expect, test } from 'vitest';
import { GatewayError } from '../../src/core/errors.js';
import { Chain } from '../../src/demo/chain.js';
import { encodeHeader, FORMAT_KEY, headerKey, seal, unseal } from '../../src/store/format.js';
import { UnconfirmedAbsence } from '../../src/upstream/faults.js';
import { spreadKey } from '../store/feed.js';
import { allEntries, hasher, OTHER, Rig, storeFailure, TOKEN, until, withDatabase } from '../store/support.js';

/** A store that holds blocks 2 to 5, in each of which slot 5 is the block's number. */
async function following(options = {}) {
  const rig = new Rig(3);
  count(rig, 2);
  const store = await rig.follow(options);
  count(rig, 5);
  await rig.synced(store);
  return { rig, store };
}

function count(rig: Rig, last: number) {
  while (rig.chain.head.number < last) rig.write(5n, BigInt(rig.chain.head.number + 1));
}

async function expectHeld(rig: Rig, store, numbers: number[]) {
  for (const number of numbers) {
    const block = rig.block(number);
    expect(await store.valuesAt(TOKEN, [5n, spreadKey(2)], block), `block ${number}`).toEqual([BigInt(number), 3n]);
    expect((await store.header({ hash: block.hash })).stateRoot).toBe(block.stateRoot);
  }
}

function otherChain(height: number, options = {}) {
  const chain = new Chain(hasher, options);
  chain.mine({ deploy: [[TOKEN, 0xc2n]], storage: [[TOKEN, 5n, 77n]] });
  while (chain.head.number < height) chain.mine();
  return chain;
}

describe('headers', () => {
  test('are held for the blocks that are held, by number and by hash', async () => {
    const { rig, store } = await following({ retain: 3, follow: [TOKEN, OTHER] });
    const [pruned, orphan] = [rig.block(2), rig.block(5)];
    rig.chain.reorg(1);
    for (const value of [8n, 9n]) rig.write(5n, value);
    await rig.synced(store);
    for (const number of [3, 4, 5, 6]) {
      const { hash } = rig.block(number);
      expect(await store.header({ hash })).toMatchObject({ number, hash });
      expect(await store.headersAt(number)).toMatchObject([{ number, hash }]);
    }
    for (const number of [2, 7]) expect(await store.headersAt(number)).toEqual([]);
    for (const block of [pruned, orphan]) expect(await store.header(block)).toBeUndefined();
  });

  test('are hashed again, even with a good checksum', async () => {
    const { rig, store } = await following();
    await store.close();
    const forged = [{ ...rig.block(3).header, timestamp: 1 }, rig.block(2).header].map((header, index) => {
      const key = headerKey(rig.block(3 + index).hash);
      return { key, value: seal(key, encodeHeader({ uses: 1, json: JSON.stringify(header) })) };
    });
    await withDatabase(rig.location, (database) => database.write(forged, { key: Buffer.from('-'), value: undefined }));
    const reopened = await rig.open();
    for (const number of [3, 4]) {
      await expect(reopened.headersAt(number)).rejects.toMatchObject(storeFailure(/does not match its hash/));
    }
  });
});

describe('a store of format 1', () => {
  /** Blocks 0 to 3 as format 1 held them: with no headers, and without the last field of the track. */
  async function released() {
    const rig = new Rig();
    rig.chain.reorg(1);
    rig.chain.mine({ deploy: [[TOKEN, 0xc1n]], storage: [[TOKEN, 1n, 10n]] });
    const store = await rig.follow();
    for (const value of [20n, 20n, 10n]) rig.write(1n, value);
    await rig.synced(store);
    await store.close();
    await withDatabase(rig.location, async (database) => {
      const writes = (await allEntries(database)).map(({ key, value }) => {
        const body = unseal(key, value);
        const tag = key.toString('latin1', 0, 1);
        if (tag === 'p') return { key, value: seal(key, Buffer.from(`${body}`.replace('"format":2', '"format":1'))) };
        return { key, value: tag === 'h' ? undefined : tag === 'c' ? seal(key, body.subarray(0, -6)) : value };
      });
      await database.write(writes, { key: Buffer.from('-'), value: undefined });
    });
    return rig;
  }

  const headersIn = async (store) =>
    (await Promise.all([0, 1, 2, 3, 4].map((number) => store.headersAt(number)))).flat().map(({ number }) => number);

  test('goes on in format 2, and gains the headers that the node still has', async () => {
    const rig = await released();
    rig.write(1n, 30n);
    rig.feed.oldest = 2;
    const store = await rig.follow();
    await until(async () => expect(await headersIn(store)).toEqual([2, 3, 4]));
    await rig.polled(4);
    await store.close();
    const [format] = await withDatabase(rig.location, (database) => database.read((now) => now.get([FORMAT_KEY])));
    expect(format.toString()).toContain('"format":2');

    rig.feed.oldest = 0;
    const withArchiveNode = await rig.follow();
    await until(async () => expect(await headersIn(withArchiveNode)).toEqual([0, 1, 2, 3, 4]));
    const history = await withArchiveNode.changes(TOKEN, { slot: 1n }, rig.block(4), 1, 4, 9);
    expect([history.valueBefore, ...history.changes.map(({ value }) => value)]).toEqual([10n, 20n, 10n, 30n]);
    expect(rig.errors()).toEqual([]);
  });

  test('is rolled back and pruned where it has no headers', async () => {
    const rig = await released();
    rig.chain.reorg(1);
    for (const value of [30n, 40n]) rig.write(1n, value);
    const store = await rig.follow({ retain: 1 });
    await until(async () => expect(await headersIn(store)).toEqual([3, 4]));
    expect(await store.valuesAt(TOKEN, [1n], rig.block(3))).toEqual([30n]);
    expect(rig.errors()).toEqual([]);
  });
});

describe('when the node has pruned the blocks that were missed', () => {
  async function afterDowntime() {
    const { rig, store } = await following();
    await store.close();
    count(rig, 20);
    rig.feed.oldest = 15;
    return rig;
  }

  test('the contract is copied again, and both runs of blocks are served', async () => {
    const rig = await afterDowntime();
    const store = await rig.follow();
    count(rig, 22);
    await rig.synced(store);
    expect(store.status()).toMatchObject({
      lastError: undefined,
      contracts: [{ firstBlock: 20, lastBlock: 22, earlier: [{ firstBlock: 2, lastBlock: 5 }] }],
    });
    await expectHeld(rig, store, [2, 3, 4, 5, 20, 21, 22]);
    expect((await store.changes(TOKEN, { slot: 5n }, rig.block(5), 3, 5, 9)).changes).toHaveLength(3);
    expect(await store.stateAt(TOKEN, rig.block(6))).toBeUndefined();
    expect(await store.changes(TOKEN, { slot: 5n }, rig.block(22), 3, 22, 99)).toBeUndefined();
    expect(await store.ancestorHash(TOKEN, rig.block(22), 4)).toBeUndefined();
  });

  test('retention takes the earlier run a block at a time, and leaves nothing of it', async () => {
    const rig = await afterDowntime();
    const store = await rig.follow({ retain: 3 });
    await until(() => expect(store.status().contracts[0].earlier).toEqual([{ firstBlock: 3, lastBlock: 5 }]));
    await expectHeld(rig, store, [3, 5, 20]);
    count(rig, 23);
    await rig.synced(store);
    await rig.polled(2);
    await expectHeld(rig, store, [20, 23]);
    await store.close();
    const tags = (await withDatabase(rig.location, allEntries)).map(({ key }) => key.toString('latin1', 0, 1));
    expect(tags.filter((tag) => 'bschz'.includes(tag)).join('')).toBe('chhhh');
  });

  const absent = new GatewayError('BLOCK_NOT_FOUND', 'The node has no such block.');
  test.each([
    ['it lacks the newest blocks too', 'changes', absent],
    ['another node is down', 'ancestors', new UnconfirmedAbsence(absent, new Error('Node 2 is down.'))],
  ])('no gap is made if %s', async (_, failing, error) => {
    const rig = await afterDowntime();
    rig.feed.before = (method) => method === failing && Promise.reject(error);
    const store = await rig.open();
    await rig.polled(7);
    Object.assign(rig.feed, { oldest: 0, before() {} });
    await rig.synced(store);
    await expectHeld(rig, store, [2, 6, 20]);
  });
});

describe('when the URL starts to answer for', () => {
  test.each([1, 4, 9])('a chain of another name and height %i, nothing is written', async (height) => {
    const { rig, store } = await following();
    const before = store.status().contracts;
    rig.feed.chain = otherChain(height, { chainId: 'SN_MAIN' });
    await until(() => expect(store.status().lastError).toMatchObject(storeFailure(/belongs to chain SN_SEPOLIA/)));
    expect(store.status()).toMatchObject({ ready: false, contracts: before });
    rig.feed.chain = rig.chain;
    count(rig, 7);
    await rig.synced(store);
    await expectHeld(rig, store, [2, 5, 6, 7]);
  });

  test.each([4, 30])(
    'a namesake of height %i, the history is kept, and goes on with no gap after it',
    async (height) => {
      const { rig, store } = await following();
      const namesake = otherChain(height);
      for (const last of [7, 9]) {
        rig.feed.chain = namesake;
        await rig.synced(store);
        expect(await store.valuesAt(TOKEN, [5n], namesake.head)).toEqual([77n]);
        await expectHeld(rig, store, [2, 3, 4, 5]);
        expect(await store.headersAt(3)).toEqual([]);

        rig.feed.chain = rig.chain;
        count(rig, last);
        await rig.synced(store);
        expect(store.status().contracts).toMatchObject([
          { firstBlock: 2, lastBlock: last, earlier: [{ lastBlock: height }] },
        ]);
      }
      await expectHeld(rig, store, [2, 5, 6, 7, 8, 9]);
    },
  );

  test('a much longer namesake, retention does not go by its height', async () => {
    const { rig, store } = await following({ retain: 4 });
    rig.feed.chain = otherChain(30);
    await rig.synced(store);
    await expectHeld(rig, store, [2, 3, 4, 5]);
  });
});

test('an address with no contract is not said to be mirrored until one is deployed', async () => {
  const rig = new Rig();
  const store = await rig.follow({ follow: [OTHER] });
  const said = () => rig.logged.filter(({ message }) => !/^Copying/.test(message));
  const warning = { level: 'warn', message: expect.stringMatching(/^No contract is deployed at 0x7e4\./) };
  expect(said()).toMatchObject([warning]);
  rig.chain.mine({ deploy: [[OTHER, 0xc1n]] });
  await rig.synced(store);
  expect(said()).toMatchObject([warning, { message: 'Mirroring a contract' }]);
});

test('the follower asks the node nothing until the head moves', async () => {
  const rig = new Rig(3);
  let wake: () => void;
  rig.feed.headMoved = () =>
    new Promise((resolve) => {
      wake = resolve;
    });
  const store = await rig.open();
  await until(() => expect(wake).toBeDefined());
  const { polls } = rig.feed;
  const block = rig.write(5n, 1n);
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(rig.feed.polls).toBe(polls);
  wake();
  await until(async () => expect(await store.valuesAt(TOKEN, [5n], block)).toEqual([1n]));
});
