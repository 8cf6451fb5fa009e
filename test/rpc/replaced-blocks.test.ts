// A gateway remembers a block that a reorg has replaced, and its signature stays good. A node would not find it.
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { mineTransactions, tick } from '../support/world.js';
import { openRpcSocket, startRpc } from './support.js';

const NOT_FOUND = { error: { code: 24, message: 'Block not found' }, proof: 'partial' };
const NO_ANCHOR = { feeder: undefined, sequencerKey: undefined };

const eventsOf = (block) => [{ from_block: block, to_block: block, chunk_size: 10 }];
const headOf = (chain) => ({ block_hash: toHex(chain.head.hash) });

describe.each([
  ['no anchor', NO_ANCHOR],
  ["the sequencer's signature", {}],
])('with %s', (_, options) => {
  test.each([
    ['getEvents', eventsOf],
    ['getEvents', (block) => [{ from_block: block, chunk_size: 10 }]],
    ['getBlockWithTxHashes', (block) => [block]],
    ['getBlockWithReceipts', (block) => [block]],
    ['getStateUpdate', (block) => [block]],
  ])('%s does not find a block that it served before a reorg', async (method, paramsOf) => {
    const { chain, ask, result } = await startRpc(options);
    const replaced = headOf(chain);
    await result(method, paramsOf(replaced));
    chain.reorg(1);
    mineTransactions(chain, 5n);
    const replacement = headOf(chain);
    tick(chain, 3);
    expect(await ask(method, paramsOf(replaced))).toEqual(NOT_FOUND);
    expect(JSON.stringify(await result(method, paramsOf(replacement)))).toContain(replacement.block_hash);
  });

  test.each(['subscribeNewHeads', 'subscribeEvents'])('%s does not start at such a block', async (method) => {
    const { chain, result, rpcUrl } = await startRpc(options);
    const replaced = headOf(chain);
    await result('getBlockWithReceipts', [replaced]);
    chain.reorg(1);
    mineTransactions(chain, 5n);
    const replacement = headOf(chain);
    tick(chain, 3);
    const { ask, notice } = await openRpcSocket(rpcUrl);
    expect((await ask(method, { block_id: replaced })).error).toEqual(NOT_FOUND.error);
    await ask(method, { block_id: replacement });
    expect(await notice()).toMatchObject(replacement);
  });
});

test('the events of a head that was just replaced are not given for its replacement', async () => {
  const { chain, ask, result } = await startRpc({ ...NO_ANCHOR, maxHeadAge: 60_000 });
  await result('blockNumber');
  await result('getEvents', eventsOf(headOf(chain)));
  chain.reorg(1);
  mineTransactions(chain, 5n);
  expect(await ask('getEvents', eventsOf(headOf(chain)))).toEqual(NOT_FOUND);
});
