import { expect, test } from 'vitest';
import { Trust } from '../../src/anchor/trust.js';
import { checkHeader } from '../../src/verify/header.js';
import { hasher } from '../support/world.js';
import { fastClock } from '../upstream/support.js';
import { chainOf, untrusted } from './support.js';

const chain = chainOf(3);
const headerOf = (number) => checkHeader(hasher, chain.block(number).header);
const { signal } = new AbortController();
const never = () => new Promise(() => {});
const REFUSAL = { says: 'refuse', why: 'it names another block' };

function trustWith(slowJudge, anchorTimeoutMs) {
  const slow = { kind: 'L1', judge: slowJudge };
  const options = { anchorTimeoutMs, maxBlockAgeSeconds: undefined };
  fastClock();
  return {
    slow,
    options,
    trust: new Trust([{ kind: 'SEQUENCER', judge: async () => ({ says: 'vouch' }) }, slow], options),
  };
}

test('a refusal that comes long after another anchor has vouched still counts', async () => {
  const { trust } = trustWith(() => new Promise((resolve) => setTimeout(resolve, 400, REFUSAL)), 600_000);
  await expect(trust.assess(headerOf(1), signal)).rejects.toMatchObject(untrusted(/L1 anchor refuses/));
});

test('an anchor that timed out does not hold up the next block, and is heard when it is back', async () => {
  const { slow, options, trust } = trustWith(never, 1);
  expect((await trust.assess(headerOf(1), signal)).anchors).toEqual(['SEQUENCER']);
  await expect(trust.assess(headerOf(1), signal, 'L1')).rejects.toMatchObject(untrusted(/^L1 does not.*in time/));

  options.anchorTimeoutMs = 600_000;
  expect((await trust.assess(headerOf(2), signal)).anchors).toEqual(['SEQUENCER']);
  slow.judge = async () => REFUSAL;
  await expect(trust.assess(headerOf(3), signal)).rejects.toMatchObject(untrusted(/L1 anchor refuses/));
});

test('a bug in an anchor is not taken for silence', async () => {
  const { trust } = trustWith(() => Promise.reject(new TypeError('a bug')), 600_000);
  await expect(trust.assess(headerOf(1), signal)).rejects.toThrow('a bug');
});
