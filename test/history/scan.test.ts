import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { HEADER, PROOF, REAL_NODES, STATE_UPDATE, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, hasher, smallChain, TOKEN, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { change, contractQuery, HISTORY, historyOf, historyQuery, KEY, mineTo } from './support.js';

const original = new Chain(hasher);
original.mine({ declare: [[CLASS, 1n]], deploy: [[TOKEN, CLASS]], storage: [[TOKEN, KEY, 10n]] });
mineTo(original, 30, { 10: 20n, 25: 30n });

/** KEY becomes 10 at block 0, 20 at block 10 and 30 at block 25. The head is block 30. */
const tenTwentyThirty = () => original.fork();

async function serving(chain, profile = 'juno-new', options = {}, overrides = {}) {
  const node = await startNode(chain, profile as never, overrides);
  return { node, gateway: await memoryGateway({ rpc: [node.url], ...options }) };
}

describe('the history of a slot', () => {
  test.each(REAL_NODES)('lists each value with the one it replaced, on %s', async (profile) => {
    const { gateway } = await serving(tenTwentyThirty(), profile);
    expect(await historyOf(gateway, 'fromBlock: 0')).toEqual({
      fromBlock: 0,
      toBlock: 30,
      hasMore: false,
      valueBefore: '0x0',
      changes: [change(0, 0n, 10n), change(10, 10n, 20n), change(25, 20n, 30n)],
    });
  });

  test.each([
    ['fromBlock: 10, toBlock: 10', '0xa', [change(10, 10n, 20n)]],
    ['fromBlock: 11, toBlock: 24', '0x14', []],
    ['fromBlock: 1, toBlock: 9', '0xa', []],
    ['fromBlock: 25', '0x14', [change(25, 20n, 30n)]],
  ])('includes both bounds of (%s)', async (window, valueBefore, changes) => {
    const { gateway } = await serving(tenTwentyThirty(), 'plain');
    expect(await historyOf(gateway, window)).toMatchObject({ valueBefore, changes, hasMore: false });
  });

  test('ends at the block being read, even one that the node no longer proves', async () => {
    const { gateway } = await serving(tenTwentyThirty());
    expect(await historyOf(gateway, 'fromBlock: 0', 24)).toMatchObject({
      toBlock: 24,
      changes: [change(0, 0n, 10n), change(10, 10n, 20n)],
    });
  });

  test('sees a value that changed and changed back, and leaves out a write of the same value', async () => {
    const chain = smallChain();
    mineTo(chain, 8, { 1: 7n, 3: 8n, 4: 7n, 5: 7n, 6: 0n });
    const { gateway } = await serving(chain, 'plain');
    const { changes } = await historyOf(gateway, 'fromBlock: 2');
    expect(changes).toEqual([change(3, 7n, 8n), change(4, 8n, 7n), change(6, 7n, 0n)]);
  });

  test('does not guess a value before the window that cannot be proven', async () => {
    const chain = smallChain();
    mineTo(chain, 8, { 1: 7n, 3: 7n, 5: 8n });
    const { gateway } = await serving(chain);
    expect(await historyOf(gateway, 'fromBlock: 2')).toMatchObject({
      valueBefore: null,
      changes: [change(3, null, 7n), change(5, 7n, 8n)],
    });
    expect(await historyOf(gateway, 'fromBlock: 4, toBlock: 4')).toMatchObject({ valueBefore: null, changes: [] });
    expect(await historyOf(gateway, 'fromBlock: 6')).toMatchObject({ valueBefore: '0x8', changes: [] });
  });

  test.each([
    [1, 256],
    [2, 7],
    [100, 33],
  ])('pages with no gap or repeat, by %i changes and %i blocks', async (first, maxHistoryBlocks) => {
    const chain = smallChain();
    const heights = [1, 2, 6, 7, 31, 32, 33, 34, 64, 70];
    mineTo(chain, 70, Object.fromEntries(heights.map((height) => [height, BigInt(height)])));
    const { gateway } = await serving(chain, 'madara', { maxHistoryBlocks });
    const seen = [];
    let page = { toBlock: -1, hasMore: true, changes: [] };
    while (page.hasMore) {
      const fromBlock = page.toBlock + 1;
      page = await historyOf(gateway, `fromBlock: ${fromBlock}, first: ${first}`);
      expect(page.changes.length).toBeLessThanOrEqual(first);
      expect(page.toBlock - fromBlock).toBeLessThan(maxHistoryBlocks);
      seen.push(...page.changes.map(({ block, value }) => [block.number, Number(value)]));
    }
    expect(page.toBlock).toBe(70);
    expect(seen).toEqual(heights.map((height) => [height, height]));
  });

  test('links a far window through contract 0x1, and fetches each diff once', async () => {
    const chain = smallChain();
    mineTo(chain, 300, { 6: 1n, 8: 2n });
    const { node, gateway } = await serving(chain);
    // A head-only node proves nothing more of a head once it has moved.
    node.afterCall = ({ method }) => method === PROOF && tick(chain);
    const expected = { toBlock: 9, hasMore: false, changes: [change(6, null, 1n), change(8, 1n, 2n)] };
    expect(await historyOf(gateway, 'fromBlock: 5, toBlock: 9')).toMatchObject(expected);
    expect(node.count(HEADER)).toBeLessThanOrEqual(9);
    expect(await historyOf(gateway, 'fromBlock: 5, toBlock: 9')).toMatchObject(expected);
    expect(node.count(STATE_UPDATE)).toBe(5);
  });

  test('follows the new chain after a reorg', async () => {
    const chain = tenTwentyThirty();
    const { gateway } = await serving(chain);
    await historyOf(gateway, 'fromBlock: 0');
    chain.reorg(8);
    mineTo(chain, 30, { 26: 31n });
    expect((await historyOf(gateway, 'fromBlock: 0')).changes.slice(2)).toEqual([change(26, 20n, 31n)]);
  });
});

test('nonces and classes have histories, which count from 0 before the deployment', async () => {
  const chain = smallChain();
  const late = 0x1a7en;
  tick(chain);
  chain.mine({ deploy: [[late, CLASS]], nonces: [[late, 1n]] });
  chain.mine({ nonces: [[late, 2n]], deploy: [[ACCOUNT, 0xbadn]] });
  chain.mine({ deploy: [[late, 0xc2n]] });
  chain.mine({ deploy: [[late, 0xc2n]] });
  const { gateway } = await serving(chain, 'pathfinder');
  const fields = `nonceHistory(fromBlock: 1) ${HISTORY} classHashHistory(fromBlock: 1) ${HISTORY}`;
  expect((await gateway.data(contractQuery(fields, undefined, late))).contract).toMatchObject({
    nonceHistory: { valueBefore: '0x0', changes: [change(2, 0n, 1n), change(3, 1n, 2n)] },
    classHashHistory: { valueBefore: '0x0', changes: [change(2, 0n, CLASS), change(4, CLASS, 0xc2n)] },
  });
});

test('the system contracts have histories of slots, and none of a class', async () => {
  const chain = smallChain();
  chain.mine({ storage: [[2n, 0n, 0x80n]] });
  mineTo(chain, 14);
  const { gateway } = await serving(chain, 'juno-old');
  const changesOf = async (address, key) => {
    const fields = `slot(key: ${key}) { history(fromBlock: 0) ${HISTORY} } classHashHistory(fromBlock: 0) ${HISTORY}`;
    const { contract } = await gateway.data(contractQuery(fields, undefined, address));
    return [contract.slot.history.changes, contract.classHashHistory.changes];
  };
  expect(await changesOf(1n, 3)).toEqual([[change(13, 0n, chain.block(3).hash)], []]);
  expect(await changesOf(2n, 0)).toEqual([[change(1, 0n, 0x80n)], []]);
});

describe('a history is refused', () => {
  test.each([
    ['hides the write', (diff) => diff.storage_diffs.pop()],
    ["hides another contract's write", (diff) => diff.storage_diffs.shift()],
    ['alters the value', (diff) => Object.assign(diff.storage_diffs.at(-1).storage_entries[0], { value: '0x15' })],
  ])('when a diff %s', async (_, alter) => {
    const chain = tenTwentyThirty();
    const { node, gateway } = await serving(chain);
    node.lie(STATE_UPDATE, (update) => update.block_hash === toHex(chain.block(10).hash) && alter(update.state_diff));
    const refusal = { code: 'PROOF_INVALID', reason: 'STATE_DIFF_MISMATCH' };
    expect(await gateway.failure(historyQuery('fromBlock: 0'))).toMatchObject(refusal);
    node.lie(STATE_UPDATE);
    expect((await historyOf(gateway, 'fromBlock: 0')).changes).toHaveLength(3);
  });

  test.each([
    ['under the true hash', 'BLOCK_HASH_MISMATCH', true],
    ['under a hash that fits it', 'WRONG_BLOCK', false],
  ])('when a header commits to another diff %s', async (_, reason, keepsHash) => {
    const chain = smallChain();
    const forged = chain.fork();
    mineTo(chain, 15, { 1: 7n });
    mineTo(forged, 1);
    const { node, gateway } = await serving(chain);
    node.lie(HEADER, (header) => {
      if (header.block_number !== 1) return;
      Object.assign(header, forged.head.header, keepsHash && { block_hash: header.block_hash });
    });
    expect(await gateway.failure(historyQuery('fromBlock: 0'))).toMatchObject({ code: 'PROOF_INVALID', reason });
  });

  test('for blocks before 0.13.2, but not for those after them', async () => {
    const chain = smallChain({ version: '0.13.1' });
    for (const value of [1n, 2n]) chain.mine({ version: '0.13.2', storage: [[TOKEN, KEY, value]] });
    const { gateway } = await serving(chain, 'plain');
    expect(await gateway.failure(historyQuery('fromBlock: 0'))).toMatchObject({
      code: 'PROOF_UNAVAILABLE',
      message: expect.stringMatching(/block 0.*0\.13\.2/),
    });
    expect((await historyOf(gateway, 'fromBlock: 1')).changes).toEqual([change(1, null, 1n), change(2, 1n, 2n)]);
  });

  test.each(['0.8.1', '0.9.0'])('on RPC %s', async (specVersion) => {
    const { gateway } = await serving(tenTwentyThirty(), 'plain', {}, { specVersion });
    expect(await gateway.failure(historyQuery('fromBlock: 28'))).toMatchObject({
      code: 'PROOF_UNAVAILABLE',
      message: expect.stringMatching(/RPC 0\.10/),
    });
  });

  test.each([
    ['fromBlock: -1', 'BAD_USER_INPUT', /negative/],
    ['fromBlock: 5, toBlock: 4', 'BAD_USER_INPUT', /before fromBlock/],
    ['fromBlock: 0, first: 0', 'BAD_USER_INPUT', /at least 1/],
    ['fromBlock: 0, first: 1001', 'LIMIT_EXCEEDED', /1000/],
    ['fromBlock: 0, toBlock: 21', 'BAD_USER_INPUT', /may not pass.*20/],
    ['fromBlock: 21', 'BAD_USER_INPUT', /may not pass.*20/],
  ])('for the window (%s)', async (window, code, message) => {
    const { node, gateway } = await serving(tenTwentyThirty(), 'plain');
    expect(await gateway.failure(historyQuery(window, 20))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(node.count(STATE_UPDATE)).toBe(0);
  });

  test('when the fields of one operation scan too many blocks between them', async () => {
    const { node, gateway } = await serving(tenTwentyThirty(), 'plain', { maxHistoryBlocks: 2 });
    const fields = [0, 2, 4, 6, 8].map((from) => `from${from}: nonceHistory(fromBlock: ${from}) { toBlock }`);
    expect(await gateway.failure(contractQuery(fields.join(' ')))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(/8 blocks in all/),
    });
    expect(node.count(STATE_UPDATE)).toBe(8);
  });
});
