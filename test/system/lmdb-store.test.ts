import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { openLmdbDatabase } from '../../src/store/lmdb.js';
import { modelTests } from '../store/model.js';
import { allEntries, Rig, storeFailure, temporaryDirectory, withDatabase } from '../store/support.js';

modelTests(async () => temporaryDirectory(), openLmdbDatabase);

/** Node's arguments for a program that has `open`, and a directory in `place`. */
function program(code: string, directory: string) {
  const start = "import { openLmdbDatabase as open } from './src/store/lmdb.ts'; const place = process.argv[1];";
  return ['--import', 'tsx', '--input-type=module', '-e', `${start} ${code}`, directory];
}

test('a full disk fails the write, keeps what was committed, and lets the process live', async () => {
  const directory = temporaryDirectory();
  const program = join(import.meta.dirname, '../store/fill-disk.ts');
  const limited = 'ulimit -f 2048 && exec "$0" --import tsx "$1" "$2"';
  const { stdout } = await promisify(execFile)('sh', ['-c', limited, process.execPath, program, directory]);
  const { committed, failures, readable } = JSON.parse(stdout);
  expect(failures).toEqual([storeFailure(/full disk/), storeFailure(/full disk/)]);
  expect(committed).toBeGreaterThan(0);
  expect(readable).toBe(committed);
  expect(await withDatabase(directory, allEntries)).toHaveLength(committed);
});

// A user namespace lets the test mount a small disk of its own.
const canMount = spawnSync('unshare', ['-rm', 'true']).status === 0;

test.skipIf(!canMount).each([0, 4, 8, 72])(
  'a new store on a disk with %i kB free is refused, and opens once there is room',
  async (free) => {
    const directory = temporaryDirectory();
    const code = `const { rmSync, writeFileSync } = await import('node:fs');
    writeFileSync(place + '/ballast', Buffer.alloc(1024 * (512 - ${free})));
    const attempt = () => open(place + '/store').then((db) => db.close().then(() => 'opened'), (error) => error.message);
    console.log(await attempt());
    rmSync(place + '/ballast');
    console.log(await attempt());`;
    const mounted = ['-rm', 'sh', '-c', 'mount -t tmpfs -o size=512k tmpfs "$0" && exec "$@"', directory];
    const { stdout } = await promisify(execFile)('unshare', [
      ...mounted,
      process.execPath,
      ...program(code, directory),
    ]);
    expect(stdout).toBe('The history store cannot be opened: the disk is full.\nopened\n');
  },
);

test('freed pages are used again after another process is killed while it reads', async () => {
  const directory = temporaryDirectory();
  await withDatabase(directory, async (database) => {
    const rewrite = (fill: number) =>
      database.write([{ key: Buffer.from('a'), value: Buffer.alloc(50_000, fill) }], {
        key: Buffer.from('-'),
        value: undefined,
      });
    await rewrite(0);
    const code =
      "await (await open(place)).read(() => new Promise(() => { console.log('reading'); setInterval(() => {}, 1000); }));";
    const reader = spawn(process.execPath, program(code, directory));
    onTestFinished(() => void reader.kill('SIGKILL'));
    await once(reader.stdout, 'data');
    reader.kill('SIGKILL');
    await once(reader, 'close');
    for (let count = 0; count < 200; count++) await rewrite(count);
  });
  // All 200 values together are 10 MB.
  expect(statSync(join(directory, 'data.mdb')).size).toBeLessThan(1_000_000);
});

test('a node that hangs holds up neither opening nor closing', async () => {
  const rig = new Rig();
  rig.feed.chainId = () => new Promise(() => {});
  const store = await rig.open();
  expect(store.status().ready).toBe(false);
  await store.close();
});
