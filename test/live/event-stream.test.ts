import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/gateway.js';
import { eventually, KEY, write } from '../history/support.js';
import { rawPost, rawSocket } from '../operate/raw.js';
import { clientOf } from '../support/client.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
import { failure, slotsChanged, startLive } from './support.js';

const BLOCKS = 20;
const BULK = Array.from({ length: 40 }, (_, index) => `${'k'.repeat(240)}${index}: __typename`).join(' ');
/** Each event takes 10 kB, which is less than a socket buffers before it asks its writer to wait. */
const SMALL = slotsChanged([KEY], undefined, `block { number } slots { ${BULK} }`);

/** A subscriber to a mounted gateway. Its socket is corked after the first event, as if the system took no more. */
async function stalledSubscriber(options: GatewayOptions) {
  const chain = smallChain();
  const node = await startNode(chain, 'juno-new');
  const gateway = await createGateway({
    rpc: [node.url],
    fetch: memoryFetch,
    pollInterval: 20,
    logLevel: 'error',
    ...options,
  });
  const server = createServer(gateway.requestListener).listen(0, '127.0.0.1');
  onTestFinished(async () => {
    await gateway.close();
    server.close().closeAllConnections();
  });
  await once(server, 'listening');
  const client = clientOf(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`);
  const [[, response], stream] = await Promise.all([once(server, 'request'), client.subscribe(SMALL)]);
  const { socket } = response as ServerResponse;
  await stream.next();
  socket.cork();

  const healthy = await client.subscribe(slotsChanged());
  await healthy.next();
  for (let value = 1; value <= BLOCKS; value++) {
    write(chain, BigInt(value));
    await healthy.next();
  }
  const metrics = async () => (await gateway.fetch('/metrics')).text();
  return { stream, socket, metrics };
}

test('small events wait for a slow SSE subscriber, and then all arrive', async () => {
  const { stream, socket, metrics } = await stalledSubscriber({});
  expect(socket.writableLength).toBeLessThan(socket.writableHighWaterMark + 12_000);
  socket.uncork();
  for (let number = 1; number <= BLOCKS; number++)
    expect(await stream.next()).toMatchObject({ data: { slotsChanged: { block: { number } } } });
  await eventually(async () => expect(await metrics()).toContain('backlog_bytes 0\n'));
});

test('an SSE subscriber that takes no more small events is dropped with an error', async () => {
  const { stream, socket, metrics } = await stalledSubscriber({ subscriberTimeout: 1000 });
  await eventually(async () => expect(await metrics()).toContain('subscriptions 1\n'));
  socket.uncork();
  const results = [];
  for (let result = await stream.next(); result; result = await stream.next()) results.push(result);
  expect(results.pop()).toMatchObject(failure('OVERLOADED', /--subscriber-timeout/));
});

test('pipelined subscriptions end when their client leaves', async () => {
  const { gateway, subscriptionsReach } = await startLive();
  const socket = await rawSocket(gateway);
  socket.write(rawPost(slotsChanged(), { accept: 'text/event-stream' }).repeat(12));
  await subscriptionsReach(12);
  socket.destroy();
  await subscriptionsReach(0);
});
