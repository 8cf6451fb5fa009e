import { describe, expect, test } from 'vitest';
import { createDemoChain } from '../../src/demo/demo.js';
import { eventually, openPage } from '../support/browser.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { hasher } from '../support/world.js';

/** Each tab, with something that only its answer holds. */
const TABS = {
  Portfolio: '"symbol": "DOLLAR"',
  Calls: '"decoded": "https://badges.example/07"',
  Reads: '"byteArray": "A registry',
  PastSnapshot: '"valueBefore": "0x',
  ProofForABridge: '"contracts_storage_proofs"',
  StorageAudit: '"hasNextPage": true',
  Payments: '"checkedToBlock": 12',
  LiveValues: '"newBlock"',
};

/** The editor draws only the lines in view, so by default the window is tall enough for the longest answer. */
async function openGraphiQL(url, viewport = { width: 1320, height: 12_000 }) {
  const { page, problems } = await openPage({ viewport });
  const textOf = (name) => async () => {
    const lines = await page.getByRole('region', { name }).locator('.view-line').allTextContents();
    return lines.join('\n').replaceAll('\u00a0', ' ');
  };
  const editor = textOf('Operation Editor');
  await page.goto(url);
  await eventually(editor).toMatch(/query|subscription/);
  return {
    page,
    problems,
    editor,
    result: textOf('Result Window'),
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

describe.each([1320, 390])('at %i px', (width) => {
  const open = (url, query) => openGraphiQL(`${url}?${new URLSearchParams({ query })}`, { width, height: 900 });

  test("a link's query has its own tab, and a reload at once keeps the tabs", async () => {
    const { url } = await startGateway();
    const { page, problems, editor, tabs } = await open(url, 'query Shared { block { number } }');
    const choose = (name) => page.getByRole('button', { name, exact: true }).press('Enter');
    const all = [...Object.keys(TABS), 'Shared'];
    const expectOpen = async (name) => {
      await eventually(editor).toContain(`query ${name}`);
      expect(await tabs()).toEqual(all);
      expect(await page.getByRole('tab', { selected: true }).innerText()).toBe(name);
    };
    await expectOpen('Shared');
    await choose('Reads');
    await expectOpen('Reads');
    await choose('Shared');
    await expectOpen('Shared');

    await choose('Calls');
    await page.reload();
    await expectOpen('Calls');

    // A first visit, with nothing saved and nothing touched.
    await page.goto(new URL('/health', url).href);
    await page.evaluate('localStorage.clear()');
    await page.goto(url);
    await page.getByRole('tab').first().waitFor();
    await page.reload();
    all.pop();
    await expectOpen('Portfolio');
    expect(problems.filter((problem) => !problem.includes('404'))).toEqual([]);
  });

  test('a subscription says when the gateway stops, and so does the next query', async () => {
    const gateway = await startGateway();
    const { page, result } = await open(gateway.url, 'subscription Heads { newBlock { number } }');
    const words = async () => (await result()).replace(/\s/g, '');
    const execute = () => page.getByRole('button', { name: 'Execute query' }).click();
    await execute();
    await eventually(words).toContain('newBlock');
    await gateway.close();
    await eventually(words).toContain('Thesubscriptionhasended');
    await execute();
    await eventually(words).toContain('Thegatewaycouldnotbereached');
  });
});
