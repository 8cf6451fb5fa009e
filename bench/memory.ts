import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { viewOf } from '../src/hash/bytes.js';
import { FactCache } from '../src/state/cache.js';
import { NODE_BYTES } from '../src/trie/packed.js';
import { against, type Row, sideBySide } from './measure.js';
import { onStage } from './stage.js';

const CACHE_MB = 64;
export const COMMAND_CACHE_MB = 32;
const NODES = 1_000_000;
const SAMPLE_EVERY = 100_000;

export const megabytes = (value: number): string => `${value.toFixed(1)} MB`;

/** The heap and the buffers that are in use. A collection frees buffers in the background, and the next waits for that. */
export function liveMegabytes(): number {
  (globalThis.gc as () => void)();
  (globalThis.gc as () => void)();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

export async function benchCache(): Promise<Row[]> {
  const felt = (): bigint => BigInt(`0x${randomBytes(31).toString('hex')}`);
  const before = liveMegabytes();
  const cache = new FactCache(CACHE_MB);
  const samples: number[] = [];
  for (let count = 1; count <= NODES; count++) {
    const facts = cache.facts();
    // Every share of the cache is filled.
    (count % 10 === 0 ? facts.poseidon : facts.pedersen).add(viewOf(randomBytes(NODE_BYTES)), 0);
    if (count % 20 === 0) facts.contractLeaves.set(felt(), { classHash: felt(), nonce: 1n, storageRoot: felt() });
    if (count % 100 === 0) facts.stateRoots.set(felt(), { contractsRoot: felt(), classesRoot: felt() });
    if (count % SAMPLE_EVERY === 0) samples.push(liveMegabytes() - before);
  }
  const work = `Most memory while a million nodes pass the cache (${cache.nodeCount.toLocaleString('en-US')} stay), against its bound`;
  return [against(work, Math.max(...samples), CACHE_MB, { atMost: 1 }, megabytes)];
}

/** Collects garbage as the command runs, and ends its standard error with the most that stayed alive. */
const WATCH_HEAP = `
  let most = 0;
  const look = () => {
    gc();
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    most = Math.max(most, heapUsed + arrayBuffers);
  };
  setInterval(look, 500).unref();
  process.on('exit', () => console.error(most / 2 ** 20));`;

/** `run` starts a command with these flags for Node, and gives its standard error. */
export async function heapOf(run: (...nodeFlags: string[]) => Promise<string>): Promise<number> {
  const stderr = await run('--expose-gc', '--import', `data:text/javascript,${encodeURIComponent(WATCH_HEAP)}`);
  return Number(stderr.trim().split('\n').at(-1));
}

export function benchDump(): Promise<Row[]> {
  return onStage(async ({ node, rpc }) => {
    const dumpOf = async (slots: number) => {
      const address = (await node.mineContract(slots)).storage[0]?.address as string;
      const command = ['dist/cli/main.js', 'dump', address, '--rpc', ...rpc, '--cache-mb', String(COMMAND_CACHE_MB)];
      return async (...nodeFlags: string[]): Promise<string> => {
        const run = promisify(execFile)(process.execPath, [...nodeFlags, ...command], { maxBuffer: 2 ** 26 });
        const { stdout, stderr } = await run;
        if (stdout.split('\n').length !== slots + 1) throw new Error('A dump has the wrong number of lines.');
        return stderr;
      };
    };
    const [startUp, small, large] = [await dumpOf(1), await dumpOf(10_000), await dumpOf(100_000)];
    const times = await sideBySide(
      { startUp: () => startUp(), small: () => small(), large: () => large() },
      { warmUp: 0, rounds: 3 },
    );
    return [
      against(
        'Dump of 100,000 slots against 10,000, less start-up',
        times.large - times.startUp,
        times.small - times.startUp,
        { atMost: 12 },
      ),
      against(
        'Live memory of the larger dump beyond the smaller, against the cache bound',
        (await heapOf(large)) - (await heapOf(small)),
        COMMAND_CACHE_MB,
        { atMost: 1 },
        megabytes,
      ),
    ];
  });
}
