import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { READ, startPair } from './support.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

const TYPENAME = { query: '{ __typename }' };

/** The status of one request from each of `clients`, in turn. */
async function statuses(gateway, clients: string[]) {
  const found = [];
  for (const client of clients) found.push((await gateway.post(TYPENAME, { 'x-forwarded-for': client })).status);
  return found;
}

test('a client gets two seconds of its rate at once, then 429 until time has passed', async () => {
  const { node, gateway } = await startPair({ rateLimit: 2 });
  expect(await statuses(gateway, ['', '', '', ''])).toEqual([200, 200, 200, 200]);
  const refused = await gateway.post({ query: READ });
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  expect((await refused.json()).errors).toEqual([
    {
      message: expect.stringContaining('2 operations a second (--rate-limit)'),
      extensions: { code: 'OVERLOADED', requestId: expect.any(String) },
    },
  ]);
  expect(node.calls).toEqual([]);
  for (const path of ['/health', '/ready', '/metrics']) expect((await gateway.get(path)).status).toBe(200);

  vi.advanceTimersByTime(500);
  expect(await statuses(gateway, ['', ''])).toEqual([200, 429]);
});

test('the GraphiQL page counts too', async () => {
  const { gateway } = await startPair({ rateLimit: 1 });
  await statuses(gateway, ['', '']);
  expect((await fetch(gateway.url, { headers: { accept: 'text/html, */*' } })).status).toBe(429);
});

test('each API key has its own rate, wherever it calls from', async () => {
  const { gateway } = await startPair({ rateLimit: 1, trustProxy: 1, apiKey: ['a', 'b'] });
  const found = [];
  for (const [index, key] of [...'aaabb'].entries()) {
    const headers = { authorization: `Bearer ${key}`, 'x-forwarded-for': `192.0.2.${Math.min(index, 2)}` };
    found.push((await gateway.post(TYPENAME, headers)).status);
  }
  expect(found).toEqual([200, 200, 429, 200, 200]);
});

test.each([
  [{ trustProxy: 1 }, 1],
  [{ trustProxy: 1, rateLimit: 0 }, 0],
  [{}, 0],
])('on loopback, %o gives %i warnings that there is no rate limit', async (options, count) => {
  const { gateway } = await startPair(options);
  expect(gateway.logs.filter(({ level, message }) => level === 'warn' && /no rate limit/.test(message))).toHaveLength(
    count,
  );
});

// These addresses are only text in a header. They come from the ranges reserved for documentation.
test.each([
  ['without --trust-proxy, the header is ignored', 0, ['192.0.2.1', '192.0.2.2', '192.0.2.3'], 429],
  ['behind a proxy, each address has its own share', 1, ['192.0.2.1', '192.0.2.1', '192.0.2.2'], 200],
  ["a client's own entries do not count", 1, ['a, 192.0.2.1', 'b, 192.0.2.1', 'c, 192.0.2.1'], 429],
  ['two proxies are skipped as two', 2, ['192.0.2.1, a', '192.0.2.1, b', '192.0.2.1, c'], 429],
  ['a port does not make another client', 1, ['192.0.2.1:1', '192.0.2.1:2', '192.0.2.1'], 429],
  ['an IPv6 /64 is one client', 1, ['2001:db8::1', '[2001:db8::2]:443', '2001:0db8:0:0:1:2:3:4'], 429],
  ['an IPv4 address in IPv6 form is the same', 1, ['192.0.2.1', '::ffff:192.0.2.1', '::ffff:c000:201'], 429],
  ['another /64 is another', 1, ['2001:db8::1', '2001:db8::1', '2001:db8:0:1::1'], 200],
])('%s', async (_, trustProxy, clients, last) => {
  const { gateway } = await startPair({ rateLimit: 1, trustProxy });
  expect(await statuses(gateway, clients)).toEqual([200, 200, last]);
});
