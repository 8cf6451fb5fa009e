import { expect, test } from 'vitest';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';
import { READ, startPair, TEN, times } from './support.js';

const CAPPED = {
  code: 'LIMIT_EXCEEDED',
  message: expect.stringContaining('over 8 upstream calls (--max-operation-calls)'),
};

test.each([
  ['many blocks', `{ ${times(30, (number) => `b${number}: block(at: { number: ${number} }) { hash }`)} }`],
  ['a history', `{ contract(address: ${TOKEN}) { slot(key: 1) { history(fromBlock: 1) { changes { value } } } } }`],
])('a query for %s stops at --max-operation-calls, and the next one starts afresh', async (_, query) => {
  const { chain, node, gateway } = await startPair({ maxOperationCalls: 8 });
  tick(chain, 30);
  expect(await gateway.failure(query)).toEqual(CAPPED);
  expect(node.calls.length).toBeLessThanOrEqual(8);
  expect(await gateway.data(READ)).toEqual(TEN);
});

test('calls that are sent at once stop at the cap too, and merged reads share their calls out', async () => {
  const node = await startNode(smallChain(), 'pathfinder');
  const client = await startClient({ rpc: node.url, maxOperationCalls: 8, cacheMb: 0 });
  const slots = (count: number, from = 0) =>
    client.read((state) => Promise.all(times(count, (key) => state.slot(TOKEN, from + key))));
  await slots(150);

  node.calls.length = 0;
  await expect(slots(1500)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(node.calls.length).toBeLessThanOrEqual(8);

  expect(await node.proofCallsOf(() => Promise.all(times(4, (index) => slots(300, index * 300))))).toBeGreaterThan(8);
});
