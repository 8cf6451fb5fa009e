import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { startClient } from '../support/library.js';
import { HEADER, startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

/** Moves the clock in steps, with enough turns of the event loop after each for a read to finish. */
async function pass(ms: number) {
  for (let passed = 0; passed < ms; passed += 50) {
    await vi.advanceTimersByTimeAsync(50);
    for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
  }
}

async function watching(options = {}) {
  const chain = smallChain();
  const node = await startNode(chain, 'juno-new');
  const client = await startClient({ rpc: node.url, pollInterval: 250, ...options });
  const [slots, blocks] = [[], []];
  const ended = Promise.all([
    (async () => {
      for await (const event of client.watchSlots(TOKEN, [1])) slots.push([event.slots[0].value, event.reorg]);
    })(),
    (async () => {
      for await (const { state } of client.watchBlocks()) blocks.push((await state.block()).number);
    })(),
  ]);
  // The client loads this on first use, in real time, and the fake clock must not run on meanwhile.
  await import('../../src/client/watching.js');
  await pass(200);
  const pollsDuring = async (action) => {
    node.calls.length = 0;
    await action();
    return node.calls.filter(({ method, params }) => method === HEADER && params.block_id === 'latest').length;
  };
  return { chain, node, client, slots, blocks, ended, pollsDuring };
}

test('a quiet chain is polled once a second', async () => {
  const { pollsDuring } = await watching();
  await pass(3000);
  expect(await pollsDuring(() => pass(10_000))).toBe(10);
});

test('polls are paced by the block time, and each block is still seen within one poll interval', async () => {
  const { chain, blocks, pollsDuring } = await watching();
  const mine = async (count: number, check: boolean) => {
    for (let block = 0; block < count; block++) {
      tick(chain);
      await pass(350);
      if (check) expect(blocks.at(-1)).toBe(chain.head.number);
      await pass(1650);
    }
  };
  await mine(8, false);
  expect(await pollsDuring(() => mine(5, true))).toBeLessThanOrEqual(25);
});

test("a node's notices take the place of polls", async () => {
  const listeners = {};
  const say = (message) => listeners.message({ data: JSON.stringify(message) });
  let open = 0;
  const openSocket = () => {
    open += 1;
    queueMicrotask(() => listeners.open({}));
    return {
      addEventListener: (type, listener) => Object.assign(listeners, { [type]: listener }),
      send: () => say({ id: 1, result: '1' }),
      close: () => open--,
    };
  };
  const { chain, client, blocks, ended, pollsDuring } = await watching({ openSocket });
  expect([await pollsDuring(() => pass(10_000)), open]).toEqual([2, 1]);
  tick(chain);
  say({ method: 'starknet_subscriptionNewHeads' });
  await pass(100);
  expect(blocks).toEqual([0, 1]);
  await Promise.all([client.close(), ended]);
  expect(open).toBe(0);
});

test('a reorg that only drops blocks is announced without waiting for the next block', async () => {
  const { chain, slots, blocks } = await watching();
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  await pass(500);
  chain.reorg(1);
  await pass(4000);
  expect([slots, blocks]).toEqual([
    [
      [10n, false],
      [11n, false],
      [10n, true],
    ],
    [0, 1, 0],
  ]);
});

test('a node that lags but keeps moving is no reorg', async () => {
  const { chain, node, slots } = await watching();
  tick(chain, 5);
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  await pass(500);
  for (let lag = 5; lag >= 0; lag--) {
    node.simulated.profile.lag = lag;
    await pass(1000);
  }
  expect(slots).toEqual([
    [10n, false],
    [11n, false],
  ]);
});

test('hundreds of watches all get a block, a few in each turn of the event loop', async () => {
  const { chain, client } = await watching();
  const heard: bigint[] = [];
  const heardAtFirstTurn = [];
  const watch = async () => {
    for await (const { slots } of client.watchSlots(TOKEN, [1])) {
      if (slots[0].value === 10n) continue;
      if (heard.push(slots[0].value) === 1) setImmediate(() => heardAtFirstTurn.push(heard.length));
    }
  };
  for (let count = 0; count < 300; count++) void watch();
  await pass(2000);
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  await pass(1500);
  expect(heard).toEqual(Array(300).fill(11n));
  expect(heardAtFirstTurn[0]).toBeLessThan(200);
});
