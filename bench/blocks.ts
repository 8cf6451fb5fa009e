import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Hasher, loadHasher, referenceHasher } from '../src/hash/index.js';
import { checkBlock } from '../src/verify/block/index.js';
import { checkHeader } from '../src/verify/header.js';
import { formatRatio, formatTime, type Row, sideBySide } from './measure.js';

const BLOCK = '0.13.5-mainnet-1415244';
const GOAL = 40;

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
