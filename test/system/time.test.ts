import { expect, test } from 'vitest';
import { Chain } from '../../src/demo/chain.js';
import { ERRORS } from '../../src/demo/rpc.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { hasher } from '../support/world.js';

// A block near the head is asked for again for some seconds, in case a replica lags.
test('a node that hides blocks from a search by time cannot shift the answer', async () => {
  const chain = new Chain(hasher);
  for (const timestamp of [100, 110, 110, 110, 111, 150, 150, 400]) chain.mine({ timestamp });
  const node = await startNode(chain);
  const gateway = await startGateway({ rpc: [node.url] });
  node.intercept = async ({ params }, answer) =>
    params.block_id?.block_number === undefined ? answer() : { error: ERRORS.blockNotFound };
  const failure = await gateway.failure('{ block(at: { time: "1970-01-01T00:01:50Z" }) { number } }');
  expect(failure).toMatchObject({ code: 'PROOF_INVALID', reason: 'WRONG_BLOCK' });
});
