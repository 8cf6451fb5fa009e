import { expect, test } from 'vitest';
import { createDemoChain } from '../../src/demo/demo.js';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { hasher, smallChain, tick } from '../support/world.js';

const chain = smallChain();
tick(chain, 45);

test('the command prints a report for each node, and exits with 0 when all can serve', async () => {
  const [first, second] = [await startNode(chain, 'pathfinder'), await startNode(chain, 'juno-new')];
  const { code, stdout, stderr } = await proofgate(['doctor', '--rpc', first.url, '--rpc', second.url]);
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(
    /^Node 1\n.*ok +key limit +100 keys a call\n.*Node 2\n.*note +window +the head only.*Anchors\n +note +none/s,
  );
});

test('it says whether calls, receipts and subscriptions will work', async () => {
  const demo = createDemoChain(hasher).chain;
  const [able, limited] = [await startNode(demo, 'plain', { webSocket: true }), await startNode(demo)];
  limited.intercept = async ({ method }, answer) =>
    /getClass$|WithReceipts|StateUpdate/.test(method) ? { error: { code: -32601, message: '' } } : answer();
  const { code, stdout } = await proofgate(['doctor', '--rpc', able.url, '--rpc', limited.url]);
  const [first, second] = stdout.split('Node 2\n');
  expect(first).toMatch(/ok +calls +it serves classes.*\n +ok +receipts .*\n +ok +subscriptions .*over its WebSocket/);
  expect(second).toMatch(/note +calls +may not.*\n +note +receipts .*-32601.*\n +note +subscriptions .*-32601/);
  expect(code).toBe(0);
});
