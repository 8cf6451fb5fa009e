import { expect, test } from 'vitest';
import { forecast } from '../../src/cli/forecast.js';
import { mineToken } from '../support/holders.js';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { smallChain, tick } from '../support/world.js';

const GOLD = 0x901dn;

/** A job proves 1,000 balances in its first 4 seconds, in which 3 blocks come. */
async function forecastOf(profile, total: number, isBusy = true) {
  const chain = smallChain();
  const token = mineToken(chain, GOLD, 4);
  const mine = (blocks: number) => Array.from({ length: blocks }, () => (isBusy ? token.trade() : tick(chain)));
  mine(60);
  const client = await startClient({ rpc: [(await startNode(chain, profile)).url] });
  const latest = () => client.read((state) => state.block());
  const block = await latest();
  let now = block.timestamp * 1000;
  const check = forecast(client, GOLD, total, () => now);
  await check(0, block);
  await latest();
  mine(3);
  now += 4000;
  return check(1000, block);
}

test.each([
  ['fits into the window', 'pathfinder', 3000, true],
  ['is on a node that proves every block', 'plain', 10_000, true],
  ['is of a token that does not change', 'juno-new', 10_000, false],
])('a job goes on if it %s', async (_, profile, total, isBusy) => {
  await expect(forecastOf(profile, total, isBusy)).resolves.toBeUndefined();
});

test.each([
  ['pathfinder', 11_000, 40],
  ['juno-new', 2000, 4],
])('a job that would outlast the window of %s is told what will work', async (profile, total, seconds) => {
  await expect(forecastOf(profile, total)).rejects.toMatchObject({
    code: 'PROOF_UNAVAILABLE',
    message: expect.stringMatching(`about ${seconds} s more.*--follow 0x901d`),
  });
});

test('a job that would take longer than the chain is old goes on, on a node that proves every block', async () => {
  await expect(forecastOf('plain', 1_000_000)).resolves.toBeUndefined();
});
