import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { createGateway } from '../../src/gateway.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';
import { fastClock, memoryGateway, wait } from '../upstream/support.js';
import { hold, READ, read, reset, respond, silence, spoil, TEN } from './support.js';

async function startTwo(options = {}, firstProfile = 'plain') {
  const chain = smallChain();
  const [first, second] = [await startNode(chain, firstProfile as never), await startNode(chain)];
  const gateway = await memoryGateway({ rpc: [first.url, second.url], cacheMb: 0, ...options });
  fastClock();
  return { chain, first, second, gateway };
}

test('a fallback is left alone while the first node works', async () => {
  const { second, gateway } = await startTwo();
  expect(await gateway.data(READ)).toEqual(TEN);
  expect(second.count(PROOF) + second.count(HEADER)).toBe(0);
});

test.each([
  ['is dead', (node) => node.close()],
  ['answers 500', (node) => Object.assign(node, { intercept: respond(500) })],
  ['asks for a long pause', (node) => Object.assign(node, { intercept: respond(429, '', { 'retry-after': '60' }) })],
  ['sends proofs that do not verify', (node) => node.lie(PROOF, spoil)],
  ['sends a header that does not match its hash', (node) => node.lie(HEADER, (header) => header.timestamp++)],
  [
    'puts a false root in a header that cannot be checked',
    (node) => {
      node.simulated.profile.specVersion = '0.9.0';
      node.lie(HEADER, (header) => Object.assign(header, { new_root: '0xbad' }));
    },
  ],
])('reads go past a node that %s, and the log names it', async (_, damage) => {
  const { first, gateway } = await startTwo();
  await damage(first);
  expect(await gateway.data(READ)).toEqual(TEN);
  expect(gateway.logs).toContainEqual(
    expect.objectContaining({ level: 'warn', fields: expect.objectContaining({ upstream: 'Node 1' }) }),
  );
});

test('a silent node leaves time for the next', async () => {
  const { first, gateway } = await startTwo({ timeout: 4500 });
  first.intercept = silence;
  expect(await gateway.data(READ)).toEqual(TEN);
});

test('reads go past a node that serves no proofs', async () => {
  const { gateway } = await startTwo({}, 'devnet');
  expect(await gateway.data(READ)).toEqual(TEN);
});

test.each(['juno-new', 'pathfinder', 'madara'])(
  'an archive proves the block that %s no longer can',
  async (profile) => {
    const { chain, first, second, gateway } = await startTwo({}, profile);
    const old = chain.head;
    chain.mine({ storage: [[TOKEN, 1n, 11n]] });
    tick(chain, 25);
    expect(await gateway.data(read('{ number: 0 }'))).toEqual(TEN);
    expect(await gateway.data(read(`{ hash: "${toHex(old.hash)}" }`))).toEqual(TEN);

    // Lacking an old block is no fault: the head still comes from the first node.
    expect(await second.proofCallsOf(() => gateway.data(READ))).toBe(0);
    expect(first.calls.at(-1).params).toMatchObject({ block_id: 'latest' });
  },
);

test('a fallback has the block that a lagging node lacks', async () => {
  const { chain, first, gateway } = await startTwo();
  tick(chain, 3);
  first.simulated.profile.lag = 2;
  expect(await gateway.data(read('{ number: 3 }'))).toEqual(TEN);
});

test('when all fail, the client hears of the lie rather than the outage', async () => {
  const { first, second, gateway } = await startTwo();
  await first.close();
  second.lie(PROOF, spoil);
  expect((await gateway.failure(READ)).code).toBe('PROOF_INVALID');
});

test('a failed node is tried again by one read, while the others keep to the fallback', async () => {
  const { first, second, gateway } = await startTwo({ timeout: 50_000 });
  first.intercept = reset;
  await gateway.data(READ);

  const held = hold(first);
  let trial: Promise<unknown>;
  while (held.count === 0) {
    trial = gateway.data(READ);
    await Promise.race([trial, wait(200)]);
  }
  expect(await gateway.data(read('{ number: 0 }'))).toEqual(TEN);

  held.release();
  expect(await trial).toEqual(TEN);
  expect(await second.proofCallsOf(() => gateway.data(READ))).toBe(0);
});

describe('nodes on different chains', () => {
  const mainnet = () => {
    const chain = smallChain({ chainId: 'SN_MAIN' });
    chain.mine({ storage: [[TOKEN, 1n, 666n]] });
    return chain;
  };

  test('are refused at the start', async () => {
    const rpc = [(await startNode(smallChain())).url, (await startNode(mainnet())).url];
    await expect(createGateway({ rpc, logLevel: 'silent' })).rejects.toThrow(
      'Node 2 is on chain SN_MAIN, not SN_SEPOLIA',
    );
  });

  test('are not mixed when one is down at the start', async () => {
    const [first, second] = [await startNode(smallChain()), await startNode(mainnet())];
    second.intercept = reset;
    const gateway = await memoryGateway({ rpc: [first.url, second.url], cacheMb: 0 });
    expect(await gateway.data(READ)).toEqual(TEN);

    second.intercept = undefined;
    await first.close();
    fastClock();
    expect((await gateway.failure(READ)).code).toBe('UPSTREAM_UNAVAILABLE');
    expect(second.count(PROOF) + second.count(HEADER)).toBe(0);
    expect(gateway.logs.map(({ message }) => message)).toContainEqual(expect.stringContaining('is on chain SN_MAIN'));
  });

  test('are not mixed when one comes back from an outage on another', async () => {
    const { first, gateway } = await startTwo();
    first.intercept = reset;
    await gateway.data(READ);
    first.simulated.chain = mainnet();
    first.intercept = undefined;
    await wait(3000);
    expect(await gateway.data(READ)).toEqual(TEN);
    await wait(3000);
    expect(await gateway.data(READ)).toEqual(TEN);
    expect(gateway.logs.map(({ message }) => message)).toContainEqual(expect.stringContaining('is on chain SN_MAIN'));
  });

  test('--network refuses another chain, at the start or whenever the node first answers', async () => {
    const node = await startNode(mainnet());
    const options = { rpc: node.url, network: 'sepolia', logLevel: 'silent' } as const;
    await expect(createGateway(options)).rejects.toThrow('is on chain SN_MAIN, not SN_SEPOLIA');

    node.intercept = reset;
    const gateway = await memoryGateway(options);
    node.intercept = undefined;
    expect((await gateway.failure(READ)).message).toContain('is on chain SN_MAIN, not SN_SEPOLIA');
    expect((await gateway.get('/ready')).status).toBe(503);
  });
});
