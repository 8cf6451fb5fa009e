import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ascending, MAX_KEY, P, toHex } from '../../src/core/felt.js';
import { decodeCursor, encodeCursor } from '../../src/graphql/cursor.js';
import { StorageDiffDocument } from '../generated/graphql.js';
import { scattered, tick } from '../support/world.js';
import { allPages, STORE, withStorage } from './support.js';

const address = toHex(STORE);
const diffOf = async (gateway, variables) =>
  (await gateway.data(StorageDiffDocument, { address, ...variables })).contract.storageDiff;

test('a diff of 3 slots in 10,000 takes at most 40 calls', async () => {
  const { chain, node, gateway, slots } = await withStorage(scattered(10_000), 'pathfinder');
  const [added] = scattered(1, 5n);
  const changes = [
    { key: slots[100].key, before: slots[100].value, after: '0x0' },
    { key: slots[7000].key, before: slots[7000].value, after: '0xfffff' },
    { key: toHex(added), before: '0x0', after: '0x1' },
  ].sort((a, b) => ascending(BigInt(a.key), BigInt(b.key)));
  chain.mine({ storage: changes.map(({ key, after }) => [STORE, BigInt(key), BigInt(after)]) });
  expect((await diffOf(gateway, { since: { number: 1 } })).nodes).toEqual(changes);
  expect(node.calls.length).toBeLessThanOrEqual(40);
});

test('any two blocks, in either order and by pages, differ as a plain model says', async () => {
  const keys = [0n, 1n, 2n, 3n, 4n, 255n, 256n, MAX_KEY - 1n, MAX_KEY, ...scattered(12)].sort(ascending);
  const { chain, gateway } = await withStorage([]);
  const writes = fc.uniqueArray(fc.tuple(fc.constantFrom(...keys), fc.bigInt(0n, 2n)), { selector: ([key]) => key });
  for (const block of fc.sample(writes, { seed: 5, numRuns: 20 })) {
    chain.mine({ storage: block.map((write) => [STORE, ...write]) });
  }
  const height = fc.nat(chain.head.number);
  const matchesModel = fc.asyncProperty(height, height, fc.integer({ min: 1, max: 8 }), async (since, at, first) => {
    const variables = { since: { number: since }, at: { number: at }, first };
    const pages = await allPages((after) => diffOf(gateway, { ...variables, after }));
    const valueAt = (key: bigint, number: number) => toHex(chain.storageAt(STORE, key, number));
    const expected = keys
      .map((key) => ({ key: toHex(key), before: valueAt(key, since), after: valueAt(key, at) }))
      .filter(({ before, after }) => before !== after);
    expect(pages.flatMap(({ nodes }) => nodes)).toEqual(expected);
    expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / first)));
  });
  await fc.assert(matchesModel, { seed: 5, numRuns: 50 });
});

test('where the older state cannot be proven, the error names both remedies', async () => {
  const { chain, gateway } = await withStorage([1n], 'juno-new');
  tick(chain);
  expect(await gateway.failure(StorageDiffDocument, { address, since: { number: 1 } })).toMatchObject({
    code: 'PROOF_UNAVAILABLE',
    message: expect.stringMatching(/proof window.*--follow/),
  });
});

test("a diff's cursor is stale once either side has another root", async () => {
  const { chain, gateway } = await withStorage([1n, 2n]);
  const since = { number: 0 };
  const after = (await diffOf(gateway, { since, first: 1 })).pageInfo.endCursor;
  expect((await gateway.failure(StorageDiffDocument, { address, since: { number: 1 }, after })).code).toBe(
    'CURSOR_STALE',
  );
  chain.mine({ storage: [[STORE, 3n, 3n]] });
  expect((await gateway.failure(StorageDiffDocument, { address, since, after })).code).toBe('CURSOR_STALE');
});

test('any text is either the one spelling of a position, or BAD_USER_INPUT', () => {
  const position = fc.record({ key: fc.bigInt(0n, MAX_KEY), roots: fc.tuple(fc.bigInt(0n, P - 1n)) });
  const damaged = fc
    .tuple(position.map(encodeCursor), fc.nat(90), fc.nat(3), fc.string({ maxLength: 3 }))
    .map(([cursor, at, dropped, added]) => cursor.slice(0, at) + added + cursor.slice(at + dropped));
  const outcomeOf = (text: string) => {
    try {
      return encodeCursor(decodeCursor(text, 1));
    } catch (error) {
      return error.code;
    }
  };
  const texts = fc.oneof(damaged, fc.string({ unit: 'binary' }), fc.base64String({ maxLength: 200 }));
  const settings = { seed: 8, numRuns: 2000 };
  fc.assert(
    fc.property(position, (given) => void expect(decodeCursor(encodeCursor(given), 1)).toEqual(given)),
    settings,
  );
  fc.assert(
    fc.property(texts, (text) => [text, 'BAD_USER_INPUT'].includes(outcomeOf(text))),
    settings,
  );
});
