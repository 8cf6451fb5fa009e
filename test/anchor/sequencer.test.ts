import { describe, expect, test } from 'vitest';
import { NETWORKS } from '../../src/anchor/networks.js';
import { SequencerAnchor } from '../../src/anchor/sequencer.js';
import { Trust } from '../../src/anchor/trust.js';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { checkHeader } from '../../src/verify/header.js';
import { respond, silence } from '../operate/support.js';
import { HEADER, startNode } from '../support/node.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { hasher, TOKEN, tick } from '../support/world.js';
import { endpointAt, fastClock, forever, memoryGateway } from '../upstream/support.js';
import {
  anchoredGateway,
  chainOf,
  feederOf,
  forgery,
  headerAt,
  readAt,
  served,
  stoppedClock,
  untrusted,
} from './support.js';

const SEQUENCER = ['SEQUENCER'];
const WRONG_KEY = untrusted(/not made by the pinned sequencer key/);

async function signedGateway(chain, options = {}) {
  const node = await startNode(chain);
  const { gateway, witnesses } = await anchoredGateway(node, { SEQUENCER: chain }, options);
  return { node, gateway, feeder: witnesses.SEQUENCER[0] };
}

describe('the key', () => {
  test("is not the feeder's to choose", async () => {
    const chain = chainOf(3);
    const { node, gateway, feeder } = await signedGateway(chain);
    node.simulated.chain = feeder.simulated.chain = forgery(chain, 2, { privateKey: 0xbadn });
    expect(await gateway.failure(readAt())).toEqual(WRONG_KEY);
    expect(feeder.feederCalls.map(({ method }) => method)).not.toContain('get_public_key');
  });

  test("is not the chain id's to choose", async () => {
    const node = await startNode(chainOf(3, { chainId: 'SN_MAIN' }));
    const flags = { rpc: node.url, feeder: node.feederUrl };
    await expect(memoryGateway(flags)).rejects.toThrow(/--sequencer-key or --network/);
    await expect(memoryGateway({ ...flags, network: 'sepolia' })).rejects.toThrow(/on chain SN_MAIN/);
    expect(await (await memoryGateway({ ...flags, network: 'mainnet' })).failure(readAt())).toEqual(WRONG_KEY);
  });

  test('of --network brings no feeder with it', async () => {
    const gateway = await memoryGateway({ rpc: (await startNode(chainOf(3))).url, network: 'sepolia' });
    expect(await gateway.data(readAt())).toEqual(served(3, []));
  });
});

describeWithVectors('the key of --network', () => {
  const signed = vectorsIn('headers').filter(([, { signature, source }]) => signature && source.network in NETWORKS);

  test.each(signed)('vouches for %s', async (_, { header, signature, source }) => {
    const node = await startNode(chainOf(0, { chainId: source.network === 'mainnet' ? 'SN_MAIN' : 'SN_SEPOLIA' }));
    node.intercept = async ({ method }, honest) => (method === HEADER ? { result: header } : honest());
    node.interceptFeeder = async () => ({
      result: { block_hash: header.block_hash, signature: [signature.r, signature.s] },
    });
    const gateway = await memoryGateway({ rpc: node.url, feeder: node.feederUrl, network: source.network });
    const { block } = await gateway.data(headerAt(`{ number: ${header.block_number} }`));
    expect(block.trust.anchors).toEqual(SEQUENCER);
  });
});

test.each([
  [
    'the forged hash on the true signature',
    (reply, hash) => ({ ...reply, block_hash: hash }),
    /not made by the pinned/,
  ],
  ['a signature of zeros', (_, hash) => ({ block_hash: hash, signature: ['0x0', '0x0'] }), /not made by the pinned/],
  ['half a signature', (reply) => ({ ...reply, signature: ['0x1'] }), /signature's s/],
  ['no object', () => 'ok', /feeder's reply/],
])('a feeder that sends %s vouches for nothing', async (_, alter, message) => {
  const chain = chainOf(3);
  const { node, gateway, feeder } = await signedGateway(chain);
  node.simulated.chain = forgery(chain, 2);
  const hash = toHex(node.simulated.chain.head.hash);
  feeder.interceptFeeder = async (_call, honest) => ({ result: alter(honest().result, hash) });
  expect(await gateway.failure(readAt())).toEqual(untrusted(message));
});

test('a feeder that throttles one call costs no failure', async () => {
  const { gateway, feeder } = await signedGateway(chainOf(3));
  fastClock();
  feeder.interceptFeeder = async (_call, _honest, { response }) => {
    feeder.interceptFeeder = undefined;
    response.writeHead(429).end();
  };
  expect(await gateway.data(readAt())).toEqual(served(3, SEQUENCER));
});

test('a feeder that throttles for two seconds costs no failure', async () => {
  const chain = chainOf(3);
  const { feeder, flags } = await feederOf(chain);
  const gateway = await memoryGateway({ rpc: feeder.url, ...flags });
  fastClock();
  const until = performance.now() + 2000;
  feeder.interceptFeeder = async (call, honest, http) =>
    performance.now() < until ? respond(429)(call, honest, http) : honest();
  expect(await gateway.data(readAt())).toEqual(served(3, SEQUENCER));
});

test.each([0, 2, 5])("a feeder that sends block %i's signature for block 3 vetoes no other anchor", async (other) => {
  const chain = chainOf(5);
  const { gateway, witnesses } = await anchoredGateway(await startNode(chain), { SEQUENCER: chain, L1: chain });
  const { r, s } = chain.signature(chain.block(other));
  witnesses.SEQUENCER[0].interceptFeeder = async () => ({
    result: { block_hash: toHex(chain.block(other).hash), signature: [toHex(r), toHex(s)] },
  });
  expect(await gateway.data(readAt('{ number: 3 }'))).toEqual(served(3, ['L1']));
});

describe('with two feeders', () => {
  async function setUp() {
    const chain = chainOf(3);
    const feeders = [await startNode(chain), await startNode(chain)];
    const endpoints = feeders.map(({ feederUrl }) => endpointAt(feederUrl));
    const anchor = new SequencerAnchor(endpoints, chain.publicKey, { byHash: async () => ({ number: 3 }) });
    const judge = (number) => anchor.judge(checkHeader(hasher, chain.block(number).header), forever());
    return { chain, feeders, anchor, judge };
  }

  test.each([
    ['is down', respond(502)],
    ['is over its rate', respond(429)],
    ['is silent', silence],
    ['has a false signature', async (_, honest) => ({ result: { ...honest().result, signature: ['0x1', '0x1'] } })],
  ])('one that %s is passed over, and then asked last', async (_, fault) => {
    const { feeders, judge } = await setUp();
    fastClock(50);
    feeders[0].interceptFeeder = fault;
    expect([(await judge(2)).says, (await judge(3)).says]).toEqual(['vouch', 'vouch']);
    expect(feeders.map(({ feederCalls }) => feederCalls.length)).toEqual([1, 2]);
  });

  test('a signature is kept, by number and by hash, only for a block that was vouched for', async () => {
    const { chain, anchor } = await setUp();
    const trust = new Trust([anchor], { anchorTimeoutMs: 50_000, maxBlockAgeSeconds: undefined });
    const assess = ({ header }) => trust.assess(checkHeader(hasher, header), forever());
    await assess(chain.block(2));
    await expect(assess(forgery(chain, 3).head)).rejects.toMatchObject(untrusted(/SEQUENCER anchor refuses/));
    const signed = { hash: chain.block(2).hash, signature: chain.signature(chain.block(2)) };
    expect([2, signed.hash, 3].map((block) => trust.signatureOf(block))).toEqual([signed, signed, undefined]);
  });
});

test('a forger that comes first is passed over for a fallback with the signed block', async () => {
  const chain = chainOf(3);
  const { feeder, flags } = await feederOf(chain);
  const gateway = await memoryGateway({ rpc: [(await startNode(forgery(chain, 2))).url, feeder.url], ...flags });
  expect(await gateway.data(readAt())).toEqual(served(3, SEQUENCER));
});

describe('the feeder is asked', () => {
  test('once for each block', async () => {
    const chain = chainOf(3);
    const { gateway, feeder } = await signedGateway(chain);
    const wait = stoppedClock();
    for (const number of [3, 4]) {
      const queries = [readAt(), headerAt(`{ number: ${number} }`), readAt(`{ hash: "${toHex(chain.head.hash)}" }`)];
      await Promise.all(queries.map((query) => gateway.data(query)));
      wait(3_600_000);
      for (const query of queries) await gateway.data(query);
      tick(chain);
    }
    expect(feeder.feederCalls.map(({ params }) => params.blockNumber)).toEqual(['3', '4']);
  });

  test('about a refused block only now and then', async () => {
    const chain = chainOf(3);
    const { node, gateway, feeder } = await signedGateway(chain);
    const wait = stoppedClock();
    node.simulated.chain = forgery(chain, 2);
    for (const _ of [1, 2, 3]) expect(await gateway.failure(readAt())).toEqual(untrusted(/SEQUENCER anchor refuses/));
    expect(feeder.feederCalls).toHaveLength(1);

    feeder.simulated.chain = node.simulated.chain;
    wait(2_000);
    expect(await gateway.data(readAt())).toEqual(served(3, SEQUENCER, { value: '0x29a' }));
  });
});

test.each([0, 1])('once a reorg shows, %i blocks above the old head, the old blocks are refused', async (growth) => {
  const chain = chainOf(4);
  const { gateway } = await signedGateway(chain);
  const orphans = [3, 4].map((number) => readAt(`{ hash: "${toHex(chain.block(number).hash)}" }`));
  for (const query of orphans) await gateway.data(query);

  chain.reorg(2);
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  tick(chain, 1 + growth);
  expect(await gateway.data(readAt())).toEqual(served(4 + growth, SEQUENCER, { value: '0xb' }));
  for (const query of orphans) expect(await gateway.failure(query)).toEqual(untrusted(/names block 0x/));
});

describe('--max-block-age', () => {
  function chainAged(seconds) {
    const chain = new Chain(hasher);
    chain.mine({
      deploy: [[TOKEN, 1n]],
      storage: [[TOKEN, 1n, 10n]],
      timestamp: Math.floor(Date.now() / 1000) - seconds,
    });
    return chain;
  }

  test.each([
    [{}, 300],
    [{ maxBlockAge: 3000 }, 900],
    [{ maxBlockAge: 0 }, 1_000_000],
  ])('%j lets a head of %i s pass', async (options, age) => {
    const { gateway } = await signedGateway(chainAged(age), options);
    expect(await gateway.data(readAt())).toEqual(served(0, SEQUENCER));
  });

  test('refuses an old signed block as the head, but not by its number', async () => {
    const { gateway } = await signedGateway(chainAged(601), { maxHeadAge: 60_000 });
    expect(await gateway.data(readAt('{ number: 0 }'))).toEqual(served(0, SEQUENCER));
    for (const query of [readAt(), headerAt(), readAt('{ time: "2999-01-01T00:00:00Z" }')]) {
      expect(await gateway.failure(query)).toEqual(untrusted(/past --max-block-age 600/));
    }
  });

  test.each([
    ['QUORUM', /No anchor vouches|refuses/],
    ['L1', /No anchor backs the timestamp/],
  ])('is not escaped through %s by a new timestamp in an older shape of header', async (kind, message) => {
    const chain = chainAged(10_000);
    const node = await startNode(chain, 'plain', { specVersion: '0.9.0' });
    node.lie(HEADER, (header) => Object.assign(header, { timestamp: Math.floor(Date.now() / 1000) }));
    const { gateway } = await anchoredGateway(node, { SEQUENCER: chain, [kind]: chain });
    expect(await gateway.failure(readAt())).toEqual(untrusted(message));
  });
});
