import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { HEADER, startNode } from '../support/node.js';
import { hasher, TOKEN } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';

const AT = 'query ($time: DateTime!) { block(at: { time: $time }) { number } }';
const instant = (seconds: number) => ({ time: new Date(seconds * 1000).toISOString() });
const TIMES = [100, 110, 110, 110, 111, 150, 150, 400];

/** Block N has the Nth timestamp, and writes N + 1 to slot 1. */
function chainAt(times: number[], options = {}) {
  const chain = new Chain(hasher, options);
  for (const [index, timestamp] of times.entries()) {
    chain.mine({ timestamp, storage: [[TOKEN, 1n, BigInt(index + 1)]] });
  }
  return chain;
}

async function serving(chain: Chain, overrides = {}) {
  const node = await startNode(chain, 'plain', overrides);
  return { node, gateway: await memoryGateway({ rpc: [node.url] }) };
}

test('a time names the last block at or before it, among equal timestamps and after the head', async () => {
  const { gateway } = await serving(chainAt(TIMES));
  for (const time of [100, 109.999, 110, 110.5, 111, 149, 150, 399, 400, 4e9]) {
    const number = TIMES.findLastIndex((timestamp) => timestamp <= time);
    expect(await gateway.data(AT, instant(time)), `at ${time}`).toEqual({ block: { number } });
  }
});

test('values are read at that block, whatever the zone', async () => {
  const { gateway } = await serving(chainAt(TIMES));
  const query = `{ contract(address: ${TOKEN}, at: { time: "1970-01-01T02:01:50+02:00" }) { slot(key: 1) { value } } }`;
  expect(await gateway.data(query)).toEqual({ contract: { slot: { value: '0x4' } } });
});

test('a time before the first block that the node has names no block', async () => {
  const whole = await serving(chainAt(TIMES));
  expect(await whole.gateway.failure(AT, instant(99))).toMatchObject({
    code: 'BLOCK_NOT_FOUND',
    message: 'That time is before the first block.',
  });
  const pruned = await serving(chainAt(TIMES, { keepBlocks: 4 }));
  expect(await pruned.gateway.failure(AT, instant(110))).toMatchObject({ code: 'BLOCK_NOT_FOUND' });
  expect(await pruned.gateway.data(AT, instant(111))).toEqual({ block: { number: 4 } });
});

test('the search takes few headers, even where the pace of blocks changed', async () => {
  const times = Array.from({ length: 256 }, (_, index) => (index < 200 ? index + 1 : index * 100_000));
  const { node, gateway } = await serving(chainAt(times));
  expect(await gateway.data(AT, instant(198))).toEqual({ block: { number: 197 } });
  expect(node.count(HEADER)).toBeLessThanOrEqual(2 * Math.log2(256) + 2);
});

test('an altered timestamp is caught by the hash', async () => {
  const { node, gateway } = await serving(chainAt(TIMES));
  node.lie(HEADER, (header) => header.block_number === 3 && Object.assign(header, { timestamp: 111 }));
  expect(await gateway.failure(AT, instant(110))).toMatchObject({
    code: 'PROOF_INVALID',
    reason: 'BLOCK_HASH_MISMATCH',
  });
});

test('with an anchor, an invented later block cannot end the search early', async () => {
  const chain = chainAt(TIMES);
  const node = await startNode(chainAt([100, 110, 120]));
  const { feederUrl: feeder } = await startNode(chain);
  const gateway = await memoryGateway({ rpc: [node.url], feeder, sequencerKey: toHex(chain.publicKey) });
  expect(await gateway.failure(AT, instant(110))).toMatchObject({
    code: 'UNTRUSTED_BLOCK',
    message: expect.stringMatching(/block 2/),
  });
});

test.each([110, 500])('headers whose hash cannot be recomputed do not settle time %i', async (time) => {
  const { gateway } = await serving(chainAt(TIMES), { specVersion: '0.9.0' });
  expect(await gateway.failure(AT, instant(time))).toMatchObject({
    code: 'PROOF_UNAVAILABLE',
    message: expect.stringMatching(/A read by time.*RPC 0\.10/),
  });
});
