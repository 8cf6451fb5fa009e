import { expect, test } from 'vitest';
import { anchoredGateway } from '../anchor/support.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
import { fastClock, wait } from '../upstream/support.js';

test("reads of many old blocks leave enough of the feeder's rate for each new head", async () => {
  const chain = smallChain();
  chain.reorg(1);
  for (let number = 0; number < 300; number++) chain.mine({ timestamp: 1000 + number });
  fastClock();
  const { gateway } = await anchoredGateway(await startNode(chain), { SEQUENCER: chain });
  const old = Array.from({ length: 300 }, (_, number) =>
    gateway.query(`{ block(at: { number: ${number} }) { hash } }`),
  );
  await wait(500);
  for (let round = 0; round < 4; round++) {
    const [{ number }, asked] = [chain.mine(), performance.now()];
    expect(await gateway.data('{ block { number } }')).toEqual({ block: { number } });
    // One turn of the feeder's rate takes 444 ms.
    expect(performance.now() - asked).toBeLessThan(400);
    await wait(500);
  }
  expect((await Promise.all(old)).filter(({ errors }) => !errors).length).toBeGreaterThan(45);
});
