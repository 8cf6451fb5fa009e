import { expect, test } from 'vitest';
import { MAX_KEY } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import type { Subject } from '../../src/state/store.js';
import type { Database } from '../../src/store/database.js';
import type { Store } from '../../src/store/store.js';
import { spreadKey, stateOf } from './feed.js';
import { allEntries, firstBlockOf, nodesUnder, OTHER, Rig, TOKEN } from './support.js';

const ADDRESSES = [TOKEN, OTHER];
// Neighbours, both ends and few values, so that edges split and merge, and equal subtrees recur.
const KEYS = [
  0n,
  1n,
  2n,
  3n,
  6n,
  7n,
  MAX_KEY,
  MAX_KEY - 1n,
  ...[0, 1, 2, 3].flatMap((n) => [spreadKey(n), spreadKey(n) ^ 1n]),
];
const SUBJECTS: Subject[] = ['nonce', 'classHash', ...KEYS.map((slot) => ({ slot }))];
const STEPS = 45;

const nameOf = (address: bigint, subject: Subject) =>
  `${address} ${typeof subject === 'string' ? subject : subject.slot}`;

interface Run {
  seed: number;
  retain: number | undefined;
  location: string;
  openDatabase: (location: string) => Promise<Database>;
}

/** Random writes, deletions, deployments, class replacements, reorgs and restarts, against one map for each block. */
async function runModel({ seed, retain, location, openDatabase }: Run): Promise<void> {
  const random = seededRandom(seed);
  const pick = <T>(items: readonly T[]) => items[random(items.length)] as T;
  const rig = new Rig(0, location);
  const model = [new Map([[nameOf(TOKEN, 'classHash'), 0xc1n]])];
  const valueAt = (height: number, address: bigint, subject: Subject) =>
    model[height]?.get(nameOf(address, subject)) ?? 0n;

  function mine(): void {
    const next = new Map(model.at(-1));
    const deployed = ADDRESSES.filter((address) => next.has(nameOf(address, 'classHash')));
    const draw = (count: number) => Array.from({ length: count }, () => pick(deployed));
    const storage = draw(random(9)).map((address) => [address, pick(KEYS), BigInt(random(3))] as const);
    const nonces = draw(random(2)).map((address) => [address, BigInt(model.length)] as const);
    const deploy = model.length > 6 && random(5) === 0 ? [[pick(ADDRESSES), BigInt(1 + random(3))] as const] : [];
    for (const [address, slot, value] of storage) next.set(nameOf(address, { slot }), value);
    for (const [address, nonce] of nonces) next.set(nameOf(address, 'nonce'), nonce);
    for (const [address, classHash] of deploy) next.set(nameOf(address, 'classHash'), classHash);
    model.push(next);
    rig.chain.mine({ storage, nonces, deploy, timestamp: 0 });
  }

  async function compare(store: Store, address: bigint): Promise<void> {
    const head = rig.feed.tip;
    const first = firstBlockOf(store, address) as number;
    if (retain === undefined) expect(first).toBe(start);
    else expect(first).toBeGreaterThanOrEqual(head.number - retain);
    expect(await store.stateAt(address, rig.block(first - 1))).toBeUndefined();

    for (let height = first; height <= head.number; height++) {
      const block = rig.block(height);
      expect(await store.stateAt(address, block)).toEqual({
        classHash: valueAt(height, address, 'classHash'),
        nonce: valueAt(height, address, 'nonce'),
        storageRoot: stateOf(block, address).storageRoot,
      });
      expect(await store.valuesAt(address, KEYS, block)).toEqual(
        KEYS.map((slot) => valueAt(height, address, { slot })),
      );
    }
    for (const subject of first < head.number ? SUBJECTS : []) {
      const from = first + 1 + pick([0, random(head.number - first)]);
      const to = head.number - pick([0, random(head.number - from + 1)]);
      const limit = pick([0, 1, 2, 100]);
      const changes = Array.from({ length: to - from + 1 }, (_, index) => from + index)
        .filter((height) => valueAt(height, address, subject) !== valueAt(height - 1, address, subject))
        .map((height) => ({
          blockNumber: height,
          blockHash: rig.block(height).hash,
          value: valueAt(height, address, subject),
        }));
      expect(await store.changes(address, subject, head, from, to, limit)).toEqual({
        valueBefore: valueAt(from - 1, address, subject),
        changes: changes.slice(0, limit),
        hasMore: changes.length > limit,
      });
    }
  }

  /** The store holds what its blocks need and nothing more. */
  async function audit(store: Store): Promise<void> {
    const held = store.status().contracts.map(({ address, firstBlock = 0 }) => ({
      address,
      heights: [...model.keys()].slice(firstBlock),
    }));
    const roots = held.flatMap(({ address, heights }) =>
      heights.map((n) => stateOf(rig.block(n), address).storageRoot),
    );
    const spans = held.flatMap(({ address, heights }) =>
      SUBJECTS.flatMap((subject) => {
        const runs = heights.map((n) => valueAt(n, address, subject)).filter((value, n, all) => value !== all[n - 1]);
        return runs.some((value) => value !== 0n) ? runs : [];
      }),
    );
    const clearings = held.flatMap(({ address, heights }) =>
      SUBJECTS.flatMap((subject) =>
        heights.slice(1).filter((n) => valueAt(n, address, subject) === 0n && valueAt(n - 1, address, subject) !== 0n),
      ),
    );
    const database = await openDatabase(location);
    const tags = (await allEntries(database).finally(() => database.close())).map(({ key }) =>
      key.toString('latin1', 0, 1).toLowerCase(),
    );
    const count = (tag: string) => tags.filter((other) => other === tag).length;
    expect({
      nodes: count('n'),
      spans: count('s'),
      blocks: count('b'),
      clearings: count('z'),
      gaps: count('g'),
      headers: count('h'),
    }).toEqual({
      nodes: (await nodesUnder(store, roots)).size,
      spans: spans.length,
      blocks: roots.length,
      clearings: clearings.length,
      gaps: 0,
      headers: new Set(held.flatMap(({ heights }) => heights)).size,
    });
  }

  for (let count = 0; count < 5; count++) mine();
  const start = model.length - 1;
  const options = { follow: ADDRESSES, retain };
  let store = await rig.follow(options);
  for (let step = 1; step <= STEPS; step++) {
    const restart = random(6) === 0;
    if (restart) await store.close();
    const depth = random(4) === 0 ? Math.min(1 + random(4), model.length - 1 - start) : 0;
    const orphan = rig.feed.tip;
    if (depth > 0) rig.chain.reorg(depth);
    model.length -= depth;
    // A chain that ends before the first block held cannot be told from a node that lags.
    const least = retain === undefined ? 1 : Math.max(1, depth);
    for (let count = least + random(3); count > 0; count--) mine();
    if (restart) store = await rig.open(options);
    // Otherwise the next step lands in the middle of this one's work.
    if (retain === undefined && step % 9 !== 0 && random(3) === 0) continue;

    await rig.synced(store);
    if (depth > 0) expect(await store.valuesAt(TOKEN, KEYS, orphan)).toBeUndefined();
    if (step % 9 !== 0) continue;
    for (const address of ADDRESSES) await compare(store, address);
    await audit(store);
  }
  expect(rig.errors().filter((message) => !message.includes('no such block'))).toEqual([]);
}

/** `place` gives the location of a new, empty database. */
export function modelTests(place: () => Promise<string>, openDatabase: Run['openDatabase']): void {
  test.each([
    [1, undefined],
    [2, 6],
    [3, 0],
  ])('matches a plain model at every height (seed %i, retain %s)', async (seed, retain) => {
    await runModel({ seed, retain, location: await place(), openDatabase });
  });
}
