import { expect, test } from 'vitest';
import { READ, reset, respond, withSecrets } from '../operate/support.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { smallChain } from '../support/world.js';

const chain = smallChain();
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
test('no secret reaches a response, the log, /ready or /metrics', async () => {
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
  const nodes = await Promise.all(
    ECHOES.map(async (intercept) => Object.assign(await startNode(chain), { intercept })),
  );
  const urls = nodes.flatMap(({ url }) => ['--rpc', withSecrets(url)]);
  const { code, stdout, stderr } = await proofgate(['doctor', ...urls, '--rpc-header', '127.0.0.1=X-Key: hushheader']);
  expect([code, stdout.match(/FAIL/g).length]).toEqual([1, ECHOES.length]);
  expect(stdout + stderr).not.toMatch(SECRET);
});
