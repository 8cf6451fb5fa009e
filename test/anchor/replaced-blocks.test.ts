// A reorg shows by itself only in a block at a remembered height, or just above one. These leave a gap.
import { expect, test, vi } from 'vitest';
import { Trust } from '../../src/anchor/trust.js';
import { toHex } from '../../src/core/felt.js';
import { checkHeader } from '../../src/verify/header.js';
import { startNode } from '../support/node.js';
import { hasher, TOKEN, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { chainOf, readAt, served, stoppedClock, untrusted } from './support.js';

const [SECOND, HOUR] = [1000, 3_600_000];
const QUORUM = ['QUORUM'];

/** A quorum of two has confirmed block 4, and half a minute has passed since a reorg replaced it. */
async function afterReorg(firstNodeStays: boolean) {
  const chain = chainOf(4);
  const wait = stoppedClock();
  const nodes = await Promise.all([firstNodeStays ? chain.fork() : chain, chain, chain].map((each) => startNode(each)));
  const gateway = await memoryGateway({ rpc: nodes.map(({ url }) => url), quorum: 2 });
  const byHash = readAt(`{ hash: "${toHex(chain.head.hash)}" }`);
  expect(await gateway.data(byHash)).toEqual(served(4, QUORUM));
  chain.reorg(1);
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  tick(chain, 3);
  wait(31 * SECOND);
  return { gateway, byHash };
}

test('a quorum stops vouching for a replaced block that is read by its hash', async () => {
  const { gateway, byHash } = await afterReorg(false);
  expect(await gateway.data(readAt())).toEqual(served(7, QUORUM, { value: '0xb' }));
  expect(await gateway.failure(byHash)).toEqual(untrusted(/QUORUM anchor refuses block 4/));
});

test.each([
  ['{ number: 4 }', 4],
  ['{ tag: LATEST }', 7],
])('one node that stays on a replaced block cannot serve it at %s', async (at, number) => {
  const { gateway } = await afterReorg(true);
  expect(await gateway.data(readAt(at))).toEqual(served(number, QUORUM, { value: '0xb' }));
});

test('only a quorum is asked again, after as long as the block was old, and its silence changes nothing', async () => {
  const block = chainOf(0).mine({ timestamp: Math.floor((Date.now() - HOUR) / SECOND) });
  const anchors = ['QUORUM', 'SEQUENCER'].map((kind) => ({ kind, judge: vi.fn(async () => ({ says: 'vouch' })) }));
  const trust = new Trust(anchors, { anchorTimeoutMs: HOUR, maxBlockAgeSeconds: undefined });
  const wait = stoppedClock();
  const askedAfter = async (ms: number) => {
    wait(ms);
    const trusted = await trust.assess(checkHeader(hasher, block.header), new AbortController().signal);
    expect(trusted.anchors).toEqual(['QUORUM', 'SEQUENCER']);
    return anchors.map(({ judge }) => judge.mock.calls.length).join();
  };
  expect([await askedAfter(0), await askedAfter(HOUR / 2)]).toEqual(['1,1', '1,1']);
  anchors[0].judge.mockResolvedValue({ says: 'nothing', why: 'the nodes have pruned it' });
  expect([await askedAfter(HOUR), await askedAfter(HOUR / 2)]).toEqual(['2,1', '2,1']);
});
