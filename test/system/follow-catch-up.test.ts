import { describe, expect, test } from 'vitest';
import { ascending, toHex } from '../../src/core/felt.js';
import { ERRORS } from '../../src/demo/rpc.js';
import {
  caughtUp,
  change,
  contractQuery,
  eventually,
  following,
  historyOf,
  KEY,
  mineTo,
  readiness,
  startFollowing,
  VALUE,
  valueAt,
  write,
} from '../history/support.js';
import { startGateway } from '../support/gateway.js';
import { PROOF, startNode } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { scattered, smallChain, TOKEN, tick } from '../support/world.js';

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

describe('a copy', () => {
  test.each([
    ['juno-new', 256],
    ['madara', 0],
  ])('converges though every proof call is followed by a block (%s, %i MB of cache)', async (profile, cacheMb) => {
    const chain = smallChain();
    const keys = scattered(120);
    chain.mine({ storage: keys.map((key) => [TOKEN, key, 1n]) });
    const node = await startNode(chain, profile as never);
    node.afterCall = ({ method }) => {
      if (method === PROOF) write(chain, BigInt(chain.head.number), keys[chain.head.number % 10]);
    };
    const gateway = await startGateway({ rpc: [node.url], follow: [TOKEN], store: scratchFolder(), cacheMb });
    const firstBlock = await eventually(async () => {
      const { contracts } = (await readiness(gateway)).follow;
      expect(contracts[0].phase).toBe('mirrored');
      return contracts[0].firstBlock;
    });
    for (const at of [firstBlock, undefined]) {
      const fields = 'block { number } storage(first: 200) { nodes { key value } }';
      const { block, storage } = (await gateway.data(contractQuery(fields, at))).contract;
      expect(storage.nodes).toEqual(
        [1n, 2n, ...keys]
          .sort(ascending)
          .map((key) => ({ key: toHex(key), value: toHex(chain.storageAt(TOKEN, key, block.number)) })),
      );
    }
  });

  test('converges there too when more contracts are copied than one round takes', async () => {
    const chain = smallChain();
    const follow = scattered(6);
    const writeAll = (key: bigint, value: bigint) =>
      chain.mine({ storage: follow.map((address) => [address, key, value]) });
    for (const key of scattered(4)) writeAll(key, 1n);
    const node = await startNode(chain, 'juno-new');
    node.afterCall = ({ method }) => method === PROOF && writeAll(KEY, BigInt(chain.head.number));
    const gateway = await startGateway({ rpc: [node.url], follow, store: scratchFolder(), pollInterval: 5 });
    await eventually(async () => {
      const { contracts } = (await readiness(gateway)).follow;
      expect(contracts.map(({ phase }) => phase)).toEqual(follow.map(() => 'mirrored'));
    });
  });

  test('shows its progress in /ready and in the log, while the head is served', async () => {
    const chain = smallChain();
    chain.mine({ storage: scattered(120).map((key) => [TOKEN, key, 1n]) });
    const node = await startNode(chain, 'juno-new');
    node.intercept = async ({ method, params }, answer) =>
      method === PROOF && params.contracts_storage_keys[0]?.storage_keys.length > 25
        ? { error: ERRORS.methodNotFound }
        : answer();
    const gateway = await startGateway({ rpc: [node.url], follow: [TOKEN], store: scratchFolder(), pollInterval: 5 });
    const logged = () => gateway.logs.map(({ message }) => message);
    await eventually(async () => {
      const { status, follow } = await readiness(gateway);
      expect([status, follow.contracts[0].phase, follow.contracts[0].progress > 0]).toEqual([503, 'copying', true]);
    });
    expect(logged()).toContain('Copying a contract');
    expect(await gateway.data(contractQuery('slot(key: 1) { value }'))).toEqual({
      contract: { slot: { value: '0xa' } },
    });

    node.intercept = undefined;
    expect((await caughtUp(gateway, chain)).contracts).toEqual([
      { address: toHex(TOKEN), phase: 'mirrored', progress: 1, firstBlock: 1, lastBlock: 1 },
    ]);
    expect(logged()).toContain('Mirroring a contract');
  });
});

test('serves a block that was passed before the follower saw it', async () => {
  const { chain, gateway } = await following('juno-new', { pollInterval: 100 });
  mineTo(chain, 55, { 54: 40n, 55: 50n });
  expect(await valueAt(gateway, 54)).toBe(40);
  chain.reorg(4);
  mineTo(chain, 56, { 52: 41n, 53: 51n });
  expect(await valueAt(gateway, 52)).toBe(41);
});

test('never serves an orphaned block for the one that replaced it', async () => {
  const { chain, gateway } = await following();
  const orphan = toHex(chain.block(26).hash);
  chain.reorg(6);
  mineTo(chain, 31, { 27: 33n });
  await caughtUp(gateway, chain);
  expect([await valueAt(gateway, 26), await valueAt(gateway, 27)]).toEqual([20, 33]);
  expect((await historyOf(gateway, 'fromBlock: 11')).changes).toEqual([change(27, 20n, 33n)]);
  const query = `{ contract(address: ${TOKEN}, at: { hash: "${orphan}" }) { ${VALUE} } }`;
  expect(await gateway.failure(query)).toMatchObject({ code: 'PROOF_UNAVAILABLE' });
});

test('has no gap after downtime', async () => {
  const { chain, node, gateway } = await following();
  await gateway.close();
  mineTo(chain, 130, { 31: 1n, 95: 2n, 96: 1n });
  const restarted = await startFollowing(node, { store: gateway.store });
  expect(await Promise.all([9, 31, 95, 129].map((at) => valueAt(restarted, at)))).toEqual([10, 1, 2, 1]);
});
