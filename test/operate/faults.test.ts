import { describe, expect, test } from 'vitest';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';
import { fastClock, memoryGateway, memoryPair } from '../upstream/support.js';
import { eventually, hold, metric, onlyFirst, READ, read, respond, startPair, TEN, times } from './support.js';

const HEAD = '{ block { number } }';
const envelope = (reply: object, id: unknown = 1) => JSON.stringify({ jsonrpc: '2.0', id, ...reply });

describe.each([
  ['HTML', respond(200, '<html>Just a moment…</html>', { 'content-type': 'text/html' }), /not JSON-RPC/],
  ['an empty body', respond(200), /not JSON-RPC/],
  ['JSON with no result', respond(200, '{"status":"ok"}'), /not JSON-RPC/],
  ['half a JSON text', respond(200, '{"jsonrpc":"2.0","result":{"blo'), /not JSON-RPC/],
  ['HTTP 502', respond(502, 'Bad gateway'), /HTTP 502/],
  [
    'an error with a null id',
    respond(200, envelope({ error: { code: -32000, message: 'Gone' } }, null)),
    /error -32000/,
  ],
])('a node that sends %s', (_, fault, cause) => {
  test('is asked again, but only three times in all', async () => {
    const { node, gateway } = await memoryPair();
    node.intercept = onlyFirst(2, fault);
    expect(await gateway.data(READ)).toEqual(TEN);

    node.intercept = fault;
    node.calls.length = 0;
    expect(await gateway.failure(HEAD)).toEqual({
      code: 'UPSTREAM_UNAVAILABLE',
      message: expect.stringMatching(cause),
    });
    expect(node.calls).toHaveLength(3);
  });
});

test.each([401, 403])('HTTP %i points at the API key, and is not tried again', async (status) => {
  const { node, gateway } = await memoryPair();
  node.intercept = respond(status);
  expect((await gateway.failure(HEAD)).message).toMatch(/API key/);
  expect(node.count(HEADER)).toBe(1);
});

test('a result with a null id is used', async () => {
  const { node, gateway } = await memoryPair();
  node.intercept = (call, answer, http) => respond(200, envelope(answer(), null))(call, answer, http);
  expect(await gateway.data(READ)).toEqual(TEN);
});

test('one deadline covers all the calls of an operation', async () => {
  const { chain, node, gateway } = await memoryPair({ timeout: 500 });
  tick(chain, 40);
  node.delayMs = 200;
  // A search by time takes one call after another, each well within the deadline.
  const { message } = await gateway.failure(
    read(`{ time: "2020-01-01T00:00:00Z" }`).replace('}) {', '}) { class { inClassesTrie }'),
  );
  expect(message).toMatch(/within 500 ms \(--timeout\)/);
});

describe('Retry-After', () => {
  test('is waited for, also by calls that were already queued', async () => {
    const { chain, node, gateway } = await memoryPair({ maxUpstreamCalls: 1, timeout: 50_000 });
    tick(chain, 3);
    const arrivals = [];
    const limited = onlyFirst(1, respond(429, '', { 'retry-after': '1' }));
    node.intercept = (call, answer, http) => {
      arrivals.push(performance.now());
      return limited(call, answer, http);
    };
    await gateway.data(`{ ${times(3, (number) => `b${number}: block(at: { number: ${number} }) { hash }`)} }`);
    expect(arrivals[1] - arrivals[0]).toBeGreaterThan(990);
  });

  test.each([
    ['seconds', () => '50'],
    ['a date', () => new Date(Date.now() + 50_000).toUTCString()],
  ])('in %s beyond the deadline fails reads without a call', async (_, retryAfter) => {
    const { node, gateway } = await memoryPair();
    node.intercept = respond(503, '', { 'retry-after': retryAfter() });
    expect((await gateway.failure(HEAD)).code).toBe('UPSTREAM_UNAVAILABLE');
    expect((await gateway.failure(READ)).message).toMatch(/asked us to wait \d+ s more/);
    expect(node.count(HEADER)).toBe(1);
  });
});

test('no more than --max-upstream-calls are under way', async () => {
  const { chain, node, gateway } = await startPair({ maxUpstreamCalls: 3 });
  tick(chain, 10);
  const held = hold(node);
  const answers = times(10, (number) => gateway.data(read(`{ number: ${number} }`)));
  await eventually(async () => expect([await metric(gateway, 'operations_in_flight'), held.count]).toEqual([10, 3]));
  held.release();
  expect(await Promise.all(answers)).toEqual(times(10, () => TEN));
});

describe('a call that two clients share', () => {
  async function twoClients() {
    const { node, gateway } = await startPair({ timeout: 50_000 });
    const held = hold(node);
    const inFlight = (count: number) =>
      eventually(async () => expect(await metric(gateway, 'operations_in_flight')).toBe(count));
    const [first, second] = times(2, () => {
      const leaving = new AbortController();
      const answer = gateway.post({ query: '{ upstream { specVersion } }' }, {}, leaving.signal).then(
        (response) => response.json(),
        () => 'left',
      );
      return { answer, leave: () => leaving.abort() };
    });
    await inFlight(2);
    await eventually(() => expect(held.count).toBe(2));
    first.leave();
    await inFlight(1);
    return { node, held, second };
  }

  test('goes on when one leaves', async () => {
    const { node, held, second } = await twoClients();
    held.release();
    expect(await second.answer).toEqual({ data: { upstream: { specVersion: '0.10.2' } } });
    expect([held.cancelled, node.count('starknet_specVersion')]).toEqual([0, 1]);
  });

  test('is cancelled when both have left', async () => {
    const { held, second } = await twoClients();
    second.leave();
    await eventually(() => expect(held.cancelled).toBe(2));
  });
});

test('a proof call is cancelled when its client leaves, and no fault is logged', async () => {
  const { node, gateway } = await startPair({ timeout: 50_000 });
  const held = hold(node);
  const leaving = new AbortController();
  const answer = gateway.post({ query: READ }, {}, leaving.signal).catch(() => 'left');
  await eventually(() => expect([node.count(PROOF), node.count(HEADER)]).toEqual([1, 1]));
  gateway.logs.length = 0;
  leaving.abort();
  await answer;
  await eventually(() => expect(held.cancelled).toBe(node.calls.length));
  expect(gateway.logs.filter(({ level }) => level !== 'debug')).toEqual([]);
});

test.each(['plain', 'juno-new'] as const)(
  'a head that steps back and forth on %s never mixes blocks',
  async (profile) => {
    const chain = smallChain();
    for (let number = 1; number <= 3; number++) chain.mine({ storage: [[TOKEN, 1n, BigInt(number)]] });
    const node = await startNode(chain, profile);
    const gateway = await memoryGateway({ rpc: node.url });
    const query = `{ block { number contract(address: ${TOKEN}) { slot(key: 1) { value } } } }`;
    const at = (number: number) => ({ block: { number, contract: { slot: { value: `0x${number}` } } } });
    expect(await gateway.data(query)).toEqual(at(3));
    node.simulated.profile.lag = 2;
    expect(await gateway.data(query)).toEqual(at(1));

    // One URL in front of three nodes, each at a height of its own.
    const fresh = await memoryGateway({ rpc: node.url, cacheMb: 0 });
    node.afterCall = () => {
      node.simulated.profile.lag = node.calls.length % 3;
    };
    fastClock();
    const heights = new Set();
    for (let round = 0; round < 9; round++) {
      // A further call shifts which of the three gets the next header and proof.
      if (round % 2 === 0) await fresh.data(HEAD);
      const { data, errors } = await fresh.query<ReturnType<typeof at>, never>(query);
      if (errors) expect(errors[0].extensions.code).toMatch(/^(PROOF_UNAVAILABLE|BLOCK_NOT_FOUND)$/);
      else expect(data).toEqual(at(data.block.number));
      if (!errors) heights.add(data.block.number);
    }
    expect(heights.size).toBeGreaterThan(1);
  },
);
