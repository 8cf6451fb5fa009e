// `npm run bench [-- NAME...]` prints a Markdown table. Each ratio compares two things measured side by side in this run.
import { cpus } from 'node:os';
import { benchBlock, benchScan } from './blocks.js';
import { benchCalls } from './calls.js';
import { benchKernel } from './kernel.js';
import type { Row } from './measure.js';
import { benchCache, benchDump } from './memory.js';
import { benchBalances, benchLargeRead, benchReturning, benchRival, benchWallet } from './reads.js';
import { benchFairness, benchRate } from './serving.js';
import { benchSnapshot } from './snapshot.js';
import { benchStore } from './store.js';
import { benchCrowd, benchSubscribers } from './subscribers.js';

const BENCHMARKS: Record<string, () => Promise<Row[]>> = {
  kernel: benchKernel,
  block: benchBlock,
  scan: benchScan,
  calls: benchCalls,
  wallet: benchWallet,
  rival: benchRival,
  returning: benchReturning,
  balances: benchBalances,
  large: benchLargeRead,
  cache: benchCache,
  dump: benchDump,
  snapshot: benchSnapshot,
  store: benchStore,
  subscribers: benchSubscribers,
  crowd: benchCrowd,
  rate: benchRate,
  fairness: benchFairness,
};

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}\n`);
console.log('| Work | Figures | Ratio | Goal | Met |\n| --- | --- | --- | --- | --- |');
for (const [name, run] of Object.entries(BENCHMARKS)) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  for (const { work, figures, ratio, goal, met } of await run()) {
    console.log(`| ${work} | ${figures} | ${ratio} | ${goal} | ${met ? 'yes' : 'NO'} |`);
  }
}
