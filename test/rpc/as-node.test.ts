// A client whose only upstream is a gateway.
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { toHex } from '../../src/core/felt.js';
import { anchoredGateway, chainOf, forgery, headerAt, untrusted } from '../anchor/support.js';
import { caughtUp } from '../history/support.js';
import { startNode } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { hasher, mineTransactions, TOKEN, tick } from '../support/world.js';
import { startRpc, token } from './support.js';

async function clientOn({ chain, rpcUrl }, options = {}) {
  const feeder = new URL('/feeder_gateway', rpcUrl).href;
  const anchor = { feeder, sequencerKey: chain.publicKey, chainId: chain.chainId, maxBlockAge: 0 };
  const client = await createClient({ rpc: [rpcUrl], hasher, ...anchor, ...options });
  onTestFinished(() => client.close());
  return client;
}

test("it verifies state and receipts under the sequencer's key, and under no other", async () => {
  const started = await startRpc();
  const read = async (state) => [await state.slot(TOKEN, 1), (await state.transactions()).length];
  expect(await (await clientOn(started)).read(read)).toEqual([11n, 3]);
  const other = await clientOn(started, { sequencerKey: started.chain.fork({ privateKey: 666n }).publicKey });
  await expect(other.read(read)).rejects.toMatchObject({ code: 'UNTRUSTED_BLOCK' });
});

test('it gets proofs of a followed contract at a block that the node no longer proves', async () => {
  const started = await startRpc({ follow: token, store: scratchFolder() });
  const { chain, node, gateway } = started;
  await caughtUp(gateway, chain);
  for (const mine of [mineTransactions, tick, tick]) {
    mine(chain);
    await caughtUp(gateway, chain);
  }
  node.simulated.profile = { ...node.simulated.profile, proofWindow: 0 };
  const client = await clientOn(started);
  const values = [1, 2, 3].map((number) => client.read((state) => state.slot(TOKEN, 1), { at: { number } }));
  expect(await Promise.all(values)).toEqual([11n, 12n, 12n]);
});

test('the signature route asks no feeder', async () => {
  const { chain, node, gateway, result } = await startRpc();
  const signature = (query: string) => gateway.get(`/feeder_gateway/get_signature?${query}`);
  expect([(await signature('blockNumber=1')).status, (await signature('blockNumber=one')).status]).toEqual([400, 400]);
  expect(node.feederCalls).toEqual([]);
  await result('blockNumber');
  expect((await (await signature('blockNumber=1')).json()).block_hash).toBe(toHex(chain.head.hash));
});

test.each([false, true])(
  'a reorg that is undone leaves the signature of the block served (pinned: %s)',
  async (pinned) => {
    const chain = chainOf(3);
    const node = await startNode(chain);
    const { gateway, witnesses } = await anchoredGateway(node, {
      SEQUENCER: chain,
      ...(pinned && { CHECKPOINT: chain }),
    });
    const query = headerAt('{ number: 3 }');
    for (const now of [chain, forgery(chain, 3), chain]) {
      node.simulated.chain = witnesses.SEQUENCER[0].simulated.chain = now;
      if (pinned && now !== chain) expect(await gateway.failure(query)).toEqual(untrusted(/CHECKPOINT anchor refuses/));
      else await gateway.data(query);
      const reply = await gateway.get('/feeder_gateway/get_signature?blockNumber=3');
      if (now === chain || !pinned) expect((await reply.json()).block_hash).toBe(toHex(now.head.hash));
    }
  },
);
