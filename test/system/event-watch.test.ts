import { expect, test, vi } from 'vitest';
import type { Block } from '../../src/demo/chain.js';
import { anchored, brief, busyChain, eventsIn } from '../blocks/support.js';
import { RECEIPTS } from '../support/node.js';
import { mineTransactions, tick } from '../support/world.js';

function reader(watch) {
  return async (count = 1) => {
    const taken = [];
    while (taken.length < count) {
      const { state, reorg, events } = (await watch.next()).value;
      taken.push({ hash: (await state.block()).hash, reorg, events: events.map(brief) });
    }
    return taken;
  };
}

const told = (blocks: Block[], reorg = false, keep = undefined) =>
  blocks.map((block, index) => ({ hash: block.hash, reorg: reorg && index === 0, events: eventsIn([block], keep) }));

test('a watch gives the head and then every block, however far it falls behind', async () => {
  const chain = busyChain(4);
  const { client } = await anchored(chain);
  const take = reader(client.watchEvents({ keys: [[], [2]] }));
  const keep = ({ keys }) => keys[1] === '0x2';
  expect(await take()).toEqual(told([chain.head], false, keep));
  for (let block = 0; block < 45; block++) block % 3 ? tick(chain) : mineTransactions(chain);
  expect(await take(45)).toEqual(told(chain.blocks.slice(5), false, keep));
});

test('many watches share one fetch of each block', async () => {
  const chain = busyChain(4);
  const { client, node } = await anchored(chain);
  const takes = Array.from({ length: 20 }, (_, index) => reader(client.watchEvents({ keys: [[], [index]] })));
  await Promise.all(takes.map((take) => take()));
  mineTransactions(chain);
  const found = await Promise.all(takes.map((take) => take()));
  expect(found.flatMap(([{ events }]) => events)).toEqual(eventsIn([chain.head]));
  expect(node.count(RECEIPTS)).toBe(2);
});

test.each([1, 3, 4])('a reorg of 3 blocks to %s new ones is told at the first height replaced', async (length) => {
  const chain = busyChain(6, () => true);
  const { client } = await anchored(chain);
  const take = reader(client.watchEvents({ afterBlockHash: chain.block(4).hash }));
  expect(await take(2)).toEqual(told(chain.blocks.slice(5)));
  chain.reorg(3);
  for (let block = 0; block < length; block++) mineTransactions(chain, 7n);
  expect(await take(length)).toEqual(told(chain.blocks.slice(4), true));
});

test('a node that falls behind and comes back causes no repeat and no reorg', async () => {
  vi.useFakeTimers();
  const chain = busyChain(6, () => true);
  const { client, node } = await anchored(chain, { pollInterval: 200 });
  const take = reader(client.watchEvents({ afterBlockHash: chain.block(3).hash }));
  const first = take(3);
  await vi.advanceTimersByTimeAsync(1000);
  await first;
  const next = take();
  node.simulated.profile.lag = 2;
  await vi.advanceTimersByTimeAsync(8000);
  node.simulated.profile.lag = 0;
  mineTransactions(chain);
  await vi.advanceTimersByTimeAsync(3000);
  vi.useRealTimers();
  expect(await next).toEqual(told([chain.head]));
});

test('a resume after a replaced block is a reorg where the block is known, and otherwise an error', async () => {
  const chain = busyChain(5, () => true);
  const { client } = await anchored(chain);
  await client.read((state) => state.events({ fromBlock: 0 }));
  const afterBlockHash = chain.head.hash;
  chain.reorg(2);
  tick(chain, 3);
  expect(await reader(client.watchEvents({ afterBlockHash }))(3)).toEqual(told(chain.blocks.slice(4), true));
  const restarted = (await anchored(chain)).client;
  await expect(restarted.watchEvents({ afterBlockHash }).next()).rejects.toMatchObject({ code: 'CURSOR_STALE' });
});

test('a block that cannot be proven ends the watch, and is not skipped', async () => {
  const chain = busyChain(1);
  const { client, node } = await anchored(chain);
  const take = reader(client.watchEvents());
  await take();
  node.lie(RECEIPTS, (block) => block.transactions[0].receipt.events.pop());
  mineTransactions(chain);
  tick(chain);
  await expect(take()).rejects.toMatchObject({ code: 'PROOF_INVALID', reason: 'BODY_MISMATCH' });
});
