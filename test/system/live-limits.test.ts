import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { StateDiffs } from '../../src/chain/diffs.js';
import { contractQuery, eventually, KEY, mineTo, write } from '../history/support.js';
import { connect, event, failure, NEW_BLOCK, slotsChanged, startLive, TRANSPORTS } from '../live/support.js';
import { scratchFolder } from '../support/process.js';
import { spyOn } from '../support/spy.js';
import { TOKEN } from '../support/world.js';

const keysUpTo = (count: number) => Array.from({ length: count }, (_, key) => BigInt(key));

describe.each(Object.entries(TRANSPORTS))('over %s', (_, subscribe) => {
  test.each([
    [{ maxKeys: 2 }, slotsChanged(keysUpTo(3)), 'LIMIT_EXCEEDED', /--max-keys/],
    [{ maxCost: 20 }, slotsChanged(keysUpTo(10)), 'LIMIT_EXCEEDED', /--max-cost/],
    [{ maxDepth: 2 }, slotsChanged(), 'LIMIT_EXCEEDED', /--max-depth/],
    [{ maxTokens: 5 }, slotsChanged(), 'LIMIT_EXCEEDED', /--max-tokens/],
    [{}, slotsChanged([]), 'BAD_USER_INPUT', /at least one slot/],
    [{}, slotsChanged([`"${2n ** 251n}"`]), 'BAD_USER_INPUT', /2\^251/],
    [{}, slotsChanged(['"0xzz"']), 'BAD_USER_INPUT', /0xzz/],
    [{}, 'subscription {', 'GRAPHQL_PARSE_FAILED', /Syntax/],
    [{}, 'subscription { nothing }', 'GRAPHQL_VALIDATION_FAILED', /nothing/],
  ])('%j refuses %s with no upstream call', async (options, query, code, message) => {
    const { node, gateway } = await startLive(options);
    const stream = await subscribe(gateway, query);
    const refusal = await stream.next();
    expect(refusal).toMatchObject(failure(code, message));
    expect(refusal.errors[0].extensions).toEqual({ code });
    expect([await stream.next(), node.calls]).toEqual([undefined, []]);
  });

  test('a place among the subscriptions is free again once its client has left', async () => {
    const { gateway, subscriptionsReach } = await startLive({ maxSubscriptions: 1 });
    const first = await subscribe(gateway, NEW_BLOCK);
    await first.next();
    const refused = await subscribe(gateway, NEW_BLOCK);
    expect(await refused.next()).toMatchObject(failure('LIMIT_EXCEEDED', /--max-subscriptions/));
    first.close();
    await subscriptionsReach(0);
    expect(await (await subscribe(gateway, slotsChanged())).next()).toEqual(event(0, { 5: 0 }));
  });

  test('the keys of all subscriptions together are bounded', async () => {
    const { gateway, subscriptionsReach } = await startLive({ maxKeys: 50 });
    const query = 'subscription ($keys: [Felt!]!) { newBlock { contract(address: 1) { slots(keys: $keys) { key } } } }';
    const open = () => subscribe(gateway, query, { keys: keysUpTo(50).map(String) });
    const streams = await Promise.all(Array.from({ length: 20 }, open));
    await subscriptionsReach(20);
    expect(await (await open()).next()).toMatchObject(failure('OVERLOADED', /1000 keys/));
    streams[0].close();
    await subscriptionsReach(19);
    expect(await (await open()).next()).not.toHaveProperty('errors');
  });

  test('a bug is masked, and logged', async () => {
    const { chain, gateway } = await startLive();
    const stream = await subscribe(gateway, slotsChanged());
    await stream.next();
    spyOn(StateDiffs.prototype, 'of').mockRejectedValue(new TypeError('secret detail'));
    write(chain, 1n);
    const masked = await stream.next();
    expect(masked).toMatchObject(failure('INTERNAL_SERVER_ERROR', /failed unexpectedly/));
    expect(JSON.stringify(masked)).not.toMatch(/secret/);
    expect(gateway.logs.filter(({ level }) => level === 'error')).toHaveLength(1);
  });

  test('the head is polled only while someone subscribes', async () => {
    const { gateway, polls, polled, subscriptionsReach } = await startLive({ pollInterval: 5 });
    await sleep(50);
    expect(polls()).toBe(0);
    const stream = await subscribe(gateway, NEW_BLOCK);
    await polled();
    stream.close();
    await subscriptionsReach(0);
    // One poll may have been on its way.
    const last = polls() + 1;
    await sleep(100);
    expect(polls()).toBeLessThanOrEqual(last);
  });

  test('closing the gateway completes a subscription', async () => {
    const { gateway } = await startLive();
    const stream = await subscribe(gateway, NEW_BLOCK);
    await stream.next();
    await gateway.close();
    expect(await stream.next()).toBeUndefined();
  });
});

test('the rate limit counts operations on both transports together', async () => {
  const { gateway } = await startLive({ rateLimit: 1 });
  const { start } = await connect(gateway.url);
  spyOn(performance, 'now').mockReturnValue(performance.now());
  const query = '{ __typename }';
  await gateway.data(query);
  expect(await start({ query }).next()).toEqual({ data: { __typename: 'Query' } });
  expect(await start({ query: NEW_BLOCK }).next()).toMatchObject(failure('OVERLOADED', /--rate-limit/));
  expect((await gateway.post({ query: NEW_BLOCK }, { accept: 'text/event-stream' })).status).toBe(429);
});

test('the allow-list holds on both transports', async () => {
  const allowList = join(scratchFolder(), 'persisted-documents.json');
  writeFileSync(allowList, JSON.stringify({ 'sha256:abc': NEW_BLOCK }));
  const { gateway } = await startLive({ allowList });
  const { start } = await connect(gateway.url);
  const extensions = { persistedQuery: { version: 1, sha256Hash: 'abc' } };
  expect(await start({ query: '', extensions }).next()).toEqual({ data: { newBlock: { number: 0 } } });
  const response = await gateway.post({ extensions }, { accept: 'text/event-stream' });
  expect(response.headers.get('content-type')).toBe('text/event-stream');
  await response.body.cancel();

  for (const subscribe of Object.values(TRANSPORTS)) {
    const refusal = await (await subscribe(gateway, slotsChanged())).next();
    expect(refusal).toMatchObject({ errors: [{ message: expect.stringMatching(/PersistedQuery|allow-list/) }] });
  }
});

test("graphql-ws's own client is served, and a page of a foreign origin is not", async () => {
  const { gateway } = await startLive({ corsOrigin: ['https://app.example'] });
  const client = createClient({ url: gateway.url.replace('http', 'ws'), webSocketImpl: WebSocket });
  onTestFinished(() => client.dispose());
  expect((await client.iterate({ query: slotsChanged() }).next()).value).toEqual(event(0, { 5: 0 }));
  await connect(gateway.url, { origin: 'https://app.example' });
  await expect(connect(gateway.url, { origin: 'https://other.example' })).rejects.toThrow(/403/);
});

test('many subscribers to one slot make no more calls than one', async () => {
  async function callsFor(subscribers: number) {
    const { chain, node, gateway, polls, polled } = await startLive();
    const { socket, start } = await connect(gateway.url);
    socket.setMaxListeners(0);
    const streams = Array.from({ length: subscribers }, () => start({ query: slotsChanged() }));
    const allGet = async (expected) => {
      for (const stream of streams) expect(await stream.next()).toEqual(expected);
    };
    await allGet(event(0, { 5: 0 }));
    const atStart = node.calls.length - polls();
    mineTo(chain, 50, { 3: 1n, 50: 2n });
    await allGet(event(3, { 5: 1 }));
    await allGet(event(50, { 5: 2 }));
    // Polls are spaced by --poll-interval, which is 20 ms, however many wait for them.
    const [pollsBefore, since] = [polls(), performance.now()];
    await polled(5);
    expect(polls() - pollsBefore).toBeLessThanOrEqual((performance.now() - since) / 15 + 3);
    return { atStart, inAll: node.calls.length - polls() };
  }
  expect(await callsFor(100)).toEqual(await callsFor(1));
});

describe('a client that stops reading', () => {
  // Each event or answer takes 2 MB, so a few of them fill the buffers of a socket.
  const BULK = Array.from({ length: 40 }, (_, index) => `${'k'.repeat(240)}${index}: __typename`).join(' ');
  const LARGE = slotsChanged(keysUpTo(200), undefined, `block { number } slots { ${BULK} }`);
  const LARGE_QUERY = contractQuery(`slots(keys: [${keysUpTo(200)}]) { ${BULK} }`);
  const ANSWERS = 40;
  const DROPPED = failure('OVERLOADED', /--subscriber-timeout/);

  const operationsReach = (gateway, count: number) =>
    eventually(async () =>
      expect(await (await gateway.get('/metrics')).text()).toContain(`operation_duration_seconds_count ${count}\n`),
    );

  async function expectDropped(read: (gateway) => Promise<() => Promise<unknown[]>>) {
    const { chain, gateway, subscriptionsReach } = await startLive({ subscriberTimeout: 2500 });
    const resume = await read(gateway);
    const healthy = await gateway.subscribe(slotsChanged([KEY]));
    await healthy.next();
    await subscriptionsReach(2);
    for (let value = 1n; value <= ANSWERS; value++) {
      chain.mine({ storage: keysUpTo(200).map((key) => [TOKEN, key, value]) });
      expect(await healthy.next()).toEqual(event(Number(value), { 5: Number(value) }));
    }
    await subscriptionsReach(1);
    const results = await resume();
    expect(results.pop()).toMatchObject(DROPPED);
    expect(results.length).toBeLessThan(ANSWERS / 2);
    expect(results.map(({ data }) => data.slotsChanged.block.number)).toEqual([...results.keys()]);
  }

  test('is dropped with an error over SSE', () =>
    expectDropped(async ({ url }) => {
      const headers = { accept: 'text/event-stream', 'content-type': 'application/json' };
      const [response] = await once(
        request(url, { method: 'POST', headers }).end(JSON.stringify({ query: LARGE })),
        'response',
      );
      return async () => [...(await text(response)).matchAll(/^data: (.+)$/gm)].map(([, json]) => JSON.parse(json));
    }));

  test('is dropped with an error over graphql-ws', () =>
    expectDropped(async ({ url }) => {
      const { socket, start } = await connect(url);
      const stream = start({ query: LARGE });
      socket.pause();
      return async () => {
        socket.resume();
        const results = [];
        for (let result = await stream.next(); result; result = await stream.next()) results.push(result);
        return results;
      };
    }));

  test.each([
    ['queries', ANSWERS, (id: number) => ({ id: String(id), type: 'subscribe', payload: { query: LARGE_QUERY } })],
    ['pings', 0, () => ({ type: 'ping', payload: { padding: 'k'.repeat(2e6) } })],
  ])('and goes on sending %s loses its socket', async (_, operations, message) => {
    const { gateway } = await startLive();
    const { socket } = await connect(gateway.url);
    socket.pause();
    for (let id = 0; id < ANSWERS; id++) await new Promise((sent) => socket.send(JSON.stringify(message(id)), sent));
    await operationsReach(gateway, operations);
    let answers = 0;
    const ended = new Promise((resolve) => {
      socket.on('message', () => ++answers === ANSWERS && resolve('all answered'));
      socket.on('close', (code, reason) => resolve(`${code} ${reason}`));
    });
    socket.resume();
    expect(await ended).toBe('1013 OVERLOADED');
  });

  test('and then vanishes leaves no stack trace', async () => {
    const printed = spyOn(console, 'error').mockImplementation(() => {});
    const { gateway } = await startLive();
    const { socket, send } = await connect(gateway.url);
    socket.pause();
    for (let id = 0; id < 7; id++) send({ id: String(id), type: 'subscribe', payload: { query: '{ __typename }' } });
    socket.terminate();
    await operationsReach(gateway, 7);
    await gateway.close();
    expect(printed).not.toHaveBeenCalled();
  });
});
