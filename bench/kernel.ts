import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { poseidonHash } from '@scure/starknet';
import { build } from 'esbuild';
import { pedersen_from_hex } from 'pedersen-fast';
import { type Felt, P, toHex } from '../src/core/felt.js';
import { loadHasher } from '../src/hash/index.js';
import { loadThreadedHasher } from '../src/node/hash-thread.js';
import { formatRatio, formatTime, median, type Row, sideBySide } from './measure.js';

type Pairs = [Felt, Felt][];

interface Rival {
  name: string;
  /** Puts the pairs in the rival's own form, off the clock, and returns the work to time. */
  prepare(pairs: Pairs): () => (Felt | string)[];
}

interface Race {
  work: string;
  /** The pairs that the kernel hashes in a round. */
  size: number;
  kernel(pairs: Pairs): Felt[];
  rival: Rival;
  goal: number;
}

const ROUNDS = { rounds: 61, warmUp: 10 };
// Rivals hash one pair at a time, so a short round tells as much as a long one.
const RIVAL_PAIRS = 16;
const START_UP = { processes: 5, milliseconds: 300, megabytes: 32 };

const pedersenFast: Rival = {
  name: 'pedersen-fast',
  prepare(pairs) {
    const hex = pairs.map(([a, b]) => [toHex(a), toHex(b)] as const);
    return () => hex.map(([a, b]) => pedersen_from_hex(a, b));
  },
};

const scurePoseidon: Rival = {
  name: '@scure/starknet',
  prepare: (pairs) => () => pairs.map(([a, b]) => poseidonHash(a, b)),
};

export async function benchKernel(): Promise<Row[]> {
  const { pedersen, pedersenBatch, poseidon } = await loadHasher();
  const threaded = (await loadThreadedHasher()).pedersenBatch;
  const singly = (hash: typeof pedersen) => (pairs: Pairs) => pairs.map(([a, b]) => hash(a, b));
  const races: Race[] = [
    { work: 'Pedersen, 1,024 at once', size: 1024, kernel: pedersenBatch, rival: pedersenFast, goal: 35 },
    { work: "The same on the gateway's two threads", size: 1024, kernel: threaded, rival: pedersenFast, goal: 35 },
    { work: 'Pedersen, 40 at once', size: 40, kernel: pedersenBatch, rival: pedersenFast, goal: 7 },
    { work: 'Pedersen, one hash', size: 40, kernel: singly(pedersen), rival: pedersenFast, goal: 1 },
    { work: 'Poseidon, one hash', size: 200, kernel: singly(poseidon), rival: scurePoseidon, goal: 15 },
  ];
  const rows: Row[] = [];
  for (const race of races) rows.push(await runRace(race));
  return [...rows, await startUp()];
}

function feltFrom(seed: string): Felt {
  return BigInt(`0x${createHash('sha256').update(seed).digest('hex')}`) % P;
}

async function runRace({ work, size, kernel, rival, goal }: Race): Promise<Row> {
  // Each round has new pairs: repeated ones would find their table entries in the processor's cache.
  const rounds = Array.from({ length: ROUNDS.warmUp + ROUNDS.rounds }, (_, round) => {
    const felt = (index: number) => feltFrom(`${work} ${round} ${index}`);
    const pairs: Pairs = Array.from({ length: size }, (_, index) => [felt(2 * index), felt(2 * index + 1)]);
    return { ours: () => kernel(pairs), theirs: rival.prepare(pairs.slice(0, RIVAL_PAIRS)) };
  });
  const times = await sideBySide(
    { ours: (round) => rounds[round]?.ours(), theirs: (round) => rounds[round]?.theirs() },
    ROUNDS,
  );
  for (const { ours, theirs } of rounds.slice(-1)) {
    const hashes = ours();
    if (theirs().some((hash, index) => BigInt(hash) !== hashes[index])) throw new Error(`${work}: the hashes differ.`);
  }

  const [ours, theirs] = [times.ours / size, times.theirs / RIVAL_PAIRS];
  return {
    work,
    figures: `${formatTime(ours)} a hash; ${rival.name} ${formatTime(theirs)}`,
    ratio: formatRatio(theirs / ours),
    goal: `at least ${goal}x`,
    met: theirs / ours >= goal,
  };
}

/** A program that measures from before the import to the first hash of each kind. */
async function startUpProbe(): Promise<string> {
  // Our code is compiled beforehand, so that no TypeScript loader is measured. scure loads from its own files.
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../src/hash/index.ts', import.meta.url))],
    alias: { '@scure/starknet': import.meta.resolve('@scure/starknet') },
    external: ['file:*'],
    bundle: true,
    format: 'esm',
    write: false,
  });
  const entry = `data:text/javascript;base64,${Buffer.from(outputFiles[0]?.text ?? '').toString('base64')}`;
  return `
    const [memory, start] = [process.memoryUsage.rss(), performance.now()];
    const hasher = await (await import('${entry}')).loadHasher();
    hasher.poseidon(hasher.pedersen(1n, 2n), 3n);
    console.log(JSON.stringify([performance.now() - start, (process.memoryUsage.rss() - memory) / 1e6]));
  `;
}

async function startUp(): Promise<Row> {
  const options = { input: await startUpProbe(), encoding: 'utf8' } as const;
  const runs = Array.from({ length: START_UP.processes }, (): [number, number] =>
    JSON.parse(execFileSync(process.execPath, ['--input-type=module'], options)),
  );
  const milliseconds = median(runs.map(([time]) => time));
  const megabytes = median(runs.map(([, memory]) => memory));
  return {
    work: 'Kernel start-up',
    figures: `${formatTime(milliseconds)} and ${megabytes.toFixed(1)} MB resident, imports included`,
    ratio: `${formatRatio(milliseconds / START_UP.milliseconds)} and ${formatRatio(megabytes / START_UP.megabytes)} of the limits`,
    goal: `at most ${START_UP.milliseconds} ms and ${START_UP.megabytes} MB`,
    met: milliseconds <= START_UP.milliseconds && megabytes <= START_UP.megabytes,
  };
}
