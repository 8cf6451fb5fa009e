import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { rawPost, rawSocket } from './raw.js';
import { eventually, hold, READ, startPair, TEN } from './support.js';

const ANSWERED = new RegExp(`^HTTP/1.1 200 OK\r\n.*\r\n\r\n${JSON.stringify({ data: TEN })}$`, 's');

/** Sends a request, closes the sending half, and reads to the end. */
const exchange = async (gateway, request: string) => text((await rawSocket(gateway)).end(request));

test('an offer of h2c is ignored, and the connection stays usable', async () => {
  const { gateway } = await startPair();
  const socket = await rawSocket(gateway);
  const request = rawPost(READ, {
    connection: 'Upgrade, HTTP2-Settings',
    upgrade: 'h2c',
    'http2-settings': 'AAEAAEAA',
  });
  socket.write(request);
  await once(socket, 'readable');
  expect(String(socket.read())).toMatch(ANSWERED);
  expect(await text(socket.end(request))).toMatch(ANSWERED);
});

test('neither Host nor the target can choose another route, or show a stack trace', async () => {
  const { gateway } = await startPair();
  const refused = /^HTTP\/1.1 400 .*The Host header or the path is malformed/s;
  for (const host of ['x/metrics?', '[', 'x/health#', 'x\\metrics?', 'a@b', 'x:99999', 'a b'])
    expect(await exchange(gateway, rawPost(READ, { host })), host).toMatch(refused);
  expect(await exchange(gateway, rawPost(READ, {}, '*'))).toMatch(refused);
  for (const target of ['http://localhost:1/graphql', '/graphql?x=/health', '/graphql?/metrics'])
    expect(await exchange(gateway, rawPost(READ, { host: '[::1]:80' }, target)), target).toMatch(ANSWERED);
});

test('a client that closes its half gets its answer, however late that comes', async () => {
  const { node, gateway } = await startPair();
  expect(await exchange(gateway, rawPost(READ))).toMatch(ANSWERED);

  const held = hold(node);
  const socket = (await rawSocket(gateway)).end(rawPost(READ));
  await once(socket, 'readable');
  held.release();
  expect(await text(socket)).toMatch(ANSWERED);
});

test('a client that has left still cancels its call', async () => {
  const { node, gateway } = await startPair({ timeout: 600_000 });
  const held = hold(node);
  const socket = await rawSocket(gateway);
  socket.write(rawPost(READ));
  await eventually(() => expect(held.count).toBeGreaterThan(0));
  socket.destroy();
  await eventually(() => expect(held.cancelled).toBe(held.count));
});

test('a large answer is compressed for a client that accepts it', async () => {
  const { gateway } = await startPair();
  const ask = (query: string, encoding: string) =>
    fetch(`${gateway.url}?query=${query}`, { headers: { 'accept-encoding': encoding, origin: 'https://app.example' } });
  const large = '{__schema{types{name description}}}';
  const [zipped, plain, declined] = [
    await ask(large, 'br, gzip'),
    await ask(large, 'identity'),
    await ask(large, 'gzip;q=0'),
  ];
  const encodings = [zipped, plain, declined, await ask('{__typename}', 'gzip')].map(({ headers }) =>
    headers.get('content-encoding'),
  );
  expect(encodings).toEqual(['gzip', null, null, null]);
  expect(Number(zipped.headers.get('content-length'))).toBeLessThan(Number(plain.headers.get('content-length')));
  expect(await zipped.text()).toBe(await plain.text());
  expect(Object.fromEntries(zipped.headers)).toMatchObject({
    vary: 'Accept, Origin, Accept-Encoding',
    'access-control-allow-origin': 'https://app.example',
    'x-request-id': expect.any(String),
  });
});
