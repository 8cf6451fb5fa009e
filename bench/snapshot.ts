import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { against, type Row, sideBySide } from './measure.js';
import { COMMAND_CACHE_MB, heapOf, megabytes } from './memory.js';
import { spawnRemote } from './remote.js';
import type { TokenProcess } from './token-process.js';

export async function benchSnapshot(): Promise<Row[]> {
  const node = spawnRemote<TokenProcess>('token-process.ts');
  const folder = mkdtempSync(join(tmpdir(), 'proofgate-bench-'));
  try {
    const rpc = await node.listen();
    const snapshotOf = async (holders: number) => {
      const { token, owners } = await node.mineToken(holders);
      const [list, proof] = [join(folder, `${token}.txt`), join(folder, 'proof.jsonl')];
      writeFileSync(list, owners.join('\n'));
      const command = ['dist/cli/main.js', 'snapshot', token, '--holders', list, '--bundle', proof, '--rpc', rpc];
      return async (...nodeFlags: string[]): Promise<string> => {
        await node.trade(token);
        const run = promisify(execFile)(process.execPath, [...nodeFlags, ...command], { maxBuffer: 2 ** 26 });
        const { stdout, stderr } = await run;
        const block = Number(/ at block (\d+)/.exec(stderr)?.[1]);
        if (stdout !== (await node.csvAt(token, block))) throw new Error('A snapshot differs from the chain.');
        return stderr;
      };
    };
    const [startUp, small, large] = [await snapshotOf(20), await snapshotOf(10_000), await snapshotOf(100_000)];
    const times = await sideBySide(
      { startUp: () => startUp(), small: () => small(), large: () => large() },
      { warmUp: 0, rounds: 3 },
    );
    const [smallHeap, largeHeap] = [await heapOf(small), await heapOf(large)];
    return [
      against(
        'Snapshot of 100,000 holders against 10,000, less start-up',
        times.large - times.startUp,
        times.small - times.startUp,
        { atMost: 12 },
      ),
      against(
        `Live memory of the larger snapshot (${megabytes(largeHeap)}) beyond the smaller, against the cache bound`,
        largeHeap - smallHeap,
        COMMAND_CACHE_MB,
        { atMost: 1 },
        megabytes,
      ),
    ];
  } finally {
    await node.stop();
    rmSync(folder, { recursive: true });
  }
}
