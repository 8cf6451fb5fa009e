import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import { busyChain, expectEveryBlock } from '../history/busy-chain.js';
import { caughtUp, eventually, readiness } from '../history/support.js';
import { PROOF, STATE_UPDATE, startNode } from '../support/node.js';
import { BUILT, scratchFolder, serve } from '../support/process.js';
import { TOKEN } from '../support/world.js';

const KILLS_WHILE_COPYING = 5;
const KILLS_WHILE_FOLLOWING = 15;

test('twenty kills at random moments lose nothing and leave no gap', async () => {
  const random = seededRandom(6);
  const { chain, mine, keys } = busyChain(2500, random);
  const node = await startNode(chain, 'juno-new');
  const flags = ['--rpc', node.url, '--follow', toHex(TOKEN), '--store', scratchFolder(), '--poll-interval', '10'];
  const start = () => serve(BUILT, [...flags, '--max-head-age', '0']);
  const statusOf = async (gateway) => (await readiness(gateway)).follow.contracts[0];

  /** Kills a moment after the node has answered `method`, when the gateway is busy with that answer. */
  async function killAfter(gateway, method: string, calls: number, provoke = () => {}) {
    const answered = new Promise<void>((resolve) => {
      let left = calls;
      node.afterCall = (call) => call.method === method && --left === 0 && resolve();
    });
    provoke();
    await answered;
    await sleep(random(60));
    gateway.child.kill('SIGKILL');
    await gateway.ended;
  }

  for (let kill = 0; kill < KILLS_WHILE_COPYING; kill++) {
    // The node falls silent after a few proofs, so that the copy is still under way at each kill.
    const allowed = node.count(PROOF) + 4;
    node.intercept = async (call, answer) =>
      call.method === PROOF && node.count(PROOF) > allowed ? undefined : answer();
    const gateway = await start();
    await eventually(() => expect(node.count(PROOF)).toBeGreaterThanOrEqual(allowed));
    await sleep(random(60));
    gateway.child.kill('SIGKILL');
    expect((await gateway.ended).stdout).not.toMatch(/Mirroring a contract/);
    mine();
  }
  node.intercept = undefined;
  const keysAsked = (from: number) =>
    node.calls.slice(from).flatMap(({ params }) => params.contracts_storage_keys?.[0]?.storage_keys ?? []).length;
  const callsBefore = node.calls.length;
  let gateway = await start();
  const [{ firstBlock }] = (await caughtUp(gateway, chain)).contracts;
  expect(keysAsked(callsBefore), 'the copy went on where it was').toBeLessThan(keys.length - 100);

  for (let kill = 0; kill < KILLS_WHILE_FOLLOWING; kill++) {
    const reorg = kill % 4 === 3;
    await killAfter(gateway, STATE_UPDATE, 1 + random(3), () => {
      if (reorg) chain.reorg(2);
      for (let blocks = 0; blocks < 4; blocks++) mine(60);
    });
    mine();
    gateway = await start();
    if (random(2) === 0) await caughtUp(gateway, chain);
  }
  await caughtUp(gateway, chain);
  expect(await statusOf(gateway)).toMatchObject({ firstBlock });
  await expectEveryBlock(gateway, chain, keys, firstBlock);
  expect(gateway.output.stdout).not.toMatch(/STORE_FAILED/);
});
