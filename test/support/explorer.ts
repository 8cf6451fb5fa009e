import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, vi } from 'vitest';
import { buildSite, serveSite } from '../../examples/explorer/server.js';
import { createClient } from '../../src/client/index.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { StorageDraft } from '../../src/demo/storage.js';
import { createGateway } from '../../src/gateway.js';
import { eventually, openPage } from './browser.js';
import { memoryFetch } from './memory-fetch.js';
import { startNode } from './node.js';
import { hasher } from './world.js';

export const [DESKTOP, PHONE] = [1320, 390];

// Vite would otherwise build React's slower form for development, which no user gets.
vi.stubEnv('NODE_ENV', 'production');
const site = await buildSite({ network: 'demo' }).finally(() => vi.unstubAllEnvs());
const AXE_SOURCE = readFileSync('examples/explorer/node_modules/axe-core/axe.min.js', 'utf8');

export async function gatewayOn(chain, { anchored = true, profile = undefined, ...options } = {}) {
  const node = await startNode(chain, profile);
  const anchor = anchored && { feeder: node.feederUrl, sequencerKey: chain.publicKey };
  const settings = { rpc: node.url, fetch: memoryFetch, maxHeadAge: 0, logLevel: 'error', port: 0 } as const;
  const gateway = await createGateway({ ...settings, ...anchor, ...options });
  onTestFinished(() => gateway.close());
  return gateway;
}

/** The gateway, with each of its answers passed through `alter`. */
export function altering(gateway, alter) {
  return async (request, response) => {
    const { method, url } = request;
    const body = method === 'POST' ? await text(request) : undefined;
    const honest = await gateway.fetch(`http://127.0.0.1${url}`, { method, body });
    response.writeHead(honest.status).end(alter(await honest.text()));
  };
}

/** The explorer, beside a gateway on a demo chain that moves only when the test mines. No page is open yet. */
export async function startExplorer(width: number, options = {}) {
  const { chain, mine } = createDemoChain(hasher);
  const gateway = await gatewayOn(chain, options);
  /** `listener` may be replaced at any time. */
  const front = { listener: gateway.requestListener };
  const server = createServer(serveSite(site, (request, response) => front.listener(request, response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const stop = () => void server.close().closeAllConnections();
  onTestFinished(stop);
  const url = `http://127.0.0.1:${port}/`;
  const { page, problems } = await openPage({
    viewport: { width, height: 800 },
    hasTouch: width < DESKTOP,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  return {
    ...partsOf(page),
    ...{ page, problems, url, chain, mine, gateway, front, stop },
    restart: () => server.listen(port, '127.0.0.1'),
    visit: (query = '') => page.goto(url + query),
    press: (target) => (width < DESKTOP ? target.tap() : target.click()),
    /** Reads the chain with no browser, for what the page should show. */
    async read(task) {
      const client = await createClient({ rpc: (await startNode(chain)).url, fetch: memoryFetch });
      return client.read(task).finally(() => client.close());
    },
    draft: (address) => new StorageDraft(hasher, chain.nextState, address),
  };
}

export function write(chain, address, change) {
  const storage = new StorageDraft(hasher, chain.nextState, address);
  change(storage);
  chain.mine({ storage: storage.changes() });
}

export function partsOf(page) {
  const panel = (name) => page.getByRole('region', { name, exact: true });
  const button = (name) => page.getByRole('button', { name, exact: true });
  const link = (name) => page.getByRole('link', { name, exact: true });
  const balance = (name) => page.locator('.balances > li').filter({ hasText: name });
  async function enter(label, typed) {
    const field = page.getByRole('textbox', { name: label, exact: true });
    await field.fill(typed);
    await field.press('Enter');
  }
  return {
    ...{ panel, button, link, balance, enter },
    main: () => page.getByRole('main').innerText(),
    heading: () => page.getByRole('heading', { level: 1 }).innerText(),
    connection: () => page.getByRole('status', { name: 'Connection' }).innerText(),
    verdict: () => panel('Proof').getByRole('status').innerText(),
    amount: async (name) => BigInt(await balance(name).locator('data').getAttribute('value')),
    focused: () => page.evaluate('document.activeElement.ariaLabel ?? document.activeElement.textContent'),
    /** Saves a choice on the settings page, which it leaves open. */
    async trust(choice, label?, typed?) {
      await link('Settings').click();
      await page.getByRole('radio', { name: choice }).check();
      await (label ? enter(label, typed) : button('Save and check').click());
    },
  };
}

/** Once every read has ended: axe finds nothing, all fits the width, and on a touch screen all can be pressed. */
export async function expectUsable(page) {
  await eventually(() => page.locator('.waiting').count()).toBe(0);
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE_SOURCE);
  const found = await page.evaluate(async () => {
    const { violations } = await window.axe.run({ resultTypes: ['violations'] });
    const least = navigator.maxTouchPoints > 0 ? 44 : 24;
    const small = [...document.querySelectorAll('a, button, input, select, summary')].filter((control) => {
      const { width, height } = (control.closest('.choice') ?? control).getBoundingClientRect();
      return control.checkVisibility() && Math.round(Math.min(width, height)) < least;
    });
    const { scrollWidth, clientWidth } = document.documentElement;
    return [
      ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      ...small.map((control) => `Too small: ${control.outerHTML}`),
      ...(scrollWidth > clientWidth ? [`${scrollWidth} px wide`] : []),
    ];
  });
  expect(found, page.url()).toEqual([]);
}
