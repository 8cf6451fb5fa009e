import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SingleFlight } from '../../src/core/async.js';
import { observeCalls } from '../../src/core/observe.js';
import { Forwarder } from '../../src/upstream/forward.js';
import { times } from '../operate/support.js';
import { startNode } from '../support/node.js';
import { smallChain } from '../support/world.js';
import { CHAIN_ID, endpointAt, fastClock, forever, upstreamsOn } from './support.js';

const SEND = 'starknet_addInvokeTransaction';

test('nothing in the transport or the anchors needs Node or names a flag', () => {
  const files = ['upstream', 'anchor'].flatMap((folder) =>
    readdirSync(`src/${folder}`).map((file) => `src/${folder}/${file}`),
  );
  const forbidden = /from '(node:|undici|starknet)|\bBuffer\b|\bprocess\.|\s--[a-z]/;
  expect(files.filter((file) => forbidden.test(readFileSync(file, 'utf8')))).toEqual([]);
});

test('a request has no header that a plain JSON POST lacks, and one to a feeder has none', async () => {
  const sent = [];
  const fetch = async (url, { method, headers }) => {
    sent.push([method, url, headers]);
    return Response.json({ result: 1 });
  };
  const endpoint = endpointAt('http://127.0.0.1/path/?key=1#part', { fetch });
  await endpoint.rpc('any', [], forever());
  await endpoint.get('get_signature', { blockNumber: '7' }, forever());
  expect(sent).toEqual([
    ['POST', 'http://127.0.0.1/path/?key=1', { 'content-type': 'application/json' }],
    ['GET', 'http://127.0.0.1/path/get_signature?key=1&blockNumber=7', {}],
  ]);
});

test.each([
  ['zoë:p%40ß%', {}, `Basic ${Buffer.from('zoë:p@ß%').toString('base64')}`],
  ['user:password', { Authorization: 'Bearer key' }, 'Bearer key'],
])('the credentials %s with %j leave the URL', (credentials, headers, authorization) => {
  const address = endpointAt(`http://${credentials}@127.0.0.1/`, { headers }).address();
  expect([address.url.href, address.headers]).toEqual(['http://127.0.0.1/', { authorization }]);
});

describe('a forwarded request', () => {
  /** Two nodes, on ports 1 and 2 of a `fetch` that opens no connection. `paths` gives the version that each path speaks. */
  function setUp(given: string, paths: Record<string, string>, answer: () => Response) {
    const sent = [];
    const fetch = async (url, { body }) => {
      const [{ method }, { pathname, port }] = [JSON.parse(body), new URL(url)];
      const version = paths[`${port}${pathname}`];
      if (method === CHAIN_ID) return Response.json({ result: '0x1' });
      if (!version) return new Response('', { status: 404 });
      if (method === 'starknet_specVersion') return Response.json({ result: version });
      sent.push(`${port}${pathname}`);
      return answer();
    };
    const urls = [1, 2].map((port) => `http://127.0.0.1:${port}${given}`);
    return { sent, forwarder: new Forwarder(upstreamsOn(urls, { fetch })) };
  }

  test.each([
    ['/rpc/v0_10/key', '0.10', '1/rpc/v0_10/key', '0.10.2'],
    ['/rpc/v0_10/key', '0.9', '1/rpc/v0_9/key', '0.9.0'],
    ['/rpc/v0_10_2', '0.9', '1/rpc/v0_9', '0.9.0-rc.1'],
    ['/', '0.9', '1/rpc/v0_9', '0.9.0'],
    ['/rpc', '0.9', '2/rpc/v0_9', '0.9.0'],
  ])('to %s in version %s goes to %s', async (given, version, path, spoken) => {
    const paths = { [`1${given}`]: '0.10.2', [`2${given}`]: '0.10.2', [path]: spoken };
    const { sent, forwarder } = setUp(given, paths, () => Response.json({ result: null }));
    expect([await forwarder.forward(SEND, [], forever(), version), sent]).toEqual([{ result: null }, [path]]);
  });

  test("gives the node's own error", async () => {
    const error = { code: 52, message: 'Invalid transaction nonce', data: 'expected 4' };
    const { sent, forwarder } = setUp('/', { '1/': '0.10.2', '2/': '0.10.2' }, () => Response.json({ error }));
    expect([await forwarder.forward(SEND, [], forever(), '0.10'), sent]).toEqual([{ error }, ['1/']]);
  });

  test.each([429, 502])('is not sent again after HTTP %i', async (status) => {
    const { sent, forwarder } = setUp('/', { '1/': '0.10.2', '2/': '0.10.2' }, () => new Response('', { status }));
    await expect(forwarder.forward(SEND, [], forever(), '0.10')).rejects.toThrow(`HTTP ${status}`);
    expect(sent).toEqual(['1/']);
  });

  test('is not sent in another version than its own', async () => {
    const { sent, forwarder } = setUp('/', { '1/': '0.10.2', '2/': '0.10.2' }, () => Response.json({ result: 1 }));
    await expect(forwarder.forward(SEND, [], forever(), '0.9')).rejects.toThrow(/no path for version 0\.9/);
    expect(sent).toEqual([]);
  });
});

describe('an observer', () => {
  test('sees the calls of its operation, shared ones too, and no others', async () => {
    const [node] = upstreamsOn([(await startNode(smallChain())).url]).nodes;
    const [signal, seen] = [forever(), []];
    observeCalls(signal, (call) => seen.push(call) > 0);
    await new SingleFlight().run('', signal, (shared) => node.chainId(shared));
    await node.chainId(forever());
    await expect(node.call('starknet_unknown', [], signal)).rejects.toMatchObject({ rpcCode: -32601 });
    expect(seen).toEqual([
      { upstream: 'Node 1', method: CHAIN_ID },
      { upstream: 'Node 1', method: 'starknet_unknown' },
    ]);
  });

  test('caps an operation by aborting it', async () => {
    const node = await startNode(smallChain());
    const [endpoint, operation] = [endpointAt(node.url), new AbortController()];
    fastClock();
    let calls = 0;
    observeCalls(operation.signal, () => {
      if (++calls > 3) operation.abort(new Error('Too many calls.'));
      return calls <= 3;
    });
    const outcomes = [];
    for (const _ of times(5, () => 0))
      outcomes.push(await endpoint.rpc(CHAIN_ID, [], operation.signal).then(() => 'ok', String));
    expect([outcomes, node.calls.length]).toEqual([['ok', 'ok', 'ok', ...times(2, () => 'Error: Too many calls.')], 3]);
  });
});
