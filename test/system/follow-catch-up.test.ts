import { expect, test } from 'vitest';
import { ERRORS } from '../../src/demo/rpc.js';
import { change, historyOf, startFollowing, write } from '../history/support.js';
import { startNode } from '../support/node.js';
import { smallChain, tick } from '../support/world.js';

test('the follower catches up on over 1,024 blocks where contract 0x1 cannot link them', async () => {
  const chain = smallChain();
  const node = await startNode(chain, 'juno-new');
  node.intercept = async ({ params }, answer) =>
    params.contract_addresses?.includes('0x1') ? { error: ERRORS.proofNotSupported } : answer();
  const { store, close } = await startFollowing(node);
  await close();
  write(chain, 7n);
  tick(chain, 1100);
  const gateway = await startFollowing(node, { store });
  expect((await historyOf(gateway, 'fromBlock: 1')).changes).toEqual([change(1, 0n, 7n)]);
});
