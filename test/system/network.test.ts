// The transport on real sockets. Every name resolves to loopback, where the test's own servers listen.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { createNetwork } from '../../src/node/network.js';
import { watchHeads } from '../../src/upstream/notices.js';
import { eventually, onlyFirst, READ, reset, respond, silence, TEN } from '../operate/support.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
import { CHAIN_ID, endpointAt, forever, memoryGateway, upstreamsOn } from '../upstream/support.js';

const HEAD = '{ block { number } }';
const GZIP = { 'content-encoding': 'gzip' };
const envelope = (reply: object) => JSON.stringify({ jsonrpc: '2.0', id: 1, ...reply });

const cutOff =
  (encode = (text: string) => Buffer.from(text), headers = {}) =>
  async (_call, answer, { response }) => {
    const body = encode(envelope(answer()));
    response.writeHead(200, { ...headers, 'content-length': body.length });
    response.write(body.subarray(0, 40), () => response.destroy());
  };

function networkWith(env = {}) {
  const lookups = [];
  const network = createNetwork(env, (name, { all }, done) => {
    lookups.push(name);
    done(null, all ? [{ address: '127.0.0.1', family: 4 }] : '127.0.0.1', 4);
  });
  onTestFinished(() => network.close());
  return { ...network, lookups };
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

describe.each([
  ["the gateway's own fetch", undefined],
  ["the platform's fetch", fetch],
])('on %s', (_, fetch) => {
  async function pair(options = {}) {
    const node = await startNode(smallChain());
    return { node, gateway: await memoryGateway({ rpc: node.url, cacheMb: 0, fetch, ...options }) };
  }

  test.each([
    ['a cut-off body', cutOff()],
    ['a cut-off gzip body', cutOff(gzipSync, GZIP)],
    ['a body that is not gzip', respond(200, 'plain', GZIP)],
    ['a reset', reset],
  ])('a node that sends %s is asked again, but only three times in all', async (_, fault) => {
    const { node, gateway } = await pair();
    node.intercept = onlyFirst(2, fault);
    expect(await gateway.data(READ)).toEqual(TEN);

    node.intercept = fault;
    node.calls.length = 0;
    expect(await gateway.failure(HEAD)).toEqual({
      code: 'UPSTREAM_UNAVAILABLE',
      message: expect.stringMatching(/broke off/),
    });
    expect(node.calls).toHaveLength(3);
  });

  test('a redirect is not followed', async () => {
    const { node, gateway } = await pair();
    const elsewhere = await startNode(smallChain());
    node.intercept = respond(307, '', { location: elsewhere.url });
    expect((await gateway.failure(READ)).message).toMatch(/Redirects are not followed/);
    expect(elsewhere.calls).toEqual([]);
  });

  test('a result in gzip is used', async () => {
    const { node, gateway } = await pair();
    node.intercept = (call, answer, http) => respond(200, gzipSync(envelope(answer())), GZIP)(call, answer, http);
    expect(await gateway.data(READ)).toEqual(TEN);
  });

  test.each([
    ['plain', Buffer.alloc(2 ** 21, ' '), {}],
    ['once unzipped', gzipSync(Buffer.alloc(2 ** 24, ' ')), GZIP],
  ])('a reply that is too large %s is dropped', async (_, body, headers) => {
    const { node, gateway } = await pair({ maxReplyMb: 1 });
    node.intercept = respond(200, body, headers);
    expect((await gateway.failure(HEAD)).message).toMatch(/over 1048576 bytes \(--max-reply-mb\)/);
    node.intercept = undefined;
    expect(await gateway.data(READ)).toEqual(TEN);
  });

  test.each([
    ['silence', silence],
    ['a body that never ends', async (_call, _answer, { response }) => void response.writeHead(200).write('{')],
    ['gzip that never ends', async (_call, _answer, { response }) => void response.writeHead(200, GZIP).write('\x1f')],
  ])('%s ends at the deadline, and the call is dropped', async (_, fault) => {
    const { node, gateway } = await pair({ timeout: 400 });
    let open = 0;
    node.intercept = (call, answer, http) => {
      open += 1;
      http.response.once('close', () => open--);
      return fault(call, answer, http);
    };
    expect(await gateway.failure(READ)).toEqual({
      code: 'UPSTREAM_UNAVAILABLE',
      message: expect.stringMatching(/400 ms/),
    });
    await eventually(() => expect([node.count(HEADER) > 0, open]).toEqual([true, 0]));
  });

  test('calls reuse their connections', async () => {
    const { node, gateway } = await pair();
    const sockets = new Set();
    node.intercept = async (_call, answer, { request }) => {
      sockets.add(request.socket);
      return answer();
    };
    for (let round = 0; round < 20; round++) await gateway.data(READ);
    expect(node.count(PROOF)).toBe(20);
    expect(sockets.size).toBeLessThanOrEqual(fetch ? 6 : 4);
  });
});

test('a connection in use is replaced after a minute, and its name is looked up again', async () => {
  const node = await startNode(smallChain());
  const { fetch, lookups } = networkWith();
  const endpoint = endpointAt(node.url.replace('127.0.0.1', 'node.test'), { fetch });
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const counts = [];
  for (const ms of [0, 30_000, 31_000]) {
    vi.advanceTimersByTime(ms);
    await endpoint.rpc(CHAIN_ID, [], forever());
    await new Promise((resolve) => setTimeout(resolve, 20));
    counts.push(lookups.length);
  }
  expect(counts).toEqual([1, 1, 2]);
});

describe('a proxy', () => {
  /** It answers plain requests itself, and tunnels only to `tunnelPort` on loopback. */
  async function startProxy(tunnelPort?: number) {
    const seen = [];
    const server = createServer((request, response) => {
      seen.push([request.method, request.url, request.headers['proxy-authorization']]);
      response.end(envelope({ result: 'proxy' }));
    }).on('connect', (request, socket) => {
      seen.push([request.method, request.url]);
      if (!tunnelPort) return void socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      const onward = connect(tunnelPort, '127.0.0.1').on('error', () => socket.destroy());
      socket
        .on('error', () => onward.destroy())
        .pipe(onward)
        .pipe(socket);
    });
    return { seen, host: `127.0.0.1:${await listening(server)}` };
  }
  const ask = (url: string, env: object) =>
    endpointAt(url, { fetch: networkWith(env).fetch }).rpc(CHAIN_ID, [], forever());

  test.each([
    ['HTTP_PROXY', 'http://me:p%40ss@', `Basic ${btoa('me:p@ss')}`],
    ['http_proxy', '', undefined],
  ])('in %s=%shost carries plain HTTP', async (name, prefix, authorization) => {
    const { seen, host } = await startProxy();
    expect(await ask('http://node.test/rpc', { [name]: prefix + host })).toBe('proxy');
    expect(seen).toEqual([['POST', 'http://node.test/rpc', authorization]]);
  });

  test('in HTTPS_PROXY is asked for a tunnel', async () => {
    const { seen, host } = await startProxy();
    await expect(ask('https://node.test/key', { HTTPS_PROXY: `http://${host}` })).rejects.toThrow(/not be reached/);
    expect(seen).toEqual([['CONNECT', 'node.test:443']]);
  });

  test.each([
    ['127.0.0.1', ''],
    ['localhost', ''],
    ['node.test', 'other.test, .test'],
  ])('is not used for %s with NO_PROXY=%s', async (name, NO_PROXY) => {
    const [{ seen, host }, node] = [await startProxy(), await startNode(smallChain())];
    await ask(node.url.replace('127.0.0.1', name), { HTTP_PROXY: host, HTTPS_PROXY: host, NO_PROXY });
    expect([seen, node.calls.length]).toEqual([[], 1]);
  });

  test('that is no URL is named, not quoted, and leaves loopback alone', async () => {
    const env = { HTTPS_PROXY: 'ftp://me:hush@127.0.0.1' };
    await expect(ask('https://node.test/', env)).rejects.toThrow(/^HTTPS_PROXY is not the URL of an [^@]*$/);
    expect(await ask((await startNode(smallChain())).url, env)).toMatch(/^0x/);
  });

  test.each([false, true])("set: %s; a node's WebSocket gives hints, and gets the URL's headers", async (proxied) => {
    const [server, keys, events, stop] = [createServer(), [], [], new AbortController()];
    new WebSocketServer({ server, path: '/ws' }).on('connection', (socket, request) => {
      keys.push(request.headers['x-key']);
      socket.on('message', () => {
        socket.send(envelope({ result: '1' }));
        socket.send(JSON.stringify({ method: 'starknet_subscriptionNewHeads' }));
      });
    });
    const port = await listening(server);
    const { seen, host } = await startProxy(port);
    const upstreams = upstreamsOn([`http://node.test:${port}/`], { headers: { 'X-Key': 'k' } });
    const listener = { hint: () => events.push('hint'), state: (up) => events.push(up) };
    const watching = watchHeads(
      upstreams,
      networkWith(proxied ? { HTTP_PROXY: host } : {}).openSocket,
      listener,
      stop.signal,
    );
    await vi.waitFor(() => expect([events, keys]).toEqual([[true, 'hint', 'hint'], ['k']]), 5000);
    expect(seen.length > 0).toBe(proxied);
    stop.abort();
    await watching;
  });
});
