import { expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { createGateway } from '../../src/gateway.js';
import { connect } from '../live/support.js';
import { metric, READ, read, startPair, TEN } from './support.js';

const [ONE, TWO] = ['hush-one', 'hush+two/='];
const apiKey = [ONE, TWO];
const bearer = (key: string) => ({ authorization: `Bearer ${key}` });

test('without one of the keys, nothing reaches the chain', async () => {
  const { node, gateway } = await startPair({ apiKey });
  for (const response of [
    await gateway.post({ query: READ }),
    await gateway.post({ query: READ }, bearer('hush-on')),
    await gateway.post({ query: READ }, { authorization: ONE }),
    await gateway.post({ query: 'subscription { newBlock { number } }' }, { accept: 'text/event-stream' }),
    await gateway.get(`/graphql?key=&query=${READ}`),
    await gateway.get(`/elsewhere?query=${READ}&/graphql`),
  ]) {
    expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    expect(await response.text()).toContain('"code":"UNAUTHENTICATED"');
  }
  await expect(connect(`${gateway.url}?key=hush`)).rejects.toThrow('401');
  expect(node.calls).toEqual([]);
  expect(await metric(gateway, 'refusals_total{code="UNAUTHENTICATED"}')).toBe(7);
  for (const path of ['/health', '/ready']) expect((await gateway.get(path)).status).toBe(200);
  expect((await fetch(gateway.url, { method: 'OPTIONS' })).status).toBe(204);
});

test('a key works in the header or the URL, on WebSockets too, and is never shown', async () => {
  const { chain, gateway } = await startPair({ apiKey });
  const pinned = read(`{ hash: "${toHex(chain.head.hash)}" }`);
  const byUrl = await gateway.get(`/graphql?key=${TWO}&query=${pinned}`);
  expect(byUrl.headers.get('cache-control')).toMatch(/^private, /);
  const answers = [
    await byUrl.json(),
    await (await gateway.post({ query: READ }, { authorization: `bearer ${ONE}` })).json(),
    await (await connect(`${gateway.url}?key=${encodeURIComponent(TWO)}`)).start({ query: READ }).next(),
    await (await connect(gateway.url, { headers: bearer(ONE) })).start({ query: READ }).next(),
  ];
  expect(answers).toEqual(Array(4).fill({ data: TEN }));
  expect(JSON.stringify(gateway.logs) + (await (await gateway.get('/metrics')).text())).not.toContain('hush');
});

test('gateway.fetch needs a key too', async () => {
  const { node } = await startPair();
  const gateway = await createGateway({ rpc: node.url, apiKey, logLevel: 'silent' });
  onTestFinished(() => gateway.close());
  expect((await gateway.fetch('/graphql?query={__typename}')).status).toBe(401);
  expect((await gateway.fetch('/graphql?query={__typename}', { headers: bearer(ONE) })).status).toBe(200);
});

test('--metrics-port moves /metrics, and serves nothing else', async () => {
  const { node } = await startPair();
  const gateway = await createGateway({ rpc: node.url, port: 0, metricsPort: 0, logLevel: 'silent' });
  onTestFinished(() => gateway.close());
  const { url, metricsUrl } = await gateway.listen();
  expect(await (await fetch(metricsUrl)).text()).toContain('proofgate_subscriptions 0');
  for (const absent of [new URL('/metrics', url), new URL('/graphql?query={__typename}', metricsUrl)])
    expect((await fetch(absent)).status).toBe(404);
  await gateway.close();
  await expect(fetch(metricsUrl)).rejects.toThrow();
});
