import { expect, test } from 'vitest';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { smallChain, tick } from '../support/world.js';

const chain = smallChain();
tick(chain, 45);

test('the command prints a report for each node, and exits with 0 when all can serve', async () => {
  const [first, second] = [await startNode(chain, 'pathfinder'), await startNode(chain, 'juno-new')];
  const { code, stdout, stderr } = await proofgate(['doctor', '--rpc', first.url, '--rpc', second.url]);
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(
    /^Node 1\n.*ok +key limit +100 keys a call\nNode 2\n.*note +window +the head only.*Anchors\n +note +none/s,
  );
});
