import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createGateway } from '../../src/gateway.js';
import { clientOf } from '../support/client.js';
import { eventually, hold, metric, READ, startPair, TEN } from './support.js';

/** So long that a test would fail rather than pass by waiting for the drain to give up. */
const timeout = 600_000;

test('closing lets a query finish, completes subscriptions, and takes nothing new', async () => {
  const { node, gateway } = await startPair({ timeout });
  const blocks = await gateway.subscribe('subscription { newBlock { number } }');
  await blocks.next();
  const held = hold(node);
  const answer = gateway.data(READ);
  await eventually(async () => expect(await metric(gateway, 'operations_in_flight')).toBe(1));

  const closed = gateway.close();
  expect(await blocks.next()).toBeUndefined();
  const [refusal] = await once(connect(Number(new URL(gateway.url).port), '127.0.0.1'), 'error');
  expect(refusal.code).toBe('ECONNREFUSED');
  held.release();
  expect(await answer).toEqual(TEN);
  await closed;
});

test('closing does not wait for a connection that has asked nothing', async () => {
  const { gateway } = await startPair({ timeout });
  const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1').on('error', () => {});
  await once(socket.resume(), 'connect');
  await gateway.get('/health');
  await gateway.close();
  await eventually(() => expect(socket.destroyed).toBe(true));
});

test('fetch answers with no socket, and a closed gateway says that it is', async () => {
  const { node } = await startPair();
  const gateway = await createGateway({ rpc: [node.url], port: 0, logLevel: 'silent' });
  onTestFinished(() => gateway.close());
  const url = 'http://gateway.invalid/graphql';
  const byUrl = clientOf(url, gateway.fetch);
  const byRequest = clientOf(url, (address, init) => gateway.fetch(new Request(address, init)));
  for (const client of [byUrl, byRequest]) {
    expect(await client.data(READ)).toEqual(TEN);
    const blocks = await client.subscribe('subscription { newBlock { number } }');
    expect(await blocks.next()).toEqual({ data: { newBlock: { number: 0 } } });
    blocks.close();
    await eventually(async () => expect(await metric({ get: gateway.fetch }, 'subscriptions')).toBe(0));
  }
  expect(await byRequest.post({ query: READ })).toBeInstanceOf(Response);
  expect((await gateway.fetch(new Request(url, { method: 'OPTIONS' }))).status).toBe(204);
  expect((await gateway.fetch('/health')).status).toBe(200);

  await gateway.close();
  expect((await byUrl.failure(READ)).code).toBe('OVERLOADED');
  expect(await (await gateway.fetch('/ready')).json()).toEqual({ ready: false, draining: true });
  await expect(gateway.listen()).rejects.toThrow('The gateway is closed.');
});
