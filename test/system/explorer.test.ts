// Each page of the explorer, on an honest gateway.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { padKey, shorten } from '../../examples/explorer/src/format.js';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CONTRACTS } from '../../src/demo/cast.js';
import { eventually, openPage } from '../support/browser.js';
import { DESKTOP, expectUsable, gatewayOn, PHONE, partsOf, startExplorer, write } from '../support/explorer.js';
import { startGateway } from '../support/gateway.js';
import { launch } from '../support/process.js';
import { callsChain } from '../support/recorded-chains.js';
import { describeWithVectors } from '../support/vectors.js';

const VERIFIED = 'Verified in this browser';
const TREASURY_BALANCE = ['ERC20_balances', ACCOUNTS.treasury] as const;

describe('`npm run explorer`', () => {
  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
  const run = (...args) =>
    launch(scripts.explorer.split(' ').slice(1), ['--port', '0', ...args], { NODE_ENV: 'production' });
  async function open(...args) {
    const { output } = run(...args);
    await eventually(() => output.stdout + output.stderr).toMatch(/The explorer is at http:\/\/127\.0\.0\.1:\d+\/\n/);
    const { page, problems } = await openPage();
    await page.goto(/http\S+/.exec(output.stdout)[0]);
    return { page, problems, ...partsOf(page) };
  }

  test('serves the page on a moving demo chain, and GraphiQL beside it', async () => {
    const { page, problems, amount, link } = await open();
    const first = await amount('Gold');
    await eventually(() => amount('Gold')).not.toBe(first);
    await link('GraphiQL').click();
    await page.getByRole('tab', { name: 'Portfolio' }).waitFor();
    expect(problems).toEqual([]);
  });

  test('reads a gateway of another origin that needs a key, and takes it for mainnet unless told', async () => {
    const { url } = await startGateway({ apiKey: 'secret', fetch: undefined });
    const { page, problems, main, link, button } = await open('--gateway', `${url}?key=secret`);
    await eventually(main).toMatch(/The gateway is on chain PROOFGATE_DEMO, not SN_MAIN\.\s+Open the settings$/);
    await link('Open the settings').click();
    await page.getByLabel('Network').selectOption('demo');
    await button('Save and check').click();
    await page.goBack();
    await eventually(main).toMatch(/Verified at block \d+.*GOLD/s);
    expect(problems).toEqual([]);
  });

  test('names a bad flag', async () => {
    expect(await run('--gateway', 'localhost:4000').ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('starts with http://'),
    });
  });
});

describe.each([DESKTOP, PHONE])('at %i px', (width) => {
  test('the first page has readable balances, which follow the chain exactly', async () => {
    const { page, problems, chain, visit, balance, connection, main, draft, amount } = await startExplorer(width);
    await visit();
    expect(await amount('Points')).toBe(draft(CONTRACTS.points).readU256(['ledger', ACCOUNTS.treasury]));
    for (const name of ['Gold', 'Silver', 'Dollar', 'Points']) {
      await eventually(() => balance(name).innerText()).toMatch(/\s\d{1,3},\d{3}\.\d\d [A-Z]+\s/);
    }
    expect(await connection()).toBe('Live');
    await expectUsable(page);
    expect(await page.getByRole('alert').count()).toBe(0);

    write(chain, CONTRACTS.gold, (gold) => gold.writeU256(TREASURY_BALANCE, 1234n * 10n ** 18n + 1n));
    await eventually(main).toMatch(/Verified at block 30.*1,234\.000000000000000001 GOLD.*Block 30.*Block 25/s);
    await page.emulateMedia({ colorScheme: 'dark', reducedMotion: 'reduce' });
    await expectUsable(page);
    expect(problems).toEqual([]);
  });

  test('search finds blocks, transactions and addresses, and Back and reload return to each', async () => {
    const { page, problems, chain, visit, enter, heading, main, panel, button, press, focused } =
      await startExplorer(width);
    const block = chain.block(10);
    await visit();
    await enter('Search', ` ${toHex(block.hash).toUpperCase()} `);
    await eventually(main).toMatch(/^Block 10.*Verified at block 10.*L1 handler.*Reverted/s);
    expect(await main()).toContain(shorten(toHex(block.stateRoot)));
    expect(await focused()).toBe('Block 10');
    await expectUsable(page);

    await press(panel('Transactions').getByRole('listitem').filter({ hasText: 'Reverted' }).getByRole('link').first());
    await eventually(main).toMatch(/^Transaction.*Verified at block 10\s+Status\s+Reverted\s+Reason\s+\S/s);
    await page.goBack();
    const hash = /0x\w+/.exec(await panel('Transactions').getByRole('link').first().getAttribute('href'))[0];
    await press(button('Older'));
    await eventually(heading).toBe('Block 9');

    await enter('Search', hash);
    const transfer = /Succeeded.*Block 10.*Sender\s+Treasury.*Transfer\s+Gold.*from\s+Treasury/s;
    await eventually(main).toMatch(transfer);
    await expectUsable(page);
    await enter('Search', `0x${'1001'.padStart(64, '0')}`);
    await eventually(main).toMatch(/^Gold.*Demo Gold.*Supply\s+1,000,000\.00/s);
    await page.goBack();
    await page.reload();
    await eventually(main).toMatch(transfer);
    expect(problems).toEqual([]);
  });

  test('search says in plain words what it could not read or find', async () => {
    const { page, problems, visit, enter, main, heading, link, press, amount } = await startExplorer(width);
    for (const query of ['?q=hello', '?address=hello']) {
      await visit(query);
      await eventually(main).toContain('“hello” is not an address');
      expect(await main()).not.toMatch(/proven|verified|BAD_USER_INPUT/i);
    }
    await enter('Search', '1006');
    await eventually(main).toMatch(/“1006” was read as a decimal block number.*Nothing found/s);
    await expectUsable(page);
    await press(link('Search for 0x1006'));
    await eventually(heading).toBe('Registry');
    await enter('Search', '12');
    await eventually(main).toMatch(/“12” was read as a decimal.*Block 12/s);

    await enter('Search', '0xdead');
    await eventually(main).toMatch(/No contract is deployed at this address.*only its word/s);
    await press(link("See the address's tokens anyway"));
    expect(await amount('Gold')).toBe(0n);
    expect(problems).toEqual([]);
  });

  test('a proof is of the value beside it, at any block, and closes with its owner', async () => {
    const explorer = await startExplorer(width);
    const { page, problems, chain, draft, visit, enter, balance, panel, verdict, press, amount } = explorer;
    const proven = async () => BigInt(await panel('Proof').locator('data').getAttribute('value'));
    const labels = async () => (await panel('Proof').locator('.label strong').allTextContents()).join();
    const corrupt = panel('Proof').getByRole('checkbox');
    const before = draft(CONTRACTS.silver).readU256(TREASURY_BALANCE);
    write(chain, CONTRACTS.silver, (silver) => silver.writeU256(TREASURY_BALANCE, 2n ** 200n + 7n));

    await visit();
    await press(balance('Silver').getByRole('link', { name: 'Prove' }));
    expect(await proven()).toBe(2n ** 200n + 7n);
    expect(await labels()).toMatch(/^State root(,Edge|,Fork)+,Contract(,Edge|,Fork)+,Leaf$/);
    expect(await panel('Proof').innerText()).toMatch(/A fork.*An edge/s);
    await expectUsable(page);
    await enter('Read at block', '29');
    await eventually(proven).toBe(before);
    await page.reload();
    expect([await proven(), await amount('Silver')]).toEqual([before, before]);

    await corrupt.check();
    await eventually(verdict).toMatch(/^Rejected in this browser/);
    await press(balance('Gold').getByRole('link', { name: 'Prove' }));
    await eventually(verdict).toMatch(/^Verified in this browser.*GOLD/s);
    expect(await corrupt.isChecked()).toBe(false);

    await enter('Search', '0xa2');
    await eventually(() => amount('Dollar')).toBe(draft(CONTRACTS.dollar).readU256(['balances', ACCOUNTS.trader]));
    expect(await panel('Proof').count()).toBe(0);

    await visit('?address=0xb0&balance=0x1001');
    expect(await proven()).toBe(0n);
    expect(await labels()).toMatch(/,Edge,No leaf$/);
    await corrupt.check();
    await eventually(verdict).toMatch(/^Rejected/);
    await corrupt.uncheck();
    await eventually(verdict).toContain(VERIFIED);
    expect(problems).toEqual([]);
  });

  test('storage works by keyboard and by touch, on a node that proves only its head', async () => {
    const explorer = await startExplorer(width, { profile: 'juno-new' });
    const { page, problems, chain, visit, panel, button, focused, verdict, press } = explorer;
    const storage = panel('Storage');
    const keysOf = async (number) => {
      await eventually(() => storage.innerText()).toMatch(new RegExp(`Page ${number}\\s+\\d+% of the key range`));
      const links = await storage.getByRole('link').evaluateAll((all) => all.map(({ href }) => href));
      return links.map((href) => BigInt(new URL(href).searchParams.get('slot')));
    };
    await visit('?address=0x1006&tab=storage');
    const pages = [await keysOf(1)];
    await expectUsable(page);
    await button('Next').focus();
    for (const number of [2, 3]) {
      chain.mine({});
      await page.keyboard.press('Enter');
      pages.push(await keysOf(number));
      expect(await focused()).toBe('Next');
    }
    const { items } = await explorer.read((state) => state.listSlots(CONTRACTS.registry, { first: 30 }));
    expect(pages.flat()).toEqual(items.map(({ key }) => key));
    await page.reload();
    await press(button('Previous'));
    expect(await keysOf(2)).toEqual(pages[1]);

    const [key] = pages[1];
    const short = storage.getByRole('button', { name: shorten(padKey(key)) });
    await press(short);
    await storage.getByText(padKey(key)).waitFor();
    await short.press('Tab');
    await page.keyboard.press('Enter');
    await button('Copied').waitFor();
    expect(await page.evaluate('navigator.clipboard.readText()')).toBe(padKey(key));

    const prove = storage.getByRole('link', { name: 'Prove row 1', exact: true });
    for (const open of [() => press(prove), () => page.keyboard.press('Enter')]) {
      await open();
      await eventually(verdict).toContain(`${VERIFIED}\n${toHex(chain.storageAt(CONTRACTS.registry, key, 29))}\n`);
      expect(await focused()).toBe('Proof');
      const { y, height } = await panel('Proof').getByRole('status').boundingBox();
      expect([y > 0, y + height < 800]).toEqual([true, true]);
      await button('Close').press('Enter');
      expect(await focused()).toBe('Prove row 1');
    }
    expect(problems).toEqual([]);
  });

  test('events are listed whole, newest first, ten blocks at a time', async () => {
    const { page, problems, visit, panel, button, link, press, read } = await startExplorer(width);
    const shown = () => panel('Events').innerText();
    await visit('?address=0x1001');
    await press(link('Events'));
    await eventually(shown).toMatch(/Blocks 20 to 29.*Transfer\s+Block 29/s);
    await press(button('Older'));
    await page.reload();
    const { events } = await read((state) => state.events({ addresses: [CONTRACTS.gold], fromBlock: 10, toBlock: 19 }));
    const amounts = events.map(({ event }) => String(event.data.at(-2))).reverse();
    expect(amounts.length).toBeGreaterThanOrEqual(10);
    await eventually(() => panel('Events').locator('.digits').allTextContents()).toEqual(amounts);
    expect(await shown()).toMatch(new RegExp(`Blocks 10 to 19\\s+${amounts.length} events`));
    await expectUsable(page);
    expect(problems).toEqual([]);
  });

  test('each view function has a form, and a call has a URL', async () => {
    const { page, problems, visit, panel, enter, press, main, verdict } = await startExplorer(width);
    const functions = panel('Functions');
    const shown = () => functions.innerText();
    await visit('?address=0x1005&tab=functions');
    await press(functions.getByText('token_uri'));
    expect(await shown()).not.toContain('transfer');
    for (const [typed, expected] of [
      ['seven', /Invalid args\.token_id "seven"/],
      ['13', /The call reverted/],
      ['12', /Verified at block 29\s+Result\s+https:\/\/badges\.example\/12/],
    ] as const) {
      await enter('token_id u256', typed);
      await eventually(shown).toMatch(expected);
    }
    await expectUsable(page);
    await page.goBack();
    await eventually(shown).toContain('The call reverted');
    expect(await page.getByRole('textbox', { name: 'token_id' }).inputValue()).toBe('13');

    await visit('?address=0x1001&tab=functions&raw&call=decimals');
    await eventually(main).toMatch(/Result\s+18\s+As felts\s+0x12/);
    await press(functions.getByRole('link'));
    await eventually(verdict).toContain(`${VERIFIED}\n0x12\n`);
    expect(problems).toEqual([]);
  });

  test('a seventh tab still loads its next page', async () => {
    const { page, url, visit, button, main } = await startExplorer(width);
    for (let opened = 0; opened < 6; opened++) {
      const tab = await page.context().newPage();
      await tab.goto(`${url}?settings`);
      await eventually(partsOf(tab).connection).toBe('Live');
    }
    await visit('?address=0x1006&tab=storage');
    await button('Next').click();
    await eventually(main).toMatch(/Page 2\s+\d+%/);
  });
});

test('at 320 px, text from the chain stays text, and no label of a proof overprints another', async () => {
  const { page, problems, chain, visit, enter, main, verdict, balance } = await startExplorer(320);
  const name = `<img src=x onerror=alert(1)><b>${'W'.repeat(200)}</b>`;
  write(chain, CONTRACTS.silver, (silver) => silver.writeByteArray(['ERC20_name'], name));
  await visit('?address=0x1002&balance=0x1001');
  await eventually(main).toContain(name);
  await eventually(verdict).toContain(VERIFIED);
  expect(await page.getByRole('main').locator('img, b').count()).toBe(0);

  await enter('Add a token', 'gold');
  await eventually(main).toContain("“gold” is not a token's address");
  await enter('Add a token', '0x1006');
  await eventually(() => balance('Registry').innerText()).toContain('Not a token');
  await expectUsable(page);
  const gaps = await page.locator('.path li').evaluateAll((rows) =>
    rows.map((row) => {
      const label = document.createRange();
      label.selectNodeContents(row.querySelector('.label'));
      return row.querySelector('code').getBoundingClientRect().left - label.getBoundingClientRect().right;
    }),
  );
  expect(gaps.length).toBeGreaterThan(10);
  expect(Math.min(...gaps)).toBeGreaterThan(0);
  expect(problems).toEqual([]);
});

describeWithVectors('the real classes of ETH and STRK', () => {
  test('give the balances that a node gave, by proof and by form, on a rate-limited gateway', async () => {
    const { chain, calls } = await callsChain('fee-tokens');
    const [eth, strk] = ['eth_cairo0.balanceOf', 'strk.balanceOf'].map((wanted) => {
      const { contract_address, calldata, expected } = calls.find(({ name }) => name === wanted);
      const [low, high] = expected.result.map(BigInt);
      return { token: contract_address, owner: calldata[0], balance: low + (high << 128n) };
    });
    chain.mine({ timestamp: Math.floor(Date.now() / 1000) });
    const { page, problems, front, visit, enter, amount, balance, verdict, main } = await startExplorer(PHONE);
    front.listener = (await gatewayOn(chain, { rateLimit: 100 })).requestListener;
    await visit('?settings');
    await page.getByLabel('Network').selectOption('mainnet');
    await enter('Sequencer key', toHex(chain.publicKey));

    await enter('Search', eth.owner);
    expect([await amount('ETH'), await amount('STRK')]).toEqual([eth.balance, strk.balance]);
    await balance('ETH').getByRole('link', { name: 'Prove' }).tap();
    await eventually(verdict).toContain(VERIFIED);
    await expectUsable(page);

    await visit(`?address=${strk.token}&tab=functions&call=balanceOf&arg0=${strk.owner}`);
    await eventually(() => page.locator('.result .digits').textContent()).toBe(String(strk.balance));
    await expectUsable(page);
    // ETH stands behind a proxy, whose ABI lacks the token's functions.
    await visit(`?address=${eth.token}&tab=functions&raw&call=balanceOf&arg0=${eth.owner}`);
    await eventually(main).toContain(shorten(toHex(BigInt.asUintN(128, eth.balance))));
    await expectUsable(page);
    expect(problems).toEqual([]);
  });
});
