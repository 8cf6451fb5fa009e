// `diff`, labels, `calldata`, and a dump checked offline.
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { chainWithStorage, STORE } from '../ranges/support.js';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { slotOf } from '../support/programs.js';
import { scattered } from '../support/world.js';

async function setUp(keys: bigint[]) {
  const { chain, slots } = chainWithStorage(keys);
  const { url } = await startNode(chain, 'pathfinder');
  const run = (command: string, ...flags: string[]) =>
    proofgate([command, toHex(STORE), ...flags, '--rpc', url, '--timeout', '50000']);
  return { chain, slots, url, run };
}

test('diff lists what was changed, cleared and added, over several pages', async () => {
  const { chain, slots, run } = await setUp(scattered(1300));
  const changed = slots.slice(0, 1200).map(({ key, value }, index) => [key, value, index % 2 ? '0x0' : '0xbad0']);
  const rows = [['0x1', '0x0', '0x5'], ...changed];
  chain.mine({ storage: rows.map(([key, , after]) => [STORE, BigInt(key), BigInt(after)]) });
  chain.mine({ storage: [[STORE, 2n, 2n]] });
  expect(await run('diff', '--from', '1', '--to', '2', '--format', 'csv')).toMatchObject({
    code: 0,
    stdout: `key,before,after\n${rows.join('\n')}\n`,
    stderr: expect.stringMatching(/^1201 slots differ between block 1 .* and block 2 /),
  });
  expect((await run('diff', '--from', '2')).stdout).toBe('{"key":"0x2","before":"0x0","after":"0x2"}\n');
  expect((await run('diff', '--from', '3', '--format', 'csv')).stdout).toBe('key,before,after\n');
});

test('diff of an address with no contract is an error, not an empty file', async () => {
  const { url } = await setUp([1n]);
  expect(await proofgate(['diff', '0xdead', '--from', '0', '--rpc', url])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('No contract is deployed at 0xdead in either block'),
  });
});

test('dump and diff label the slots that names and keys explain, and a label is no formula', async () => {
  const [owned, odd] = [slotOf('balances', 7n), slotOf('=1+1')];
  const { run } = await setUp([1n, owned, odd]);
  const flags = ['--variable', 'balances,=1+1', '--key', '5..9', '--format', 'csv'];
  for (const { stdout } of [await run('dump', ...flags), await run('diff', '--from', '0', ...flags)]) {
    const rows = stdout.trimEnd().split('\n');
    expect(Object.fromEntries(rows.map((row) => [row.split(',')[0], row.split(',').at(-1)]))).toEqual({
      key: 'label',
      '0x1': '',
      [toHex(owned)]: 'balances[0x7]',
      [toHex(odd)]: "'=1+1",
    });
  }
});

test('verify accepts a dump in any order and either format, and no other set of slots', async () => {
  const { run } = await setUp(scattered(50));
  const { stdout: jsonl, stderr } = await run('dump');
  const { stdout: csv } = await run('dump', '--format', 'csv');
  const root = /storage root (0x\w+)/.exec(stderr)[1];
  const verify = (input: string) => proofgate(['verify', '-', '--storage-root', root], { input });
  const [header, ...rows] = csv.trimEnd().split('\n');
  const resaved = ['Storage', header, '', ...rows.toReversed()].join('\r\n').replaceAll(',', ';').toUpperCase();
  for (const input of [jsonl, csv, resaved]) {
    expect(await verify(input)).toMatchObject({ code: 0, stdout: expect.stringContaining('these 50 slots') });
  }
  expect((await verify(resaved)).stderr).toContain('taken for a title, and were NOT checked');
  for (const [input, cause] of [
    [[header, ...rows.slice(1)].join('\n'), /49 slots give.*STATE_ROOT_MISMATCH/],
    [csv.replace(',0x7\n', ',0x8\n'), /50 slots give/],
    [csv + rows[0], /row 52: its key is also in row 2/],
    [`${csv}0x1,0x0`, /row 52: its value is 0/],
    [jsonl.slice(0, -9), /row 50: expected/],
    ['', /0 slots give/],
  ] as const) {
    expect(await verify(input)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(cause) });
  }
});

test('calldata prints felts that start with the state root, the address and the key', async () => {
  const { chain, slots, run } = await setUp(scattered(8));
  const { stdout, stderr } = await run('calldata', slots[2].key);
  expect(stdout.split(' ', 3)).toEqual([toHex(chain.head.stateRoot), toHex(STORE), slots[2].key]);
  expect(stderr).toContain('prove the value 0x3 at block 1');
});
