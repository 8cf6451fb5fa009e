import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import { busyChain, expectEveryBlock, probe } from '../history/busy-chain.js';
import { caughtUp, eventually, readiness } from '../history/support.js';
import { startNode } from '../support/node.js';
import { freezable, startPostgres } from '../support/postgres.js';
import { BUILT, serve } from '../support/process.js';
import { TOKEN } from '../support/world.js';

const postgres = await startPostgres();
afterAll(() => postgres.close());

/** Two replicas that are ready, the leader first, on a head-only node that has moved on since the copy. */
async function startReplicas() {
  const random = seededRandom(8);
  const { chain, mine, keys } = busyChain(200, random);
  const node = await startNode(chain, 'juno-new');
  const store = await postgres.createDatabase();
  const flags = ['--rpc', node.url, '--follow', toHex(TOKEN), '--store', store, '--poll-interval', '20'];
  // With no cache, every answer about a past block comes from the database.
  const start = () => serve(BUILT, [...flags, '--max-head-age', '0', '--cache-mb', '0']);
  const replicas = await Promise.all([start(), start()]);
  const [first, second] = await Promise.all(replicas.map((replica) => caughtUp(replica, chain)));
  expect([first.leader, second.leader].sort()).toEqual([false, true]);
  if (second.leader) replicas.reverse();
  const { firstBlock } = first.contracts[0];
  for (let blocks = 0; blocks < 3; blocks++) mine();
  for (const replica of replicas) await caughtUp(replica, chain);

  /** Mines and asks without pause. Each answer must be right, or else its codes are collected. */
  function keepAsking(asked: typeof replicas) {
    const tally = { right: 0, codes: new Set<string>() };
    let stopped = false;
    const running = (async () => {
      while (!stopped) {
        mine();
        const { query, contract } = probe(
          chain,
          keys,
          firstBlock,
          firstBlock + 1 + random(chain.head.number - firstBlock - 1),
        );
        for (const { data, errors } of await Promise.all(asked.map((replica) => replica.query(query)))) {
          for (const error of errors ?? []) tally.codes.add(error.extensions.code);
          if (errors) continue;
          expect(data).toEqual({ contract });
          tally.right += 1;
        }
        await sleep(100);
      }
    })();
    const stop = () => {
      stopped = true;
      return running;
    };
    onTestFinished(stop);
    const answers = (more: number) => {
      const target = tally.right + more;
      return Promise.race([running, eventually(() => expect(tally.right).toBeGreaterThanOrEqual(target))]);
    };
    return { tally, stop, answers };
  }

  async function expectWhole(replica) {
    expect((await caughtUp(replica, chain)).contracts[0].firstBlock).toBe(firstBlock);
    await expectEveryBlock(replica, chain, keys, firstBlock);
  }
  return { replicas, start, keepAsking, expectWhole };
}

test('when the follower is killed, the other replica answers on and takes over with no gap', async () => {
  const { replicas, start, keepAsking, expectWhole } = await startReplicas();
  const [leader, other] = replicas;
  const asking = keepAsking([other]);
  await asking.answers(4);
  leader.child.kill('SIGKILL');
  await eventually(async () => expect((await readiness(other)).follow.leader).toBe(true));
  const returned = await start();
  await asking.answers(4);
  await asking.stop();

  expect([...asking.tally.codes]).toEqual([]);
  for (const replica of [other, returned]) await expectWhole(replica);
  expect((await readiness(returned)).follow.leader).toBe(false);
});

test.each(['fast', 'immediate'] as const)('while the database restarts (%s), no answer is wrong', async (mode) => {
  const { replicas, keepAsking, expectWhole } = await startReplicas();
  const asking = keepAsking(replicas);
  await asking.answers(4);
  await postgres.stop(mode);
  try {
    await eventually(() => expect([...asking.tally.codes]).toContain('STORE_FAILED'));
    for (const replica of replicas) {
      await eventually(async () => expect((await readiness(replica)).status).toBe(503));
      const atHead = await replica.data(`{ contract(address: ${TOKEN}) { slot(key: 1) { value } } }`);
      expect(atHead).toEqual({ contract: { slot: { value: '0xa' } } });
    }
  } finally {
    await postgres.start();
  }
  await asking.answers(8);
  await asking.stop();

  // A block that passed during the outage may be asked for before the follower is back.
  expect([...asking.tally.codes].filter((code) => code !== 'PROOF_UNAVAILABLE')).toEqual(['STORE_FAILED']);
  for (const replica of replicas) await expectWhole(replica);
  const leaders = await Promise.all(replicas.map(async (replica) => (await readiness(replica)).follow.leader));
  expect(leaders.sort()).toEqual([false, true]);
  for (const { output } of replicas) expect(output.stdout + output.stderr).not.toContain(postgres.password);
});

test('with the database frozen, /ready is 503 within seconds and SIGTERM ends the process', async () => {
  const { chain } = busyChain(5, seededRandom(1));
  const node = await startNode(chain, 'juno-new');
  const link = await freezable(await postgres.createDatabase());
  const replica = await serve(BUILT, ['--rpc', node.url, '--follow', toHex(TOKEN), '--store', link.url]);
  await caughtUp(replica, chain);
  link.freeze();
  await sleep(5000);
  expect(await readiness(replica)).toMatchObject({ status: 503, follow: { lastError: { code: 'STORE_FAILED' } } });
  replica.child.kill('SIGTERM');
  expect(await Promise.race([replica.ended, sleep(10_000, 'hangs')])).toMatchObject({ code: 0 });
});
