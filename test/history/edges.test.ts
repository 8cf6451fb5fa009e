import { expect, test } from 'vitest';
import { ERRORS } from '../../src/demo/rpc.js';
import { startNode } from '../support/node.js';
import { smallChain, tick } from '../support/world.js';
import { caughtUp, change, historyOf, mineTo, startFollowing, write } from './support.js';

test('a history from the first block followed knows the value before, and lists no write of the same value', async () => {
  const chain = smallChain();
  mineTo(chain, 15, { 3: 10n });
  const gateway = await startFollowing(await startNode(chain, 'juno-new'));
  mineTo(chain, 20, { 16: 10n, 18: 20n });
  await caughtUp(gateway, chain);
  expect(await historyOf(gateway, 'fromBlock: 15')).toMatchObject({
    valueBefore: '0xa',
    changes: [change(18, 10n, 20n)],
  });
});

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
