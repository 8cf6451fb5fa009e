import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Block, Chain } from '../src/demo/chain.js';
import { seededRandom } from '../src/demo/random.js';
import { loadHasher } from '../src/hash/index.js';
import { openStore, type Store } from '../src/store/store.js';
import { HeadOnlyFeed, spreadKey } from '../test/store/feed.js';
import { against, formatTime, median, type Row, sideBySide } from './measure.js';

const TOKEN = 0x70cen;
const SLOTS = 10_000;
const WRITES_PER_BLOCK = 1000;
const BLOCK_TIME_MS = 2000;
const READS_PER_ROUND = 200;

interface Followed {
  readonly store: Store;
  readonly blocks: readonly Pick<Block, 'number' | 'hash'>[];
  /** For each block, the milliseconds from its being the head to its being served. */
  readonly applyTimes: readonly number[];
}

const keys = Array.from({ length: SLOTS }, (_, index) => spreadKey(index));
const random = seededRandom(1);

export async function benchStore(): Promise<Row[]> {
  const directory = mkdtempSync(join(tmpdir(), 'proofgate-bench-'));
  const small = await follow(join(directory, 'small'), 10_000);
  const large = await follow(join(directory, 'large'), 100_000);
  try {
    const reads = await sideBySide({ small: () => readPast(small), large: () => readPast(large) });
    const perRead = (milliseconds: number) => formatTime(milliseconds / READS_PER_ROUND);
    return [
      against(
        'Read at a past height, 100,000 changes against 10,000',
        reads.large,
        reads.small,
        { atMost: 2 },
        perRead,
      ),
      against('Apply 1,000 writes to 10,000 slots, against the block time', median(large.applyTimes), BLOCK_TIME_MS, {
        atMost: 1,
      }),
    ];
  } finally {
    await Promise.all([small.store.close(), large.store.close()]);
    rmSync(directory, { recursive: true });
  }
}

async function readPast({ store, blocks }: Followed): Promise<void> {
  for (let read = 0; read < READS_PER_ROUND; read++) {
    const block = blocks[random(blocks.length)] as Block;
    const values = await store.valuesAt(TOKEN, [keys[random(SLOTS)] as bigint], block);
    if (!values?.[0]) throw new Error(`Block ${block.number} was not served.`);
  }
}

async function follow(location: string, changes: number): Promise<Followed> {
  const hasher = await loadHasher();
  const chain = new Chain(hasher, { keepBlocks: 2 });
  const write = (slots: readonly bigint[], value: bigint) =>
    chain.mine({ storage: slots.map((key) => [TOKEN, key, value]) });
  const quiet = () => {};
  const first = write(keys, 1n);
  const store = await openStore({
    location,
    follow: [TOKEN],
    hasher,
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    pollMs: 10,
  });
  await store.follow(new HeadOnlyFeed(chain));
  await served(store, first);

  const blocks = [];
  const applyTimes = [];
  for (let made = 0; made < changes; made += WRITES_PER_BLOCK) {
    const slots = new Set<bigint>();
    while (slots.size < WRITES_PER_BLOCK) slots.add(keys[random(SLOTS)] as bigint);
    const { number, hash } = write([...slots], BigInt(made + 2));
    const start = performance.now();
    await served(store, { number, hash });
    applyTimes.push(performance.now() - start);
    blocks.push({ number, hash });
  }
  return { store, blocks, applyTimes };
}

async function served(store: Store, block: Pick<Block, 'number' | 'hash'>): Promise<void> {
  while (!(await store.stateAt(TOKEN, block))) {
    const { lastError } = store.status();
    if (lastError) throw new Error(lastError.message);
    await sleep(5);
  }
}
