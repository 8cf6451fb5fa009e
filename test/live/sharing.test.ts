import { parse, subscribe } from 'graphql';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/client.js';
import { State } from '../../src/client/state.js';
import { schema } from '../../src/graphql/schema/index.js';
import { Streams } from '../../src/graphql/streams.js';
import { KEY, write } from '../history/support.js';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { spyOn } from '../support/spy.js';
import { smallChain, TOKEN, tick } from '../support/world.js';
import { event, slotsChanged, startLive, TRANSPORTS } from './support.js';

describe.each([
  'newBlock { contract(address: $token) { nonce } }',
  'slotsChanged(address: $token, keys: [5]) { block { contract(address: $token) { nonce } } }',
  'events(addresses: [$token]) { block { contract(address: $token) { nonce } } }',
])('%s', (field) => {
  test('runs once a block for subscribers who came at different blocks, on both transports', async () => {
    const { chain, gateway } = await startLive({ maxHeadAge: 0 });
    const streams = [];
    const nextOfAll = () => Promise.all(streams.map((stream) => stream.next()));
    for (const subscribe of [...Object.values(TRANSPORTS), TRANSPORTS.SSE]) {
      streams.push(await subscribe(gateway, `subscription ($token: Felt!) { ${field} }`, { token: String(TOKEN) }));
      await streams.at(-1).next();
      write(chain, BigInt(streams.length));
      await nextOfAll();
    }
    // The one who began the run leaves.
    streams.shift().close();
    const reads = spyOn(State.prototype, 'deployment');
    chain.mine({ storage: [[TOKEN, KEY, 9n]], nonces: [[TOKEN, 7n]] });
    const [first, second] = await nextOfAll();
    expect([JSON.stringify(first), second, reads.mock.calls.length]).toEqual([
      expect.stringContaining('"nonce":"0x7"'),
      first,
      1,
    ]);
  });
});

test('other variables are another subscription, and a late subscriber gets its own first event', async () => {
  const { chain, gateway, polled } = await startLive();
  const query = slotsChanged(['$key']).replace('subscription', 'subscription ($key: Felt!)');
  const early = await gateway.subscribe(query, { key: '5' });
  expect(await early.next()).toEqual(event(0, { 5: 0 }));
  tick(chain, 2);
  await polled();
  const [late, other] = [await gateway.subscribe(query, { key: '5' }), await gateway.subscribe(query, { key: '1' })];
  expect([await late.next(), await other.next()]).toEqual([event(2, { 5: 0 }), event(2, { 1: 10 })]);
  write(chain, 4n);
  expect([await early.next(), await late.next()]).toEqual([event(3, { 5: 4 }), event(3, { 5: 4 })]);
});

test('a slow subscriber holds nobody up for long, misses no change, and joins the others again', async () => {
  const chain = smallChain();
  const client = await startClient({ rpc: (await startNode(chain)).url, pollInterval: 1 });
  const watches = spyOn(Client.prototype, 'watchSlots');
  const streams = new Streams({ maxSubscriptions: 9, subscriberTimeout: 60_000, maxKeys: 9 });
  async function* results(deliveries) {
    for await (const { event } of deliveries) yield { data: event.slots[0].value };
  }
  const execute = async (openWatch) => results(openWatch((options) => client.watchSlots(TOKEN, [KEY], options)));
  const [quick, slow] = [0, 1].map(() => streams.open({ document: { loc: { source: { body: '' } } } }, 1, execute));
  const next = async (stream) => (await stream.next()).value;
  await Promise.all([next(quick), next(slow)]);

  const now = performance.now.bind(performance);
  spyOn(performance, 'now').mockImplementation(() => now() + 1000);
  for (const value of [1n, 2n, 3n]) {
    write(chain, value);
    expect(await next(quick)).toEqual({ data: value });
  }
  expect([await next(slow), await next(slow), await next(slow)]).toEqual([{ data: 1n }, { data: 2n }, { data: 3n }]);
  write(chain, 4n);
  const [first, second] = await Promise.all([next(quick), next(slow)]);
  expect(second).toBe(first);
  expect(watches.mock.calls.map(([, , { signal }]) => signal.aborted)).toEqual([false, true]);
  streams.close();
  expect([await next(quick), watches.mock.calls[0][2].signal.aborted]).toEqual([undefined, true]);
});

test.each([
  ['newBlock { number }', 2],
  ['slotsChanged(address: $token, keys: [5]) { block { number } }', 1],
  ['events(addresses: [$token]) { block { number } }', 1],
])('a subscriber to %s who fell behind goes on at block %i', async (field, number) => {
  const chain = smallChain();
  const client = await startClient({ rpc: (await startNode(chain)).url, pollInterval: 1 });
  const streams = new Streams({ maxSubscriptions: 9, subscriberTimeout: 60_000, maxKeys: 9 });
  onTestFinished(() => streams.close());
  const args = { schema, document: parse(`subscription { ${field.replace('$token', String(TOKEN))} }`) };
  const execute = async (openWatch) => subscribe({ ...args, contextValue: { gateway: { client }, openWatch } });
  const [quick, slow] = [0, 1].map(() => streams.open(args, 1, execute));
  await Promise.all([quick.next(), slow.next()]);

  const now = performance.now.bind(performance);
  spyOn(performance, 'now').mockImplementation(() => now() + 1000);
  for (const value of [1n, 2n]) {
    write(chain, value);
    await quick.next();
  }
  expect(JSON.stringify((await slow.next()).value)).toContain(`{"number":${number}}`);
});
