import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from '../src/client/index.js';
import { type Hasher, loadHasher, referenceHasher } from '../src/hash/index.js';
import { checkBlock } from '../src/verify/block/index.js';
import { checkHeader } from '../src/verify/header.js';
import { against, formatRatio, formatTime, type Row, sideBySide } from './measure.js';
import { liveMegabytes, megabytes } from './memory.js';
import { onStage } from './stage.js';

const BLOCK = '0.13.5-mainnet-1415244';
const GOAL = 40;
const [SHORT, LONG] = [256, 2560];
const EVENTS_PER_BLOCK = 40;
/** Blocks get a quarter of it, which the short scan already fills. */
const CACHE_MB = 32;

/** The same verifier with each of two hashers. `referenceHasher` is `@scure/starknet`. */
export async function benchBlock(): Promise<Row[]> {
  const file = join(process.env.PROOFGATE_VECTORS ?? '../shared/vectors', 'blocks', `${BLOCK}.json`);
  const { block, chainId } = JSON.parse(readFileSync(file, 'utf8'));
  const check = (hasher: Hasher) => () => checkBlock(hasher, checkHeader(hasher, block), block, BigInt(chainId));
  const ours = check(await loadHasher());
  for (let round = 0; round < 3; round++) ours();
  const times = await sideBySide({ ours, theirs: check(referenceHasher) }, { rounds: 3, warmUp: 0 });
  const ratio = times.theirs / times.ours;
  return [
    {
      work: 'Checking mainnet block 1415244 (168 transactions, 1,492 events)',
      figures: `${formatTime(times.ours)}; @scure/starknet ${formatTime(times.theirs)}`,
      ratio: formatRatio(ratio),
      goal: `at least ${GOAL}x`,
      met: ratio >= GOAL,
    },
  ];
}

export function benchScan(): Promise<Row[]> {
  return onStage(async ({ node }) => {
    const rpc = await node.listenWithEvents(LONG + 10, EVENTS_PER_BLOCK);
    /** Each scan has a new client, and so empty caches. */
    async function scan(blocks: number, onBlock?: (number: number) => void): Promise<void> {
      const client = await createClient({ rpc, cacheMb: CACHE_MB });
      let count = 0;
      for await (const event of client.events({ fromBlock: 1, toBlock: blocks })) {
        count += 1;
        if (event.position === 0) onBlock?.(event.blockNumber);
      }
      await client.close();
      if (count !== blocks * EVENTS_PER_BLOCK) throw new Error('A scan gave the wrong number of events.');
    }
    // This comes first, while no closed client is still being let go. It also warms up.
    const live: number[] = [];
    await scan(LONG, (number) => number % SHORT === 0 && live.push(liveMegabytes()));
    const times = await sideBySide({ short: () => scan(SHORT), long: () => scan(LONG) }, { warmUp: 0, rounds: 3 });
    return [
      against('Complete scan of 2,560 blocks against 256', times.long, times.short, { atMost: 12 }),
      against(
        'Live memory that the scan gains after its first 256 blocks, against the cache bound',
        Math.max(...live) - (live[0] as number),
        CACHE_MB,
        { atMost: 1 },
        megabytes,
      ),
    ];
  });
}
