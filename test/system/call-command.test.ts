import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { TEXT } from '../../src/demo/programs/contract.js';
import { CALL_SAMPLE } from '../calls/support.js';
import { startNode } from '../support/node.js';
import { proofgate, scratchFolder } from '../support/process.js';
import { deploy, PROBE, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { smallChain } from '../support/world.js';

const UNRULY = '\u001b[2J\u009b1m\u202e\n';
const unruly = Buffer.from(UNRULY);
const LOUD = {
  name: { output: TEXT, run: (code) => code.give(0n, BigInt(`0x${unruly.toString('hex')}`), BigInt(unruly.length)) },
};

async function setUp() {
  const chain = smallChain();
  deploy(chain, PROBE, [0xan]);
  deploy(chain, LOUD, [0xcn]);
  deploy(
    chain,
    REBASING_TOKEN,
    [0xbn],
    [
      [slotOf('rate'), 3n],
      [slotOf('shares', 7n), 100n],
    ],
  );
  const { url } = await startNode(chain);
  return { chain, call: (...words) => proofgate(['call', ...words, '--rpc', url]) };
}

test('it prints the decoded result, and saves a bundle that `verify` runs again', async () => {
  const { chain, call } = await setUp();
  const file = join(scratchFolder(), 'my call.json');
  const { code, stdout, stderr } = await call('0xb', 'balance_of', '0x7', '--bundle', file);
  expect([code, stdout]).toEqual([0, '"300"\n']);
  expect(stderr).toBe(`Proven at block 3 (${toHex(chain.head.hash)}), on the node's word alone.\n`);
  const verified = await proofgate(['verify', file, '--block-hash', toHex(chain.head.hash)]);
  expect([verified.code, verified.stdout]).toEqual([
    0,
    expect.stringContaining('call 0xb balance_of(0x7)\n  returns [0x12c, 0x0]\n'),
  ]);
});

test('with --raw it takes and prints felts', async () => {
  const { stdout } = await (await setUp()).call('0xb', 'balance_of', '7', '--raw');
  expect(JSON.parse(stdout)).toEqual(['0x12c', '0x0']);
});

test('a revert exits with 1, and has a bundle too', async () => {
  const file = join(scratchFolder(), 'revert.json');
  const { code, stdout, stderr } = await (await setUp()).call('0xa', 'revert', '--bundle', file);
  expect([code, stdout, stderr]).toEqual([1, '', 'proofgate: The call reverted: "Not today". (CALL_REVERTED)\n']);
  expect(JSON.parse(readFileSync(file, 'utf8')).calls).toEqual([{ address: '0xa', function: 'revert', calldata: [] }]);
});

test("a contract's text cannot command the terminal", async () => {
  const { stdout } = await (await setUp()).call('0xc', 'name');
  expect([JSON.parse(stdout), stdout]).toEqual([UNRULY, expect.stringMatching(/^[ -~]+\n$/)]);
});

test.each([
  [['0xb', 'balance_of'], /0 items, where 1 are expected \(account\)/],
  [['0xb', 'balance_of', '[0x1]'], /starts like JSON.*double quotes/],
  [['0xb', 'decimals', '--bundle', '/no/such/folder/file'], /its directory does not exist/],
])('%s is refused with its cause', async (words, cause) => {
  const { code, stdout, stderr } = await (await setUp()).call(...words);
  expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(cause)]);
});

test('`verify` prints each call of the stored bundle', async () => {
  const { stdout } = await proofgate(['verify', CALL_SAMPLE.file, '--block-hash', CALL_SAMPLE.blockHash]);
  expect(stdout.slice(stdout.indexOf('call ')).trimEnd().split('\n')).toEqual([
    'call 0xb balance_of(0x7)',
    '  returns [0x12c, 0x0]',
    'call 0xb 0x1()',
    '  fails: The contract at 0xb has no entry point with the selector 0x1.',
    'call 0xdead name()',
    '  fails: There is no contract at 0xdead.',
  ]);
});
