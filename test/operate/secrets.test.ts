import { expect, test } from 'vitest';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { smallChain } from '../support/world.js';
import { READ, reset, respond, TEN } from './support.js';

const withSecrets = (url: string) => `${url.replace('//', '//hushuser:hush%40pass@')}/hushpath?key=hushquery`;
const echoOf = ({ request }) => `${request.url} ${request.rawHeaders.join(' ')}`;
const SECRET = new RegExp(`hush|${Buffer.from('hushuser').toString('base64').slice(0, 8)}`, 'i');

/** Ways in which a provider repeats the request that it was sent. */
const ECHOES = [
  async (_call, _answer, http) => ({ error: { code: -32000, message: echoOf(http), data: echoOf(http) } }),
  async (_call, _answer, http) => ({ error: { code: 10000, message: '', data: { limit: echoOf(http) } } }),
  async (_call, _answer, http) => ({ result: echoOf(http) }),
  async (_call, answer, http) =>
    JSON.parse(JSON.stringify(answer()).replace(/("starknet_version"|"block_hash"):"[^"]*"/g, `$1:"${echoOf(http)}"`)),
  async (_call, answer, http) =>
    JSON.parse(JSON.stringify(answer()).replace(/("starknet_version"):"[^"]*"/g, `$1:"0.13.${http.request.url}"`)),
  ...[200, 302, 401, 500].map(
    (status) => (call, answer, http) =>
      respond(status, echoOf(http), { location: http.request.url })(call, answer, http),
  ),
  reset,
];

function requestsTo(node) {
  const seen = [];
  node.intercept = async (_call, answer, { request }) => {
    seen.push({ url: request.url, ...request.headers });
    return answer();
  };
  return seen;
}

test("a URL's path, query and credentials reach its node", async () => {
  const node = await startNode(smallChain());
  const seen = requestsTo(node);
  await (await startGateway({ rpc: withSecrets(node.url) })).data(READ);
  expect(seen[0]).toMatchObject({
    url: '/rpc/hushpath?key=hushquery',
    authorization: `Basic ${Buffer.from('hushuser:hush@pass').toString('base64')}`,
  });
});

test('an --rpc-header goes to its own host alone', async () => {
  const chain = smallChain();
  const [first, second] = [await startNode(chain), await startNode(chain)];
  const [toFirst, toSecond, toFeeder] = [requestsTo(first), requestsTo(second), []];
  first.interceptFeeder = async (_call, answer, { request }) => {
    toFeeder.push(request.headers);
    return answer();
  };
  const gateway = await startGateway({
    rpc: [first.url, second.url],
    rpcHeader: ['X-First: one, two', `${new URL(second.url).host}=X-Second: a=b:c`],
    quorum: 2,
    feeder: first.feederUrl,
    sequencerKey: chain.publicKey,
  });
  expect(await gateway.data(READ)).toEqual(TEN);
  const custom = (requests) => [...new Set(requests.map((headers) => `${headers['x-first']} ${headers['x-second']}`))];
  expect([toFirst, toSecond, toFeeder].map(custom)).toEqual([
    ['one, two undefined'],
    ['undefined a=b:c'],
    ['undefined undefined'],
  ]);
});

test('no secret reaches a response, the log, /ready or /metrics', async () => {
  const chain = smallChain();
  const shown = await Promise.all(
    ECHOES.flatMap((echo) =>
      ['intercept', 'interceptFeeder'].map(async (place) => {
        const node = await startNode(chain);
        node[place] = echo;
        const gateway = await startGateway({
          rpc: withSecrets(node.url),
          rpcHeader: 'X-Api-Key: hushheader',
          feeder: `${node.feederUrl}?key=hushfeeder`,
          sequencerKey: chain.publicKey,
          l1Rpc: withSecrets(node.url),
          l1Core: `0x${'1'.repeat(40)}`,
        });
        const queries = [READ, '{ upstream { chainId specVersion } }', '{ block(at: { tag: L1_ACCEPTED }) { hash } }'];
        const answers = await Promise.all(queries.map((query) => gateway.query(query)));
        const pages = await Promise.all(['/ready', '/metrics'].map(async (path) => (await gateway.get(path)).text()));
        return JSON.stringify([answers, pages, gateway.logs]);
      }),
    ),
  );
  for (const text of shown) {
    expect(text).toContain('"errors"');
    expect(text).not.toMatch(SECRET);
    expect(text).not.toContain('INTERNAL_SERVER_ERROR');
  }
});

test("no secret reaches the doctor's report", async () => {
  const chain = smallChain();
  const nodes = await Promise.all(
    ECHOES.map(async (intercept) => Object.assign(await startNode(chain), { intercept })),
  );
  const urls = nodes.flatMap(({ url }) => ['--rpc', withSecrets(url)]);
  const { code, stdout, stderr } = await proofgate(['doctor', ...urls, '--rpc-header', '127.0.0.1=X-Key: hushheader']);
  expect([code, stdout.match(/FAIL/g).length]).toEqual([1, ECHOES.length]);
  expect(stdout + stderr).not.toMatch(SECRET);
});
