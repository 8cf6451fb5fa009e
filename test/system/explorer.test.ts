import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startExplorer } from '../../examples/explorer/server.js';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CONTRACTS } from '../../src/demo/cast.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { StorageDraft } from '../../src/demo/storage.js';
import { createGateway } from '../../src/gateway.js';
import { eventually, openPage } from '../support/browser.js';
import { startNode } from '../support/node.js';
import { launch } from '../support/process.js';
import { hasher } from '../support/world.js';

const VERIFIED = 'Verified in this browser';
const TREASURY_BALANCE = ['ERC20_balances', ACCOUNTS.treasury] as const;

function partsOf(page) {
  const panel = (name) => page.getByRole('region', { name, exact: true });
  const [portfolio, block, proof, storage] = ['Portfolio', 'Block', 'Proof', 'Storage'].map(panel);
  return {
    portfolio,
    block,
    proof,
    storage,
    token: (address) => portfolio.getByRole('listitem').filter({ hasText: toHex(address) }),
    height: async () => Number(await block.locator('data').getAttribute('value')),
    verdict: () => proof.getByRole('status').innerText(),
    proven: async () => BigInt(await proof.locator('data').getAttribute('value')),
    async readStorage(address) {
      await storage.getByLabel('Contract address').fill(address);
      await storage.getByRole('button', { name: 'Read at the head' }).click();
    },
  };
}

/** The explorer on a demo chain that moves only when the test mines. */
async function openExplorer({ anchored = true, width = 1320, forge = (chain) => chain } = {}) {
  const chain = forge(createDemoChain(hasher).chain);
  const node = await startNode(chain);
  const anchor = anchored && { feeder: node.feederUrl, sequencerKey: chain.publicKey };
  const gateway = await createGateway({ rpc: node.url, ...anchor, maxHeadAge: 0, pollInterval: 50, logLevel: 'error' });
  onTestFinished(() => gateway.close());
  const server = { listener: gateway.requestListener };
  const explorer = await startExplorer((request, response) => server.listener(request, response));
  onTestFinished(() => explorer.close());
  const { page, problems } = await openPage({ viewport: { width, height: 900 } });
  await page.goto(explorer.url);
  const draft = (address) => new StorageDraft(hasher, chain.nextState, address);
  return {
    ...partsOf(page),
    page,
    problems,
    chain,
    server,
    draft,
    write(address, change) {
      const storage = draft(address);
      change(storage);
      chain.mine({ storage: storage.changes() });
    },
  };
}

test('`npm run explorer` serves the page on a moving demo chain, and GraphiQL beside it', async () => {
  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { output } = launch(scripts.explorer.split(' ').slice(1), []);
  await eventually(() => output.stdout + output.stderr).toMatch(/The explorer is at http:\/\/127\.0\.0\.1:\d+\/\n/);
  const { page, problems } = await openPage();
  await page.goto(/http\S+/.exec(output.stdout)[0]);
  const { verdict, height } = partsOf(page);

  await eventually(verdict).toContain(VERIFIED);
  await eventually(height).toBeGreaterThan(await height());
  await page.getByRole('link', { name: 'Open GraphiQL' }).click();
  await page.getByRole('tab', { name: 'Portfolio' }).waitFor();
  expect(problems).toEqual([]);
});

describe('the portfolio', () => {
  test('follows the chain exactly, and shows an unknown layout as an error', async () => {
    const { token, block, height, write, problems } = await openExplorer();
    await eventually(height).toBe(29);
    expect(await block.innerText()).toMatch(/Header verified.*Anchor: SEQUENCER/s);
    expect(await token(CONTRACTS.points).innerText()).toContain('UNKNOWN_LAYOUT');
    expect(await token(CONTRACTS.points).locator('data').count()).toBe(0);
    expect(await token(CONTRACTS.silver).innerText()).toContain('in its smallest unit');

    write(CONTRACTS.gold, (gold) => gold.writeU256(TREASURY_BALANCE, 1234n * 10n ** 18n + 1n));
    await eventually(() => token(CONTRACTS.gold).locator('data').innerText()).toBe('1,234.000000000000000001');
    expect(await height()).toBe(30);
    expect(problems).toEqual([]);
  });

  test('shows chain text as text, and fits a narrow screen', async () => {
    const { page, token, verdict, write, problems } = await openExplorer({ width: 340 });
    const name = `<img src=x onerror=alert(1)><b>${'W'.repeat(200)}</b>`;
    write(CONTRACTS.silver, (silver) => silver.writeByteArray(['ERC20_name'], name));

    await eventually(() => token(CONTRACTS.silver).innerText()).toContain(name);
    await eventually(verdict).toContain(VERIFIED);
    expect(await token(CONTRACTS.silver).locator('img, b').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(340);
    expect(problems).toEqual([]);
  });

  test("says when the gateway is down, never shows another owner's balances, and recovers", async () => {
    const { page, portfolio, token, storage, server, draft, verdict } = await openExplorer();
    await eventually(verdict).toContain(VERIFIED);
    await storage.getByRole('table').waitFor();
    const { listener } = server;
    server.listener = (_request, response) => void response.writeHead(502).end();

    await portfolio.getByLabel('Owner').selectOption(toHex(ACCOUNTS.saver));
    await page.getByText('The connection to the gateway is down').waitFor();
    expect(await portfolio.locator('data').count()).toBe(0);
    await storage.getByRole('button', { name: 'Next' }).click();
    await storage.getByText('The gateway did not answer').waitFor();

    server.listener = listener;
    const balance = draft(CONTRACTS.gold).readU256(['ERC20_balances', ACCOUNTS.saver]);
    expect(await token(CONTRACTS.gold).locator('data').getAttribute('value')).toBe(String(balance));
    await storage.getByRole('button', { name: 'Try again' }).click();
    await storage.getByRole('table').waitFor();
    expect(await page.getByText('OFFLINE').count()).toBe(0);
  });
});

describe('the storage listing', () => {
  test('pages through one state while the contract changes, and proves a slot of it', async () => {
    const { storage, proof, chain, write, height, proven, problems } = await openExplorer();
    const [next, previous] = ['Next', 'Previous'].map((name) => storage.getByRole('button', { name }));
    const rows = async () => {
      await storage.getByRole('table').waitFor();
      const cells = await storage.locator('td code').evaluateAll((all) => all.map(({ title }) => title));
      return cells.flatMap((key, at) => (at % 2 === 0 ? [[BigInt(key), BigInt(cells[at + 1])]] : []));
    };
    const pages = [await rows()];
    write(CONTRACTS.registry, (registry) => registry.write(['is_open'], 0n));
    await eventually(height).toBe(30);
    while (await next.isEnabled()) {
      await next.click();
      pages.push(await rows());
    }

    const keys = pages.flat().map(([key]) => key);
    // 300 records, 25 ratings, 5 members with their count, and 10 slots of plain variables.
    expect(keys).toHaveLength(341);
    expect(keys.every((key, at) => at === 0 || key > keys[at - 1])).toBe(true);
    expect(pages.flat()).toEqual(keys.map((key) => [key, chain.storageAt(CONTRACTS.registry, key, 29)]));
    await previous.click();
    expect(await rows()).toEqual(pages.at(-2));

    const [key, value] = pages.at(-2)[3];
    await storage.getByRole('button', { name: `Prove slot ${toHex(key)}` }).click();
    await eventually(proven).toBe(value);
    expect(await proof.innerText()).toContain('of contract 0x1006, at block 29');
    expect(problems).toEqual([]);
  });

  test('tells an empty address from a malformed one', async () => {
    const { storage, readStorage } = await openExplorer();
    await readStorage('0xdead');
    await eventually(() => storage.innerText()).toContain('No contract is deployed here');
    await readStorage('gold');
    await eventually(() => storage.innerText()).toContain('BAD_USER_INPUT');
  });
});

describe('the check in the browser', () => {
  test('proves each layout, both halves of a u256 and an absence, and rejects each when corrupted', async () => {
    const { portfolio, proof, token, draft, write, height, verdict, proven, problems } = await openExplorer();
    write(CONTRACTS.silver, (silver) => silver.writeU256(TREASURY_BALANCE, 2n ** 200n + 7n));
    await eventually(height).toBe(30);

    for (const [owner, address, balance, end] of [
      ['0xa1', CONTRACTS.gold, draft(CONTRACTS.gold).readU256(TREASURY_BALANCE), 'Leaf'],
      ['0xa1', CONTRACTS.silver, 2n ** 200n + 7n, 'Leaf'],
      ['0xa2', CONTRACTS.dollar, draft(CONTRACTS.dollar).readU256(['balances', ACCOUNTS.trader]), 'Leaf'],
      ['0xb0', CONTRACTS.gold, 0n, 'No leaf'],
    ] as const) {
      await portfolio.getByLabel('Owner').selectOption(owner);
      await token(address).getByRole('button').click();
      await eventually(proven).toBe(balance);
      const labels = await proof.locator('svg .label').allTextContents();
      expect(labels.join()).toMatch(new RegExp(`^State root(,Edge|,Fork)+,Contract(,Edge|,Fork)+,${end}$`));

      await proof.getByRole('switch').check();
      await eventually(verdict).toMatch(/^Rejected in this browser\s+NODE_HASH_MISMATCH/);
      await proof.getByRole('switch').uncheck();
      await eventually(verdict).toContain(VERIFIED);
    }
    expect(problems).toEqual([]);
  });

  test('rejects a consistent chain that another key signed', async () => {
    const { verdict } = await openExplorer({ forge: (chain) => chain.fork({ privateKey: 0xbadn }) });
    await eventually(verdict).toMatch(/^Rejected in this browser\s+BAD_SIGNATURE/);
  });

  test('rejects an unsigned block, of which the page says that it has no anchor', async () => {
    const { block, verdict } = await openExplorer({ anchored: false });
    await eventually(verdict).toMatch(/^Rejected in this browser\s+BAD_SIGNATURE/);
    expect(await block.innerText()).toContain('No anchor');
  });

  test('rejects a value that the bundle does not bear out', async () => {
    const { page, storage, verdict, readStorage } = await openExplorer();
    await page.route('**/graphql', async (route) => {
      const json = await (await route.fetch()).json();
      for (const slot of json.data.contract?.storage.nodes ?? []) slot.value = '0xbad';
      await route.fulfill({ json });
    });
    await readStorage('0xa1');
    await storage.getByRole('row', { name: '0xbad' }).first().getByRole('button').click();
    await eventually(verdict).toMatch(/WRONG_VALUE\s+The gateway said 0xbad, but its bundle proves 0x/);
  });
});
