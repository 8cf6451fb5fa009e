// The explorer on a gateway that lies, fails or goes away.
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CONTRACTS } from '../../src/demo/cast.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { eventually } from '../support/browser.js';
import { altering, DESKTOP, expectUsable, gatewayOn, PHONE, startExplorer, write } from '../support/explorer.js';
import { hasher } from '../support/world.js';

const TREASURY_BALANCE = ['ERC20_balances', ACCOUNTS.treasury] as const;
const FORGED = 987_654_321n * 10n ** 18n;
const FORGED_TEXT = new RegExp(`987,654,321|${FORGED}|${toHex(FORGED).slice(0, 8)}`);

/** Chromium logs each request that fails. */
const unexpected = (problems) => problems.filter((problem) => !problem.includes('Failed to load resource'));

/** Gives all the text that the page has held, however briefly, over every load. */
async function recordText(page) {
  const texts = [];
  await page.exposeFunction('record', (text) => texts.push(text));
  await page.addInitScript(`new MutationObserver(() => record(document.body?.textContent))
    .observe(document, { subtree: true, childList: true, characterData: true })`);
  return () => texts.join('\n');
}

/** A gateway on a chain that is consistent from the forged balance up to its block hash. */
async function forger(chain, privateKey?) {
  const fork = chain.fork({ privateKey });
  write(fork, CONTRACTS.gold, (gold) => gold.writeU256(TREASURY_BALANCE, FORGED));
  return { fork, gateway: await gatewayOn(fork) };
}

describe.each([DESKTOP, PHONE])('at %i px', (width) => {
  test('a balance that the gateway alters is rejected on every page, and never shown', async () => {
    const { page, problems, gateway, front, draft, visit, main, balance, amount } = await startExplorer(width);
    const everShown = await recordText(page);
    const honest = draft(CONTRACTS.gold).readU256(TREASURY_BALANCE);
    front.listener = altering(gateway, (answer) => answer.replaceAll(`"${toHex(honest)}"`, `"${toHex(FORGED)}"`));

    await visit('?address=0xa1&balance=0x1001');
    await eventually(() => balance('Gold').innerText()).toContain("Rejected: the gateway's answer does not match");
    await expectUsable(page);
    expect(await main()).not.toContain('Verified in this browser');
    for (const tab of ['storage', 'functions&call=balance_of&arg0=0xa1']) {
      await visit(`?address=0x1001&tab=${tab}`);
      await eventually(main).toContain('Rejected');
    }
    expect(everShown()).toContain('Rejected');
    expect(everShown()).not.toMatch(FORGED_TEXT);

    front.listener = gateway.requestListener;
    await visit();
    expect(await amount('Gold')).toBe(honest);
    expect(problems).toEqual([]);
  });

  test('a forged chain is rejected, and is shown only as unverified to one who trusts nothing', async () => {
    const { page, chain, front, visit, main, connection, amount, trust, verdict } = await startExplorer(width);
    const everShown = await recordText(page);
    const { fork, gateway } = await forger(chain, 0xbadn);
    await visit();
    await amount('Gold');
    front.listener = gateway.requestListener;
    await eventually(connection).toBe('Rejected');
    await visit(`?address=0xa1&trust=nothing&key=${toHex(fork.publicKey)}`);
    await eventually(main).toMatch(/Rejected.*not made by the pinned sequencer key/s);
    await expectUsable(page);
    expect(everShown()).not.toMatch(FORGED_TEXT);

    await trust('Nothing');
    await visit('?address=0xa1&balance=0x1001');
    expect(await amount('Gold')).toBe(FORGED);
    await eventually(verdict).toMatch(/^Unverified/);
    await expectUsable(page);
    expect(await main()).toContain('No anchor');
    expect(await main()).not.toContain('Verified');
  });

  test("the user's own key or block hash is accepted only if it matches", async () => {
    const { page, problems, chain, front, visit, main, connection, trust, enter, amount, draft } =
      await startExplorer(width);
    const honest = draft(CONTRACTS.gold).readU256(TREASURY_BALANCE);
    const { gateway: forged } = await forger(chain);
    write(chain, CONTRACTS.gold, (gold) => gold.writeU256(TREASURY_BALANCE, 1n));
    await visit();
    await trust("The sequencer's key", 'Sequencer key', 'mine');
    await eventually(main).toContain('“mine” is not a sequencer key');
    await enter('Sequencer key', '0x123');
    await eventually(main).toContain('Rejected');
    await expectUsable(page);
    await enter('Sequencer key', toHex(chain.publicKey));
    await eventually(main).toContain('Verified at block 30');

    await trust('A block hash', 'Block hash', toHex(chain.block(29).hash));
    await eventually(connection).toBe('Pinned');
    await visit();
    expect(await amount('Gold')).toBe(honest);
    expect(await main()).toMatch(/Verified at block 29.*Your block hash/s);
    await enter('Search', toHex(chain.block(3).hash));
    await eventually(main).toContain('Verified at block 3\n');

    // This forger has the sequencer's own key, and only the hash stops it.
    await trust('A block hash', 'Block hash', toHex(chain.block(30).hash));
    await eventually(main).toContain('Verified at block 30');
    front.listener = forged.requestListener;
    await visit();
    await eventually(main).toContain('Rejected: the gateway has no block with your hash');
    expect(problems).toEqual([]);
  });

  test('a frozen gateway pauses the page, its reads time out, and a frozen chain pauses it too', async () => {
    const { page, problems, gateway, front, mine, visit, main, connection, button, panel } = await startExplorer(width);
    await page.clock.install();
    const after = (seconds, read) => eventually(() => page.clock.fastForward(seconds * 1000).then(read));
    await visit('?address=0x1006&tab=storage');
    await panel('Storage').getByRole('table').waitFor();
    const held = [];
    front.listener = (_request, response) => held.push(response);
    await button('Next').click();
    await after(2, connection).toBe('Paused');
    expect(await main()).toContain('The gateway is not answering');
    await after(5, () => panel('Storage').innerText()).toMatch(/The gateway failed.*within 20 seconds/s);

    front.listener = gateway.requestListener;
    for (const response of held) response.destroy();
    await after(10, main).toMatch(/No new block\s+The gateway's newest block is 29/);
    expect(await connection()).toBe('Paused');
    mine(Math.floor((await page.evaluate('Date.now()')) / 1000));
    await eventually(connection).toBe('Live');
    await button('Try again').click();
    await panel('Storage').getByRole('table').waitFor();
    expect(unexpected(problems)).toEqual([]);
  });

  test('HTTP 500 is told in words, and the view outlasts a restart', async () => {
    const { page, problems, front, stop, restart, visit, main, connection, amount, verdict } =
      await startExplorer(width);
    await visit('?address=0xa1&balance=0x1001');
    await eventually(verdict).toContain('Verified');
    await page.getByRole('textbox', { name: 'Search' }).fill('half typed');
    front.listener = (_request, response) => response.writeHead(500).end('<h1>Oops</h1>');
    await eventually(main).toContain('The gateway answered HTTP 500.');
    // A panel's read may meet the fault before the next poll of the head does.
    await eventually(connection).toBe('Paused');
    await expectUsable(page);

    stop();
    await eventually(main).toContain('The gateway could not be reached');
    // As the demo does, it comes back with other blocks.
    const { chain } = createDemoChain(hasher);
    write(chain, CONTRACTS.gold, (gold) => gold.writeU256(TREASURY_BALANCE, 7n));
    front.listener = (await gatewayOn(chain)).requestListener;
    restart();
    await eventually(() => amount('Gold')).toBe(7n);
    expect(await connection()).toBe('Live');
    await eventually(verdict).toContain('Block 29');
    expect(await page.getByRole('textbox', { name: 'Search' }).inputValue()).toBe('half typed');
    expect(unexpected(problems)).toEqual([]);
  });
});

test('a gateway that relays no signatures shows nothing, and the page says what to do', async () => {
  const { visit, main } = await startExplorer(DESKTOP, { anchored: false });
  await visit();
  await eventually(main).toMatch(/^Nothing can be shown yet.*relays no signatures/s);
});
