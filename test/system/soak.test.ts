// The short form. `npm run soak` runs 100,000 operations, which is enough to judge memory as well.
import { expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import { LAG, unreliable } from '../soak/faults.js';
import { OPERATIONS, ROOT_OPERATIONS } from '../soak/operations.js';
import { startSubscribers } from '../soak/subscribers.js';
import { CONTRACTS, KEYS, pick, World } from '../soak/world.js';
import { startNode } from '../support/node.js';
import { BUILT, scratchFolder, serve } from '../support/process.js';

const LONG = process.env.npm_lifecycle_event === 'soak';
const TOTAL = LONG ? 100_000 : 3000;
const CLIENTS = 32;
/** The long form makes enough blocks to fill every cache by its seventh sample of the heap. */
const OPERATIONS_PER_BLOCK = LONG ? 10 : 50;
const HEAP_SAMPLES = 10;
const MAX_HEAD_AGE = 500;
/** These ask for `evidence`, and the history store does not follow their contracts. */
const WARMABLE = ['returning', 'token', 'call'];
const NAMED_ERRORS = [
  'UPSTREAM_UNAVAILABLE',
  'PROOF_INVALID',
  'PROOF_UNAVAILABLE',
  'BLOCK_NOT_FOUND',
  'UNTRUSTED_BLOCK',
  'TRANSACTION_NOT_FOUND',
];
// The cache's trie nodes are in buffers. A collection frees those in the background, and the next waits for that.
const REPORT_HEAP = `process.on('SIGUSR2', () => {
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  console.error('heap', heapUsed + arrayBuffers);
})`;

async function setUp(world: World, tally) {
  const nodes = [await startNode(world.chain, 'pathfinder'), await startNode(world.chain, 'juno-old')];
  const intercept = unreliable(world, seededRandom(2), tally);
  for (const node of nodes) Object.assign(node, { intercept, calls: { push() {} }, feederCalls: { push() {} } });
  return serve(
    ['--expose-gc', '--import', `data:text/javascript,${REPORT_HEAP}`, ...BUILT],
    [
      ...nodes.flatMap(({ url }) => ['--rpc', url]),
      ...['--feeder', nodes[0].feederUrl, '--sequencer-key', toHex(world.chain.publicKey)],
      // At the feeder's usual rate, the long form's 10,000 blocks would take hours.
      ...(LONG ? ['--feeder-header', 'X-Throttling-Bypass: soak'] : []),
      ...['--follow', toHex(CONTRACTS[0]), '--store', scratchFolder(), '--retain', '100'],
      ...['--cache-mb', '4', '--max-head-age', String(MAX_HEAD_AGE), '--poll-interval', '50'],
    ],
  );
}

async function liveMegabytes({ child, output }) {
  const reports = () => output.stderr.match(/(?<=^heap )\d+$/gm) ?? [];
  const before = reports().length;
  child.kill('SIGUSR2');
  await vi.waitUntil(() => reports().length > before, 30_000);
  return Math.round(Number(reports().at(-1)) / 1e5) / 10;
}

test(`${TOTAL} mixed operations against failing, lying nodes return no wrong or stale value`, {
  timeout: 3_600_000,
}, async () => {
  const random = seededRandom(1);
  const world = new World(random);
  const tally = { calls: 0, spoiled: 0 };
  const gateway = await setUp(world, tally);
  const kinds = { ...OPERATIONS, ...ROOT_OPERATIONS };
  const outcomes = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, { proven: 0, failed: 0, warm: 0 }]));

  async function operate() {
    const kind = pick(random, ['slot', 'slot', ...WARMABLE, ...Object.keys(kinds)]);
    const isRoot = kind in ROOT_OPERATIONS;
    const asked = world.chain.block(world.chain.head.number - random(6));
    const at = isRoot
      ? { tag: 'LATEST' }
      : pick(random, [{ tag: 'LATEST' }, { tag: 'LATEST' }, { number: asked.number }, { hash: toHex(asked.hash) }]);
    const subject = {
      address: pick(random, CONTRACTS),
      key: pick(random, KEYS),
      earlier: asked.number - 8 - random(4),
    };
    const { read, check } = kinds[kind]({ world, random, ...subject });
    const [inBlock, atRoot] = isRoot ? ['', `read: ${read}`] : [`read: ${read}`, ''];
    const sentAt = performance.now();
    const { data, errors = [] } = await gateway.query(
      `query ($at: BlockRef) { block(at: $at) { number hash ${inBlock} } ${atRoot} }`,
      { at },
    );
    const unnamed = errors.filter(({ extensions }) => !NAMED_ERRORS.includes(extensions.code));
    expect(unnamed).toEqual([]);
    outcomes[kind][errors.length === 0 ? 'proven' : 'failed'] += 1;
    if (!data.block) return;

    const block = world.blocks.get(BigInt(data.block.hash));
    expect(data.block).toMatchObject({ number: at.number ?? block.number, hash: at.hash ?? toHex(block.hash) });
    const found = isRoot ? data.read : data.block.read;
    if (at.tag) expect(world.wasNearHead(block, LAG, sentAt - MAX_HEAD_AGE), 'A fresh head').toBe(true);
    if (found?.evidence === 'STATE_DIFFS') outcomes[kind].warm += 1;
    if (found !== null) await check(found, block);
  }

  const subscribers = startSubscribers(gateway, world, NAMED_ERRORS);

  const heap: number[] = [];
  let started = 0;
  while (started < TOTAL) {
    const end = started + TOTAL / HEAP_SAMPLES;
    const client = async () => {
      while (started < end) {
        if (++started % OPERATIONS_PER_BLOCK === 0) world.advance();
        await operate();
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    heap.push(await liveMegabytes(gateway));
  }

  const reorgsTold = await subscribers.finish();

  console.log({ ...tally, reorgs: world.reorgs, reorgsTold, outcomes, heap: heap.join(' ') });
  expect(Math.min(...reorgsTold)).toBeGreaterThan(0);
  for (const kind of WARMABLE) expect(outcomes[kind].warm, `${kind} from warm keys`).toBeGreaterThan(0);
  expect(tally.spoiled / tally.calls).toBeCloseTo(1 / 3, 1);
  for (const { proven, failed } of Object.values(outcomes)) expect(proven).toBeGreaterThan(failed);
  expect(gateway.output.stdout).not.toContain('unexpectedly');
  if (LONG) expect(heap.at(-1)).toBeLessThan(1.02 * heap[6]);
  gateway.child.kill('SIGTERM');
  expect((await gateway.ended).code).toBe(0);
});
