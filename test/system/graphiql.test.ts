import { expect, test } from 'vitest';
import { createDemoChain } from '../../src/demo/demo.js';
import { eventually, openPage } from '../support/browser.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { hasher } from '../support/world.js';

/** Each tab, with something that only its answer holds. */
const TABS = {
  Portfolio: '"symbol": "DOLLAR"',
  Calls: '"decoded": "https://badges.example/7"',
  Reads: '"byteArray": "A registry',
  PastSnapshot: '"valueBefore": "0x',
  ProofForABridge: '"contracts_storage_proofs"',
  StorageAudit: '"hasNextPage": true',
  Payments: '"checkedToBlock": 12',
  LiveValues: '"newBlock"',
};

async function openGraphiQL(url) {
  // The editor draws only the lines in view, so the window is tall enough for the longest answer.
  const { page, problems } = await openPage({ viewport: { width: 1320, height: 12_000 } });
  await page.goto(url);
  await page.getByRole('region', { name: 'Operation Editor' }).getByText('query', { exact: true }).waitFor();
  const result = async () => {
    const lines = await page.getByRole('region', { name: 'Result Window' }).locator('.view-line').allTextContents();
    return lines.join('\n').replaceAll('\u00a0', ' ');
  };
  return {
    page,
    problems,
    result,
    tabs: () => page.getByRole('tab').allInnerTexts(),
    async run(name) {
      if ((await page.getByRole('tab', { selected: true }).innerText()) !== name) {
        await page.getByRole('button', { name, exact: true }).click();
        // GraphiQL goes on sending the last operation's name until it has saved the new text.
        await eventually(() => page.evaluate(() => localStorage.getItem('graphiql:query'))).toContain(name);
      }
      await page.getByRole('button', { name: 'Execute query' }).click();
    },
  };
}

test('every tab runs on the demo chain, with nothing loaded from elsewhere', async () => {
  const { page, problems, result, tabs, run } = await openGraphiQL((await startGateway()).url);
  expect(await tabs()).toEqual(Object.keys(TABS));

  for (const [name, expected] of Object.entries(TABS)) {
    await run(name);
    await eventually(result).toContain(expected);
    const answer = await result();
    expect(answer, `The whole answer of ${name} is in view`).toMatch(/^}$/m);
    expect(answer).not.toContain('"errors"');
  }

  const lastBlock = async () => Number(/"number": (\d+)/.exec(await result())?.[1]);
  await eventually(lastBlock).toBeGreaterThan(await lastBlock());
  expect(await result()).not.toContain('"errors"');
  await page.getByRole('button', { name: 'Stop query' }).click();

  await page.getByRole('button', { name: 'Show Documentation Explorer' }).click();
  await page.getByRole('link', { name: 'Query', exact: true }).click();
  await page.getByText('a value is proven, or it is an error').waitFor();
  expect(problems).toEqual([]);
});

test('on a real node, it opens on a tab for STRK', async () => {
  const node = await startNode(createDemoChain(hasher).chain);
  const { problems, result, tabs, run } = await openGraphiQL((await startGateway({ rpc: node.url })).url);
  expect(await tabs()).toEqual(['Strk', ...Object.keys(TABS)]);
  await run('Strk');
  await eventually(result).toContain('"chainName": "PROOFGATE_DEMO"');
  expect(problems).toEqual([]);
});

test('the bare address leads to GraphiQL, and other paths are not found', async () => {
  const gateway = await startGateway();
  const page = await fetch(new URL('/', gateway.url), { headers: { accept: 'text/html' } });
  expect([page.url, page.headers.get('content-type')]).toEqual([gateway.url, 'text/html']);
  await page.body.cancel();
  expect((await gateway.get('/nothing')).status).toBe(404);
});

test('the page is small, and its files are compressed and kept for good', async () => {
  const { url } = await startGateway();
  const page = await (await fetch(url, { headers: { accept: 'text/html' } })).text();
  expect(page.length).toBeLessThan(10_000);
  const files = [...page.matchAll(/(?:src|href)="(.*?)"/g)].map(([, path]) => new URL(path, url));
  expect(files).toHaveLength(3);
  for (const file of files) {
    const response = await fetch(file);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-encoding': 'gzip',
      'cache-control': 'public, max-age=31536000, immutable',
    });
    expect((await response.arrayBuffer()).byteLength).toBeGreaterThan(10_000);
  }
});

test('it sends the key that its URL has', async () => {
  const { problems, result, run } = await openGraphiQL(`${(await startGateway({ apiKey: 'a+b' })).url}?key=a+b`);
  await run('Reads');
  await eventually(result).toContain(TABS.Reads);
  expect(problems).toEqual([]);
});
