import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ascending, MAX_KEY, P } from '../../../src/core/felt.js';
import { verifyRange } from '../../../src/verify/index.js';
import { scattered } from '../../support/world.js';
import { entriesOf, KEY_SHAPES, keyNear, pageOf, SEED, trieOf } from '../../trie/support.js';
import { alterations, verdict } from '../../verify/support.js';

/** An honest page: a window with both bounds, or a number of entries from an origin. */
function pagesOf(shape: string) {
  return entriesOf(shape).chain((entries) => {
    const key = keyNear(entries.map(([key]) => key));
    const window = fc.oneof(
      fc.tuple(key, key).map((bounds) => ({ origin: bounds.sort(ascending)[0], end: bounds[1] })),
      fc.record({ origin: key, count: fc.integer({ min: 1, max: 12 }) }),
    );
    return fc.tuple(window, fc.constantFrom('storage', 'contracts', 'classes'), key).map(([window, name, spare]) => {
      const trie = trieOf(entries, name === 'classes' ? 'poseidon' : 'pedersen');
      return { trie, spare, range: { ...pageOf(trie, window), trie: name } };
    });
  });
}

const endOf = ({ end, keys }) => end ?? keys.at(-1) ?? MAX_KEY;

/** `[lie, the codes that may refuse it]` for each way to change one entry. */
function liesAbout(range, spare: bigint) {
  const { keys, values } = range;
  const spliced = (index, count, key?, value?) => ({
    ...range,
    // With the end fixed, a page that drops its last entry is a lie and not just shorter.
    end: range.end ?? keys.at(-1),
    keys: keys.toSpliced(index, count, ...(key === undefined ? [] : [key])),
    values: values.toSpliced(index, count, ...(value === undefined ? [] : [value])),
  });
  const swap = (list, index) => list.toSpliced(index - 1, 2, list[index], list[index - 1]);
  const lies = keys.flatMap((key, index) => [
    [spliced(index, 1), 'RANGE_GAP'],
    [spliced(index, 1, key, (values[index] % (P - 1n)) + 1n), 'RANGE_GAP'],
    [spliced(index, 1, key, 0n), 'RANGE_ZERO_VALUE'],
    [spliced(index, 0, key, values[index]), 'RANGE_UNORDERED'],
    [spliced(index, 1, key ^ 1n, values[index]), 'RANGE_(GAP|UNORDERED|OUT_OF_BOUNDS)'],
    ...(index > 0 ? [[{ ...range, keys: swap(keys, index), values: swap(values, index) }, 'RANGE_UNORDERED']] : []),
  ]);
  if (keys.includes(spare)) return lies;
  const added = spliced(keys.filter((key) => key < spare).length, 0, spare, 1n);
  return [...lies, [added, 'RANGE_(GAP|OUT_OF_BOUNDS)|MISSING_NODE']];
}

describe.each(KEY_SHAPES)('on %s keys', (shape) => {
  const holds = (numRuns: number, check) => fc.assert(fc.asyncProperty(pagesOf(shape), check), { seed: SEED, numRuns });

  test('every honest page passes, with the right hasMore', () =>
    holds(150, async ({ trie, range }) => {
      const hasMore = trie.keys.some((key) => key > endOf(range));
      expect(await verifyRange({ ...range, nodes: range.nodes.toReversed() })).toEqual({ hasMore });
    }));

  test('no dropped, added, repeated, reordered or altered entry gets through', () =>
    holds(30, async ({ range, spare }) => {
      for (const [lie, codes] of liesAbout(range, spare)) {
        expect(await verdict(() => verifyRange(lie))).toMatch(new RegExp(`^(${codes})$`));
      }
    }));

  test('no dropped or altered node gets through', () =>
    holds(25, async ({ range }) => {
      // With its only node dropped, a range makes another claim: to be the whole trie.
      for (const index of range.nodes.length > 1 ? range.nodes.keys() : []) {
        const nodes = range.nodes.toSpliced(index, 1);
        expect(await verdict(() => verifyRange({ ...range, nodes }))).toBe('MISSING_NODE');
      }
      for (const [, nodes] of alterations(range.nodes)) {
        expect(await verdict(() => verifyRange({ ...range, nodes }))).toMatch(
          /^(NODE_HASH_MISMATCH|MISSING_NODE|ZERO_CHILD|EDGE_TOO_LONG)$/,
        );
      }
    }));

  test('with no nodes, only the whole trie passes', () =>
    holds(40, async ({ trie, range }) => {
      const whole = range.keys.length === trie.keys.length;
      expect(await verdict(() => verifyRange({ ...range, nodes: [] }))).toBe(whole ? 'accepted' : 'RANGE_GAP');
    }));
});

test('a range of ten thousand entries passes', async () => {
  const large = trieOf(scattered(10_000).map((key) => [key, 1n]));
  expect(await verifyRange(pageOf(large, { origin: 1n, count: 9_999 }))).toEqual({ hasMore: true });
});
