import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { openPage } from '../support/browser.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { smallChain, TOKEN, tick } from '../support/world.js';

const PAGE = `<!doctype html>
<link rel="icon" href="data:,">
<script type="module">
  import { verifyBundle } from './verify.js';

  const { gateway, blockHash, address } = Object.fromEntries(new URLSearchParams(location.search));
  const query = \`{ block(at: { hash: "\${blockHash}" }) { bundle(storage: [{ address: "\${address}", keys: [1, 3] }]) } }\`;
  const response = await fetch(gateway, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  });
  const { data } = await response.json();
  const outcome = await verifyBundle(data.block.bundle, { blockHash }).then(
    (state) => \`Block \${state.block.number} holds \${state.slot(address, 1n)} and \${state.slot(address, 3n)}\`,
    (error) => \`Rejected: \${error.code}\`,
  );
  document.body.appendChild(document.createElement('output')).textContent = outcome;
</script>`;

/** Serves the page from another origin than the gateway's. `proofgate/verify` is the built one, found by `exports`. */
async function servePage() {
  const { outputFiles } = await build({
    stdin: { contents: "export * from 'proofgate/verify'", resolveDir: process.cwd() },
    bundle: true,
    format: 'esm',
    platform: 'browser',
    write: false,
  });
  const server = createServer(({ url }, response) => {
    const [type, body] = url === '/verify.js' ? ['text/javascript', outputFiles[0].text] : ['text/html', PAGE];
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/`;
}

async function setUp() {
  const chain = smallChain();
  tick(chain);
  const gateway = await startGateway({ rpc: (await startNode(chain)).url });
  const pageUrl = await servePage();
  const { page, problems } = await openPage();
  // The page has the hash from the chain itself, not from the gateway.
  const parameters = { gateway: gateway.url, blockHash: toHex(chain.head.hash), address: toHex(TOKEN) };
  async function outcome() {
    await page.goto(`${pageUrl}?${new URLSearchParams(parameters)}`);
    return page.locator('output').innerText();
  }
  return { gateway, page, problems, outcome };
}

test('a page verifies a bundle from a running gateway', async () => {
  const { outcome, problems } = await setUp();
  expect(await outcome()).toBe('Block 1 holds 10 and 0');
  expect(problems).toEqual([]);
});

test.each([
  ['a value', 'NODE_HASH_MISMATCH', (text) => text.replace('"child":"0xa"', '"child":"0xb"')],
  ['a nonce', 'CONTRACT_LEAF_MISMATCH', (text) => text.replace('"nonce":"0x0"', '"nonce":"0x1"')],
  ['the state root', 'BLOCK_HASH_MISMATCH', (text) => text.replace(/"new_root":"\w+"/, '"new_root":"0x1"')],
  ['the block hash', 'BLOCK_HASH_MISMATCH', (text) => text.replace(/"block_hash":"\w+"/, '"block_hash":"0x1"')],
])('a page rejects a bundle with %s altered on the way', async (_, code, alter) => {
  const { gateway, page, outcome, problems } = await setUp();
  await page.route(gateway.url, async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: JSON.parse(alter(await response.text())) });
  });
  expect(await outcome()).toBe(`Rejected: ${code}`);
  expect(problems).toEqual([]);
});
