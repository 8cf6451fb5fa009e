import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { ERRORS } from '../../src/demo/rpc.js';
import { eventually, KEY, mineTo, write } from '../history/support.js';
import { event, failure, NEW_BLOCK, slotsChanged, startLive, TRANSPORTS } from '../live/support.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, STATE_UPDATE, startNode } from '../support/node.js';
import { spyOn } from '../support/spy.js';
import { smallChain, TOKEN, tick } from '../support/world.js';

/** A subscription to KEY that has had its first event, at block `head`. */
async function watching(head = 0, options = {}) {
  const chain = smallChain();
  mineTo(chain, head);
  const live = await startLive(options, chain);
  const stream = await live.gateway.subscribe(slotsChanged());
  expect(await stream.next()).toEqual(event(head, { 5: 0 }));
  return { ...live, stream };
}

describe.each(Object.entries(TRANSPORTS))('over %s', (_, subscribe) => {
  test('slotsChanged gives the current values, and then every change between two polls', async () => {
    const { chain, gateway } = await startLive();
    const stream = await subscribe(gateway, slotsChanged([1n, KEY, 1n]));
    expect(await stream.next()).toEqual(event(0, { 1: 10, 5: 0 }));
    mineTo(chain, 80, { 1: 7n, 2: 8n, 3: 7n, 4: 7n, 33: 0n });
    write(chain, 11n, 1n);
    expect(await stream.next()).toEqual(event(1, { 5: 7 }));
    expect(await stream.next()).toEqual(event(2, { 5: 8 }));
    expect(await stream.next()).toEqual(event(3, { 5: 7 }));
    expect(await stream.next()).toEqual(event(33, { 5: 0 }));
    expect(await stream.next()).toEqual(event(81, { 1: 11 }));
  });

  test("no event shows an earlier event's values", async () => {
    const { chain, gateway } = await startLive({ maxHeadAge: 60_000 });
    const nested = `number contract(address: ${TOKEN}) { slot(key: ${KEY}) { value } }`;
    const blocks = await subscribe(gateway, `subscription { newBlock { ${nested} } }`);
    const slots = await subscribe(gateway, slotsChanged([KEY], undefined, `block { ${nested} }`));
    for (let number = 0; number < 3; number++) {
      const block = { number, contract: { slot: { value: toHex(BigInt(number)) } } };
      expect(await blocks.next()).toEqual({ data: { newBlock: block } });
      expect(await slots.next()).toEqual({ data: { slotsChanged: { block } } });
      write(chain, BigInt(number + 1));
    }
  });

  test('a diff that hides a change ends the stream with PROOF_INVALID', async () => {
    const { chain, node, gateway } = await startLive();
    const stream = await subscribe(gateway, slotsChanged());
    await stream.next();
    node.lie(STATE_UPDATE, (update) => update.state_diff.storage_diffs.pop());
    write(chain, 1n);
    expect(await stream.next()).toMatchObject(failure('PROOF_INVALID', /state diff/));
    expect(await stream.next()).toBeUndefined();
  });
});

describe('a reorg', () => {
  test.each([
    ['longer', 7],
    ['equally long', 5],
    ['shorter', 3],
  ])('to a %s chain is flagged, with every key', async (_, height) => {
    const { chain, gateway } = await startLive();
    const stream = await gateway.subscribe(slotsChanged([1n, KEY]));
    await stream.next();
    mineTo(chain, 5, { 5: 7n });
    expect(await stream.next()).toEqual(event(5, { 5: 7 }));
    chain.reorg(4);
    mineTo(chain, height);
    expect(await stream.next()).toEqual(event(height, { 1: 10, 5: 0 }, true));
    write(chain, 7n);
    expect(await stream.next()).toEqual(event(height + 1, { 5: 7 }));
  });

  test('to a shorter chain that parts before the first event is flagged', async () => {
    const { chain, stream } = await watching(6);
    chain.reorg(4);
    write(chain, 9n);
    expect(await stream.next()).toEqual(event(3, { 5: 9 }, true));
  });

  test('of blocks that were never announced loses none of the changes that replace them', async () => {
    const { chain, node, stream } = await watching();
    mineTo(chain, 4);
    await eventually(() => expect(node.count(STATE_UPDATE)).toBe(4));
    chain.reorg(3);
    mineTo(chain, 5, { 2: 7n, 3: 0n });
    expect(await stream.next()).toEqual(event(2, { 5: 7 }));
    expect(await stream.next()).toEqual(event(3, { 5: 0 }));
  });

  test('is not claimed when the head steps back along the same chain', async () => {
    const { chain, node, stream, polled } = await watching();
    mineTo(chain, 5, { 5: 7n });
    await stream.next();
    node.simulated.profile.lag = 3;
    await polled();
    node.simulated.profile.lag = 0;
    write(chain, 8n);
    expect(await stream.next()).toEqual(event(6, { 5: 8 }));
  });

  test('is not claimed when the head steps back for a moment, behind the first event', async () => {
    const { chain, node, stream } = await watching(6);
    node.simulated.profile.lag = 3;
    node.afterCall = () => {
      node.afterCall = undefined;
      node.simulated.profile.lag = 0;
      write(chain, 8n);
    };
    expect(await stream.next()).toEqual(event(7, { 5: 8 }));
  });
});

describe('afterBlockHash', () => {
  test('resumes with only the changes since', async () => {
    const { chain, gateway } = await startLive();
    mineTo(chain, 60, { 1: 1n, 2: 2n, 3: 3n, 50: 4n });
    const stream = await gateway.subscribe(slotsChanged([1n, KEY], chain.block(2).hash));
    expect(await stream.next()).toEqual(event(3, { 5: 3 }));
    expect(await stream.next()).toEqual(event(50, { 5: 4 }));
  });

  test('at the head waits for a real change', async () => {
    const { chain, gateway, polled } = await startLive();
    const stream = await gateway.subscribe(slotsChanged([KEY], write(chain, 1n).hash));
    await polled();
    mineTo(chain, 3, { 2: 1n, 3: 2n });
    expect(await stream.next()).toEqual(event(3, { 5: 2 }));
  });

  test.each([false, true])('of an orphan gives a reorg event (header seen before: %s)', async (seen) => {
    const { chain, gateway } = await startLive();
    const orphan = write(chain, 1n);
    if (seen) await gateway.data('{ block { number } }');
    chain.reorg(1);
    mineTo(chain, 2, { 1: 2n });
    const stream = await gateway.subscribe(slotsChanged([1n, KEY], orphan.hash));
    expect(await stream.next()).toEqual(event(2, { 1: 10, 5: 2 }, true));
  });

  test('too far behind is refused', async () => {
    const { chain, node, gateway } = await startLive();
    await gateway.data('{ block { number } }');
    node.simulated.chain = smallChain({ firstNumber: 10_001 });
    const stream = await gateway.subscribe(slotsChanged([KEY], chain.head.hash));
    expect(await stream.next()).toMatchObject(failure('LIMIT_EXCEEDED', /10000 blocks behind/));
  });
});

describe('an upstream fault', () => {
  function fail(node, method: string, error: object, times: number) {
    let left = times;
    node.intercept = async (call, answer) => (call.method === method && left-- > 0 ? { error } : answer());
    return eventually(() => expect(left).toBeLessThan(0));
  }

  /** Gives a function that moves the monotonic clock on. */
  function skippableClock() {
    const now = performance.now.bind(performance);
    let skipped = 0;
    spyOn(performance, 'now').mockImplementation(() => now() + skipped);
    return (ms: number) => {
      skipped += ms;
    };
  }

  test.each([
    ['an outage', HEADER, ERRORS.internal, 15],
    ['a node that lacks the newest diff', STATE_UPDATE, ERRORS.blockNotFound, 16],
  ])('such as %s loses no change', async (_, method, error, times) => {
    const { chain, node, stream } = await watching();
    mineTo(chain, 2, { 1: 1n, 2: 2n });
    await fail(node, method, error, times);
    expect([await stream.next(), await stream.next()]).toEqual([event(1, { 5: 1 }), event(2, { 5: 2 })]);
  });

  test('now and then on a quiet chain does not add up to an outage', async () => {
    const skip = skippableClock();
    const { chain, node, stream, polled } = await watching();
    for (let fault = 0; fault < 5; fault++) {
      await fail(node, HEADER, ERRORS.methodNotFound, 1);
      await polled(2);
      skip(61_000);
    }
    write(chain, 1n);
    expect(await stream.next()).toEqual(event(1, { 5: 1 }));
  });

  test('that lasts over a minute ends the stream with its error', async () => {
    const skip = skippableClock();
    const { node, stream } = await watching();
    node.intercept = async () => {
      skip(25_000);
      return { error: ERRORS.methodNotFound };
    };
    expect(await stream.next()).toMatchObject(failure('UPSTREAM_UNAVAILABLE', /-32601/));
    expect(await stream.next()).toBeUndefined();
  });
});

test('newBlock announces a fork at any height, and not a head that steps back', async () => {
  const { chain, node, gateway, polled } = await startLive();
  const stream = await gateway.subscribe(NEW_BLOCK);
  const next = async () => (await stream.next()).data.newBlock.number;
  for (let number = 0; number <= 3; number++) {
    if (number > 0) tick(chain);
    expect(await next()).toBe(number);
  }
  node.simulated.profile.lag = 2;
  await polled();
  node.simulated.profile.lag = 0;
  for (const [depth, height] of [
    [1, 3],
    [2, 2],
  ]) {
    chain.reorg(depth);
    tick(chain);
    expect(await next()).toBe(height);
  }
});

test('newBlock announces a shorter chain whose fork lies in blocks that it skipped', async () => {
  const { chain, gateway } = await startLive();
  const stream = await gateway.subscribe(NEW_BLOCK);
  const next = async () => (await stream.next()).data.newBlock.number;
  expect(await next()).toBe(0);
  tick(chain, 10);
  expect(await next()).toBe(10);
  chain.reorg(5);
  tick(chain);
  expect(await next()).toBe(6);
});

test('on RPC 0.9 there are new blocks, but no changes of slots', async () => {
  const { node, gateway } = await startLive();
  node.simulated.profile.specVersion = '0.9.0';
  expect(await (await gateway.subscribe(NEW_BLOCK)).next()).toEqual({ data: { newBlock: { number: 0 } } });
  const stream = await gateway.subscribe(slotsChanged());
  expect(await stream.next()).toMatchObject(failure('PROOF_UNAVAILABLE', /RPC 0\.10/));
});

test('with an anchor, a forged block is never announced', async () => {
  const chain = smallChain();
  const node = await startNode(chain.fork(), 'juno-new');
  const { feederUrl: feeder } = await startNode(chain);
  const gateway = await startGateway({ rpc: [node.url], feeder, sequencerKey: chain.publicKey });
  const stream = await gateway.subscribe(slotsChanged());
  await stream.next();
  write(chain, 1n);
  write(node.simulated.chain, 666n);
  expect(await stream.next()).toMatchObject(failure('UNTRUSTED_BLOCK', /block 1/));
});
