import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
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
} from '../history/support.js';
import { HEADER, STATE_UPDATE, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, smallChain, TOKEN, tick } from '../support/world.js';

describe('a followed contract on a head-only node', () => {
  test.each(['juno-old', 'juno-new', 'madara'])('has values, ranges and diffs at past blocks (%s)', async (profile) => {
    const { node, gateway } = await following(profile);
    for (const [at, value] of Object.entries({ 1: 10, 9: 10, 10: 20, 24: 20, 25: 30 })) {
      expect(await valueAt(gateway, Number(at))).toBe(value);
    }
    const fields = `classHash nonce storage { nodes { key value } }
      storageDiff(since: { number: 9 }) { nodes { key before after } }`;
    expect((await gateway.data(contractQuery(fields, 24))).contract).toEqual({
      classHash: toHex(CLASS),
      nonce: '0x0',
      storage: {
        nodes: [
          { key: '0x1', value: '0xa' },
          { key: '0x2', value: '0x14' },
          { key: '0x5', value: '0x14' },
        ],
      },
      storageDiff: { nodes: [{ key: '0x5', before: '0xa', after: '0x14' }] },
    });

    const diffsFetched = node.count(STATE_UPDATE);
    expect(await historyOf(gateway, 'fromBlock: 2, first: 1')).toEqual({
      fromBlock: 2,
      toBlock: 10,
      hasMore: true,
      valueBefore: '0xa',
      changes: [change(10, 10n, 20n)],
    });
    expect(await historyOf(gateway, 'fromBlock: 11')).toMatchObject({ toBlock: 30, changes: [change(25, 20n, 30n)] });
    expect((await historyOf(gateway, 'fromBlock: 0', 24)).changes).toEqual([change(1, 0n, 10n), change(10, 10n, 20n)]);
    expect(node.count(STATE_UPDATE) - diffsFetched).toBe(2);
  });

  test('says what an answer rests on, and gives only the proofs that it holds', async () => {
    const { gateway } = await following();
    expect(await gateway.data(contractQuery('evidence'))).toEqual({ contract: { evidence: 'STORAGE_PROOF' } });
    const { data, errors } = await gateway.query(
      contractQuery(`evidence storageRoot proof { root } slot(key: ${KEY}) { proof { root leaf } }`, 12),
    );
    expect(data.contract).toMatchObject({ evidence: 'STATE_DIFFS', proof: null });
    expect(data.contract.slot.proof).toEqual({ root: data.contract.storageRoot, leaf: '0x14' });
    expect(errors).toMatchObject([{ path: ['contract', 'proof'], extensions: { code: 'PROOF_UNAVAILABLE' } }]);

    const bundle = `{ block(at: { number: 12 }) { bundle(storage: [{ address: ${TOKEN}, keys: [${KEY}] }]) } }`;
    for (const query of [bundle, contractQuery(VALUE, 0), contractQuery('nonce', 12, ACCOUNT)]) {
      expect(await gateway.failure(query)).toMatchObject({ code: 'PROOF_UNAVAILABLE' });
    }
    for (const query of [bundle, contractQuery(VALUE, 0)])
      expect((await gateway.failure(query)).message).not.toContain('--follow');
    expect((await gateway.failure(contractQuery('nonce', 12, ACCOUNT))).message).toContain('--follow');
  });

  test('keeps only what --retain asks for', async () => {
    const { gateway } = await following('juno-new', { retain: 6, cacheMb: 0 });
    await eventually(async () => expect((await readiness(gateway)).follow.contracts[0].firstBlock).toBe(24));
    expect(await valueAt(gateway, 24)).toBe(20);
    expect(await gateway.failure(contractQuery(VALUE, 23))).toMatchObject({ code: 'PROOF_UNAVAILABLE' });
    expect((await historyOf(gateway, 'fromBlock: 5')).changes).toEqual([change(10, null, 20n), change(25, 20n, 30n)]);
  });

  test('is followed from before its deployment', async () => {
    const chain = smallChain();
    const late = 0x1a7en;
    const gateway = await startFollowing(await startNode(chain, 'juno-mid'), { follow: [late] });
    tick(chain);
    chain.mine({ deploy: [[late, CLASS]], storage: [[late, KEY, 7n]] });
    tick(chain);
    await caughtUp(gateway, chain);
    const at = async (number) =>
      (await gateway.data(contractQuery(`deployed classHash ${VALUE}`, number, late))).contract;
    expect(await at(1)).toEqual({ deployed: false, classHash: null, slot: { value: '0x0' } });
    expect(await at(2)).toEqual({ deployed: true, classHash: toHex(CLASS), slot: { value: '0x7' } });
  });

  test('stops at a diff that hides a write, and goes on once the node is honest', async () => {
    const { chain, node, gateway } = await following();
    node.lie(STATE_UPDATE, (update) => update.state_diff.storage_diffs.pop());
    mineTo(chain, 32, { 31: 40n });
    await eventually(async () => expect((await readiness(gateway)).follow.lastError?.code).toBe('PROOF_INVALID'));
    expect((await readiness(gateway)).follow.contracts[0].lastBlock).toBe(30);
    node.lie(STATE_UPDATE);
    await caughtUp(gateway, chain);
    expect(await valueAt(gateway, 31)).toBe(40);
  });

  test('links a window that starts before the store by the hashes that the store holds', async () => {
    const { chain, node, gateway } = await following();
    mineTo(chain, 90);
    await caughtUp(gateway, chain);
    await gateway.close();
    const restarted = await startFollowing(node, { store: gateway.store });
    node.calls.length = 0;
    const { changes } = await historyOf(restarted, 'fromBlock: 1, toBlock: 10', 89);
    expect(changes).toEqual([change(1, null, 10n), change(10, 10n, 20n)]);
    const past = node.calls.filter(({ method, params }) => method === HEADER && params.block_id !== 'latest');
    expect(past.length).toBeLessThanOrEqual(12);
  });
});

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

describe('with an anchor', () => {
  async function anchored() {
    const chain = smallChain();
    const [node, feeder] = [await startNode(chain, 'juno-new'), await startNode(chain)];
    const gateway = await startFollowing(node, { feeder: feeder.feederUrl, sequencerKey: chain.publicKey });
    mineTo(chain, 5, { 1: 1n, 2: 2n, 3: 3n });
    await caughtUp(gateway, chain);
    return { chain, node, feeder, gateway };
  }

  test('the blocks of a history are vouched for by the block being read', async () => {
    const { feeder, gateway } = await anchored();
    feeder.feederCalls.length = 0;
    const fields = `slot(key: ${KEY}) { history(fromBlock: 1) { changes { block { trust { anchors } } } } }`;
    const { contract } = await gateway.data(contractQuery(fields));
    expect(contract.slot.history.changes).toEqual(Array(3).fill({ block: { trust: { anchors: ['SEQUENCER'] } } }));
    expect(feeder.feederCalls).toEqual([]);
    expect(await valueAt(gateway, 2)).toBe(2);
  });

  test('a forged chain never reaches the store', async () => {
    const { chain, node, gateway } = await anchored();
    const forged = chain.fork();
    forged.reorg(4);
    mineTo(forged, 6, { 2: 666n });
    tick(chain);
    node.simulated.chain = forged;
    await eventually(async () => expect((await readiness(gateway)).follow.lastError?.code).toBe('UNTRUSTED_BLOCK'));
    expect(await gateway.failure(contractQuery(VALUE, 2))).toMatchObject({ code: 'UNTRUSTED_BLOCK' });
    node.simulated.chain = chain;
    expect(await valueAt(gateway, 2)).toBe(2);
    expect(gateway.logs.map(({ message }) => message)).not.toContain('Rolling back a reorg');
  });
});
