// A followed contract on nodes that prune blocks, change chain or migrate classes.
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { proofKey, seal } from '../../src/store/format.js';
import {
  caughtUp,
  change,
  contractQuery,
  eventually,
  historyOf,
  historyQuery,
  KEY,
  readiness,
  startFollowing,
} from '../history/support.js';
import { withDatabase } from '../store/support.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { ACCOUNT, CLASS, hasher, scattered, TOKEN } from '../support/world.js';

// Recent, since an anchored gateway refuses an old head.
const START = Math.floor(Date.now() / 1000) - 200;
const FIELDS = `evidence block { number trust { anchors } } slot(key: ${KEY}) { value }`;

/** Block N is 2 N seconds from the start, and sets KEY to N. */
function count(chain: Chain, last: number, changes = {}) {
  for (let number = chain.head.number + 1; number <= last; number++) {
    chain.mine({ timestamp: START + 2 * number, storage: [[TOKEN, KEY, BigInt(number)]], ...changes });
  }
}

function newChain(options = {}) {
  const chain = new Chain(hasher, options);
  chain.mine({ timestamp: START, deploy: [[TOKEN, CLASS]], declare: [[CLASS, 1n]] });
  count(chain, 2);
  return chain;
}

const namesOf = (chain: Chain, number: number) => [
  `number: ${number}`,
  `hash: "${toHex(chain.block(number).hash)}"`,
  `time: "${new Date((START + 2 * number + 1) * 1000).toISOString()}"`,
];
const at = (name: string) => `{ contract(address: ${TOKEN}, at: { ${name} }) { ${FIELDS} } }`;

async function expectServed(gateway, chain: Chain, numbers: number[], anchors: string[] = []) {
  for (const number of numbers) {
    for (const name of namesOf(chain, number)) {
      expect((await gateway.data(at(name))).contract, name).toEqual({
        evidence: 'STATE_DIFFS',
        block: { number, trust: { anchors } },
        slot: { value: toHex(BigInt(number)) },
      });
    }
  }
}

/** Follows blocks 2 to 30 and stops. The nodes then go on to `last` and keep 12 blocks, and a new gateway starts. */
async function restartedAt(last: number, profile = 'juno-new', anchor?: string) {
  const chain = newChain();
  const nodes = [await startNode(chain, profile as never), await startNode(chain, profile as never)];
  const options = {
    ...(anchor === 'QUORUM' && { rpc: nodes.map(({ url }) => url), quorum: 2 }),
    ...(anchor === 'SEQUENCER' && { feeder: (await startNode(chain)).feederUrl, sequencerKey: chain.publicKey }),
  };
  const first = await startFollowing(nodes[0], options);
  count(chain, 30);
  await caughtUp(first, chain);
  await first.close();
  count(chain, last);
  for (const node of nodes) node.simulated.profile.blockWindow = 12;
  return { chain, node: nodes[0], gateway: await startFollowing(nodes[0], { ...options, store: first.store }) };
}

const SETUPS = [
  ['pathfinder', undefined],
  ['juno-new', undefined],
  ['katana', undefined],
  ['juno-new', 'SEQUENCER'],
  ['juno-new', 'QUORUM'],
];

describe.each(SETUPS)('a %s that prunes blocks (anchor: %s)', (profile, anchor) => {
  const anchors = anchor ? [anchor] : [];

  test('still gives the followed blocks by number, hash and time, and their history', async () => {
    const { chain, gateway } = await restartedAt(35, profile, anchor);
    await expectServed(gateway, chain, [15, 2, 22, 9], anchors);
    for (const block of [undefined, 10]) {
      expect((await historyOf(gateway, 'fromBlock: 4, toBlock: 5', block)).changes).toEqual([
        change(4, 3n, 4n),
        change(5, 4n, 5n),
      ]);
    }
    for (const name of [...namesOf(chain, 1), 'number: 36']) {
      expect(await gateway.failure(at(name)), name).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
    }
    expect((await gateway.query(contractQuery('nonce', 9, ACCOUNT))).errors).toHaveLength(1);
  });

  test('and has pruned those that were missed, costs only those', async () => {
    const { chain, gateway } = await restartedAt(70, profile, anchor);
    expect((await readiness(gateway)).follow.contracts).toMatchObject([
      { firstBlock: 70, earlier: [{ firstBlock: 2, lastBlock: 30 }] },
    ]);
    await expectServed(gateway, chain, [15, 2, 29], anchors);
    expect(await historyOf(gateway, 'fromBlock: 29')).toEqual({
      fromBlock: 29,
      toBlock: 30,
      hasMore: true,
      valueBefore: '0x1c',
      changes: [change(29, 28n, 29n), change(30, 29n, 30n)],
    });
    // The time falls in block 30, but only block 31 could prove that.
    for (const query of [historyQuery('fromBlock: 31'), ...namesOf(chain, 40).map(at), at(namesOf(chain, 30)[2])]) {
      expect(await gateway.failure(query), query).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
    }
  });
});

test('a number never names a stored block that the chain has dropped', async () => {
  const { chain, node, gateway } = await restartedAt(30);
  await gateway.close();
  chain.reorg(3);
  count(chain, 70, { nonces: [[TOKEN, 1n]] });
  const restarted = await startFollowing(node, { store: gateway.store });
  await expectServed(restarted, chain, [26]);
  for (const name of namesOf(chain, 29))
    expect(await restarted.failure(at(name))).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
  expect(await restarted.failure(historyQuery('fromBlock: 29'))).toMatchObject({ code: 'BLOCK_NOT_FOUND' });

  chain.reorg(1);
  expect(await restarted.failure(at('number: 70'))).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
});

test.each([TOKEN - 1n, TOKEN + 1n])('blocks that the chain dropped, kept for %s, hide no others', async (other) => {
  const chain = newChain();
  const node = await startNode(chain, 'juno-new');
  const both = { follow: [TOKEN, other] };
  const first = await startFollowing(node, both);
  const { store } = first;
  count(chain, 30);
  await caughtUp(first, chain);
  await first.close();
  // Only TOKEN is followed through the reorg, and a gap then keeps the other from learning of it.
  chain.reorg(3);
  count(chain, 40, { nonces: [[TOKEN, 1n]] });
  await (await startFollowing(node, { store })).close();
  count(chain, 70);
  node.simulated.profile.blockWindow = 12;
  await expectServed(await startFollowing(node, { ...both, store }), chain, [29, 30, 27]);
});

test.each([TOKEN - 1n, TOKEN + 1n])('a dropped fork, kept for %s, hides no blocks of a shorter run', async (other) => {
  const chain = newChain();
  const node = await startNode(chain, 'juno-new');
  const both = { follow: [TOKEN, other] };
  const first = await startFollowing(node, both);
  const { store } = first;
  // On the fork, block N is made before block N of the chain, so it misleads a search by time too.
  count(chain, 20);
  count(chain, 50, { timestamp: START + 41 });
  await caughtUp(first, chain);
  await first.close();
  chain.reorg(30);
  count(chain, 30, { nonces: [[TOKEN, 1n]] });
  await (await startFollowing(node, { store })).close();
  count(chain, 90);
  node.simulated.profile.blockWindow = 12;
  const gateway = await startFollowing(node, { ...both, store });
  await expectServed(gateway, chain, [21, 25, 29, 20, 10]);
  for (const name of namesOf(chain, 40))
    expect(await gateway.failure(at(name)), name).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
});

test.each([
  ['another chain', { chainId: 'SN_MAIN' }, {}],
  ['another chain than the network', { chainId: 'SN_MAIN' }, { network: 'sepolia' }],
  ['a chain of the same name', {}, {}],
])('the history outlasts a URL that answers for %s', async (_, other, options) => {
  const chain = newChain();
  const node = await startNode(chain, 'juno-new');
  const gateway = await startFollowing(node, { ...options, cacheMb: 0 });
  count(chain, 10);
  await caughtUp(gateway, chain);

  const foreign = new Chain(hasher, other);
  for (let number = 0; number <= 20; number++) foreign.mine();
  node.simulated.chain = foreign;
  if ('chainId' in other) {
    await eventually(async () => expect((await readiness(gateway)).follow.lastError?.message).toMatch(/SN_MAIN/));
    await eventually(async () => expect((await readiness(gateway)).status).toBe(503));
    expect((await gateway.failure(contractQuery(`slot(key: ${KEY}) { value }`))).message).toMatch(/SN_MAIN/);
  } else await caughtUp(gateway, foreign);

  node.simulated.chain = chain;
  count(chain, 12);
  expect((await caughtUp(gateway, chain)).contracts[0].firstBlock).toBe(2);
  await expectServed(gateway, chain, [3, 9, 11]);
});

test("following goes on across Pathfinder's short header of a migration, which is stored with its true length", async () => {
  const chain = newChain();
  const node = await startNode(chain, 'pathfinder');
  const gateway = await startFollowing(node);
  count(chain, 3, { declare: [[CLASS, 2n]] });
  expect(chain.head.stateUpdate.state_diff.migrated_compiled_classes).toHaveLength(1);
  await caughtUp(gateway, chain);
  count(chain, 4, { declare: [[CLASS, 3n]] });
  count(chain, 30);
  await caughtUp(gateway, chain);
  await gateway.close();
  node.simulated.profile.blockWindow = 12;
  await expectServed(await startFollowing(node, { store: gateway.store }), chain, [3, 4, 5]);
});

test.each([
  ['juno-new', [2, 3, 30], 29],
  ['pathfinder', [2, 3, 30, 29, 12], 5],
])('a %s leaves whole proofs of the blocks that it proved to the follower', async (profile, proven, missed) => {
  const chain = newChain();
  const absent = TOKEN + 1n;
  const node = await startNode(chain, profile as never);
  const options = { follow: [TOKEN, absent] };
  const first = await startFollowing(node, options);
  for (const last of [3, 30]) {
    count(chain, last, { deploy: scattered(last).map((address) => [address, CLASS]) });
    await caughtUp(first, chain);
  }
  count(chain, 60);
  await caughtUp(first, chain);
  await first.close();
  const gateway = await startFollowing(node, { ...options, store: first.store });

  const bundleAt = (number: number) =>
    `{ block(at: { number: ${number} }) { bundle(storage: [{ address: ${TOKEN}, keys: [${KEY}, 9] }, { address: ${absent}, keys: [1] }]) } }`;
  const honest = await startGateway({ rpc: [(await startNode(chain)).url] });
  for (const number of proven) {
    for (const query of [bundleAt(number), contractQuery('proof { root leaf }', number)]) {
      expect(await gateway.data(query), query).toEqual(await honest.data(query));
    }
  }
  expect(await gateway.failure(bundleAt(missed))).toMatchObject({ code: 'PROOF_UNAVAILABLE' });

  await gateway.close();
  const key = proofKey({ address: TOKEN, serial: 0 }, 3);
  await withDatabase(first.store, async (database) => {
    const [older] = await database.read((now) => now.get([proofKey({ address: TOKEN, serial: 0 }, 2)]));
    await database.write([{ key, value: seal(key, older.subarray(0, -4)) }], {
      key: Buffer.from('-'),
      value: undefined,
    });
  });
  const damaged = await startFollowing(node, { ...options, store: first.store });
  expect(await damaged.failure(bundleAt(3))).toMatchObject({ code: 'STORE_FAILED' });
});
