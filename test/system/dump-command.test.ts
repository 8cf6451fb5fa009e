import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { chainWithStorage, STORE } from '../ranges/support.js';
import { PROOF, startNode } from '../support/node.js';
import { ENVIRONMENT, FROM_SOURCE, proofgate, scratchFolder } from '../support/process.js';
import { scattered, tick } from '../support/world.js';

const { chain: template, slots } = chainWithStorage(scattered(2100));
const parsed = (stdout: string) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

async function setUp(profile) {
  const chain = template.fork();
  const node = await startNode(chain, profile);
  const dump = (...flags: string[]) =>
    proofgate(['dump', toHex(STORE), '--rpc', node.url, '--timeout', '50000', ...flags]);
  return { chain, node, dump };
}

test('streams every slot as JSON Lines while the head of a head-only node moves', async () => {
  const { chain, node, dump } = await setUp('juno-old');
  node.afterCall = () => tick(chain);
  const { code, stdout, stderr } = await dump();
  expect([code, parsed(stdout)]).toEqual([0, slots]);
  expect(stderr).toMatch(/^2100 slots/);
});

test('writes CSV, at a past block', async () => {
  const { chain, dump } = await setUp('pathfinder');
  chain.mine({ storage: [[STORE, 1n, 1n]] });
  const { code, stdout } = await dump('--format', 'csv', '--block', '1');
  expect([code, stdout]).toEqual([0, `key,value\n${slots.map(({ key, value }) => `${key},${value}\n`).join('')}`]);
});

test('stops, and never mixes two states, when its root can no longer be proven', async () => {
  const { chain, node, dump } = await setUp('juno-new');
  const last = BigInt(slots.at(-1).key);
  // By then the first page is out.
  node.afterCall = () => node.count(PROOF) === 20 && chain.mine({ storage: [[STORE, last, 0xbadn]] });
  const { code, stdout, stderr } = await dump();
  const lines = parsed(stdout);
  expect([code, lines]).toEqual([1, slots.slice(0, lines.length)]);
  expect(stderr).toMatch(/incomplete.*proof window.*--follow/);
});

test('with --follow, a busy contract is dumped at one block', async () => {
  const { chain, node, dump } = await setUp('juno-new');
  node.afterCall = ({ method }) => {
    const number = chain.head.number + 1;
    if (method === PROOF)
      chain.mine({ storage: [[STORE, BigInt(slots[(number * 317) % 2100].key), BigInt(9000 + number)]] });
  };
  const { code, stdout, stderr } = await dump('--follow', toHex(STORE), '--store', scratchFolder());
  expect(code, stderr).toBe(0);
  const number = Number(/at block (\d+) \(/.exec(stderr)[1]);
  expect(parsed(stdout)).toEqual(
    slots.map(({ key }) => ({ key, value: toHex(chain.storageAt(STORE, BigInt(key), number)) })),
  );
});

test('an address with no contract is an error, not an empty file', async () => {
  const { node } = await setUp('plain');
  const { code, stdout, stderr } = await proofgate(['dump', '0xdead', '--rpc', node.url]);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toContain('No contract is deployed at 0xdead');
});

test('a file that fills during the last page is a failure', async () => {
  const { node } = await setUp('plain');
  // A limit on the size of files gives the same short write as a full disk. It is in blocks of 512 bytes.
  const blocks = Math.floor((slots.map((slot) => `${JSON.stringify(slot)}\n`).join('').length - 1) / 512);
  const command = [process.execPath, ...FROM_SOURCE, 'dump', toHex(STORE), '--rpc', node.url, '--timeout', '50000'];
  const env = { ...ENVIRONMENT, OUT: join(scratchFolder(), 'slots.jsonl'), TSX_DISABLE_CACHE: '1' };
  const script = `ulimit -f ${blocks} && exec "$@" > "$OUT"`;
  await expect(promisify(execFile)('sh', ['-c', script, 'sh', ...command], { env })).rejects.toMatchObject({
    code: 1,
    stderr: 'proofgate: The output is incomplete: it could not be written (EFBIG).\n',
  });
});
