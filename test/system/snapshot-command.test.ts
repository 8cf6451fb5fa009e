import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { mineToken } from '../support/holders.js';
import { PROOF, startNode } from '../support/node.js';
import { ENVIRONMENT, FROM_SOURCE, launch, proofgate, scratchFolder, serve } from '../support/process.js';
import { deploy, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { smallChain } from '../support/world.js';

const GOLD = 0x901dn;

async function setUp(profile = 'pathfinder', holders = 900) {
  const chain = smallChain();
  const token = mineToken(chain, GOLD, holders);
  const node = await startNode(chain, profile);
  const folder = scratchFolder();
  const saved = (name: string, content: string) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const list = ['--holders', saved('holders.txt', token.owners.map(toHex).join('\n'))];
  const command = ['snapshot', toHex(GOLD), '--rpc', node.url, '--timeout', '50000'];
  const snapshot = (...flags: string[]) => proofgate([...command, ...flags]);
  return { chain, token, node, folder, saved, list, command, snapshot, proof: join(folder, 'proof.jsonl') };
}

/** `verify` prints the rows in the order of the proof. */
async function expectProven(table: string, proof: string, { hash }) {
  const { code, stdout } = await proofgate(['verify', proof, '--block-hash', toHex(hash)]);
  expect([code, stdout.split('\n').sort()]).toEqual([0, table.split('\n').sort()]);
}

test("the README's two commands give a checked snapshot", async () => {
  const commands = [
    ...readFileSync('README.md', 'utf8').matchAll(/^npm run -s proofgate -- ((?:snapshot|verify) .*)/gm),
  ];
  expect(commands).toHaveLength(2);
  const folder = scratchFolder();
  const script = commands.map(([, words]) => `"$@" ${words.replace(/\S+\.(csv|jsonl)/g, '"$OUT"/$&')}`).join(' && ');
  const env = { ...ENVIRONMENT, OUT: folder };
  const { stderr } = await promisify(execFile)('sh', ['-c', script, 'sh', process.execPath, ...FROM_SOURCE], { env });
  expect(stderr).toMatch(/agrees with the proof.*no holder is missing/s);
  expect(readFileSync(join(folder, 'balances.csv'), 'utf8')).toContain('\n0xa1,360003810000000000000000\n');
});

test('all balances are of one block while the head moves, and `verify` prints the same', async () => {
  const { chain, token, node, list, snapshot, proof } = await setUp();
  const block = token.trade(5);
  node.afterCall = ({ method }) => method === PROOF && node.count(PROOF) % 2 === 0 && token.trade(20);
  const { code, stdout, stderr } = await snapshot(...list, '--block', String(block.number), '--bundle', proof);
  expect([code, stdout], stderr).toEqual([0, token.csvAt(block.number)]);
  expect(stdout).not.toBe(token.csvAt(chain.head.number));
  await expectProven(stdout, proof, block);
});

test("a balance is the getter's, at a time, and a holder of nothing is listed", async () => {
  const { chain, node } = await setUp('plain', 2);
  deploy(chain, REBASING_TOKEN, [0xbn], [[slotOf('shares', 7n), 100n]]);
  const noon = Date.parse('2040-01-31T12:00:00Z') / 1000;
  chain.mine({ storage: [[0xbn, slotOf('rate'), 3n]], timestamp: noon - 1 });
  chain.mine({ storage: [[0xbn, slotOf('rate'), 4n]], timestamp: noon + 1 });
  const flags = ['--holders', '-', '--block', '2040-01-31T13:00:00+01:00', '--format', 'jsonl', '--rpc', node.url];
  const { stdout } = await proofgate(['snapshot', '0xb', ...flags], { input: '0x7\n0x8\n' });
  expect(stdout).toBe('{"owner":"0x7","amount":"300"}\n{"owner":"0x8","amount":"0"}\n');
});

test('with no file the holders come from events, and a node that hides one is found out', async () => {
  const { chain, token, node, snapshot } = await setUp('pathfinder', 1100);
  expect(await snapshot()).toMatchObject({
    code: 0,
    stdout: token.csvAt(chain.head.number),
    stderr: expect.stringContaining(`${token.supply}, which is the total supply`),
  });
  node.lie('starknet_getEvents', (page) => {
    page.events = page.events.filter(({ keys }) => BigInt(keys[2]) !== token.owners[7]);
  });
  expect(await snapshot()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/1007 less than the total supply.*not that these are all the holders/s),
  });
});

test('a past block of a followed token has a proof, on a node that proves only its head', async () => {
  const { token, node, folder, list, snapshot, proof } = await setUp('juno-new', 300);
  const following = ['--follow', toHex(GOLD), '--store', join(folder, 'store')];
  const gateway = await serve(FROM_SOURCE, ['--rpc', node.url, '--poll-interval', '20', ...following]);
  const stored = (number: number) =>
    vi.waitFor(
      async () => expect(await (await gateway.get('/ready')).text()).toContain(`"lastBlock":${number}`),
      30_000,
    );
  await stored(2);
  const block = token.trade(10);
  await stored(block.number);
  gateway.child.kill('SIGTERM');
  await gateway.ended;
  for (let blocks = 0; blocks < 3; blocks++) token.trade(100);

  const { stdout, stderr } = await snapshot(...list, ...following, '--block', String(block.number), '--bundle', proof);
  expect(stdout, stderr).toBe(token.csvAt(block.number));
  await expectProven(stdout, proof, block);
});

describe('a snapshot that is cut short', () => {
  test('by the node prints nothing, keeps the old proof, and says what will work', async () => {
    const { token, node, folder, saved, list, snapshot } = await setUp('juno-new');
    const proof = saved('proof.jsonl', 'old');
    node.afterCall = ({ params }) => JSON.stringify(params).length > 40_000 && token.trade(400);
    const { code, stdout, stderr } = await snapshot(...list, '--bundle', proof);
    expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(/stopped proving block.*--follow 0x901d/)]);
    expect([readFileSync(proof, 'utf8'), readdirSync(folder)]).toEqual(['old', ['holders.txt', 'proof.jsonl']]);
  });

  test('by a reorg is an error', async () => {
    const { chain, token, node, list, snapshot } = await setUp('plain');
    const { hash } = token.trade(1);
    node.intercept = async ({ params }, answer) => {
      if (chain.head.hash === hash && JSON.stringify(params).length > 40_000) {
        chain.reorg(1);
        token.trade(400);
      }
      return answer();
    };
    expect(await snapshot(...list)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/replaced/) });
  });

  test('by Ctrl-C leaves no file behind', async () => {
    const { node, folder, list, command, proof } = await setUp();
    const { child, ended } = launch(FROM_SOURCE, [...command, ...list, '--bundle', proof]);
    node.afterCall = () => node.count(PROOF) === 3 && child.kill('SIGINT');
    await ended;
    expect([child.signalCode, readdirSync(folder)]).toEqual(['SIGINT', ['holders.txt']]);
  });

  test.each([
    ['its table', '> "$OUT"', /The output is incomplete.*EFBIG/],
    ['its proof', '--bundle "$OUT"', /cannot be written: EFBIG/],
  ])('by a disk too full for %s is a failure', async (_, target, cause) => {
    const { list, command, proof } = await setUp();
    const env = { ...ENVIRONMENT, OUT: proof, TSX_DISABLE_CACHE: '1' };
    const words = ['-c', `ulimit -f 100 && exec "$@" ${target}`, 'sh', process.execPath, ...FROM_SOURCE];
    await expect(promisify(execFile)('sh', [...words, ...command, ...list], { env })).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(cause),
    });
  });
});

test('`verify` refuses a proof or a table that was changed', async () => {
  const { chain, token, saved, list, snapshot, proof } = await setUp('plain', 210);
  const { stdout: table } = await snapshot(...list, '--bundle', proof);
  const trusted = ['--block-hash', toHex(chain.head.hash)];
  const lines = readFileSync(proof, 'utf8').trimEnd().split('\n');
  token.trade();
  await snapshot(...list, '--bundle', proof);
  const later = readFileSync(proof, 'utf8').trimEnd().split('\n');
  const verify = (bundles: string[], ...flags: string[]) =>
    proofgate(['verify', saved('given.jsonl', bundles.join('\n')), ...flags]);
  const refuses = async (cause: RegExp, ...given: Parameters<typeof verify>) =>
    expect(await verify(...given)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(cause) });
  const against = (text: string) => [...trusted, '--balances', saved('table.csv', text)];

  await refuses(/of its 210 addresses/, lines.slice(0, -1), ...trusted);
  await refuses(/twice/, [...lines, lines[1]], ...trusted);
  const first = JSON.parse(lines[0]);
  const noSupply = JSON.stringify({ ...first, calls: first.calls.filter(({ calldata }) => calldata.length > 0) });
  expect((await verify([noSupply, ...lines.slice(1)], ...trusted)).stderr).toContain('no total supply is proven');
  await refuses(/WRONG_BLOCK/, [lines[0], ...later.slice(1)], ...trusted);
  await refuses(
    /row 7: it says 9999, but the proven balance is 1005/,
    lines,
    ...against(table.replace(',1005', ',9999')),
  );
  await refuses(/lacks 1 of the proof's owners/, lines, ...against(table.replace(/.*,1005\n/, '')));
  await refuses(/row 212: the proof has no balance/, lines, ...against(`${table}0x1,5\n`));
  await refuses(/row 212: this owner is listed twice/, lines, ...against(table + table.split('\n')[1]));
  expect(await verify(lines, ...against(`Airdrop\n${table.replaceAll(',', ';').toUpperCase()}`))).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('agrees with the proof'),
  });
});
