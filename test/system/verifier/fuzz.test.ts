import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isCoded } from '../../../src/core/errors.js';
import { MAX_KEY, P, toHex } from '../../../src/core/felt.js';
import { checkHeader } from '../../../src/verify/header.js';
import { verifyBundle, verifyRange, verifyStorageProof } from '../../../src/verify/index.js';
import { verifyStateDiff } from '../../../src/verify/state-diff.js';
import { ACCOUNT, CLASS, hasher, smallChain, TOKEN } from '../../support/world.js';
import { pageOf, SEED, trieOf } from '../../trie/support.js';
import { pathsIn, proofOf, replaced, SAMPLE, trustOf, valueAt } from '../../verify/support.js';

const junk = fc.oneof(
  fc.constantFrom(undefined, null, '', '0x', '0x0', toHex(P), toHex(MAX_KEY + 1n), -1, 0, 251, 2 ** 53, 1e308),
  fc.constantFrom([], [[]], [null], {}, { toString: 0, length: 1 }, '__proto__'),
  fc.bigInt(0n, 2n ** 256n).map(toHex),
  fc.jsonValue({ maxDepth: 2 }),
);

/** The document with a few places overwritten, by junk or by another of its own parts; or junk alone. */
function mangled(document) {
  const paths = fc.constantFrom(...pathsIn(document));
  const edit = fc.tuple(
    paths,
    fc.oneof(
      junk,
      paths.map((path) => valueAt(document, path)),
    ),
  );
  // Deepest first, so that each path still exists when its turn comes.
  const edits = fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((list) => list.sort(([a], [b]) => b.length - a.length));
  const edited = edits.map((list) => list.reduce((copy, [path, value]) => replaced(copy, path, value), document));
  return fc.oneof({ weight: 20, arbitrary: edited }, junk);
}

const chain = smallChain();
const { header, stateUpdate } = chain.head;
const { committed } = checkHeader(hasher, header);
const request = { storage: [[TOKEN, [1n, 9n]]], contracts: [ACCOUNT], classes: [CLASS] };
const readsOf = (state) => [
  state.slot(TOKEN, 1n),
  state.slot(TOKEN, 9n),
  state.contract(ACCOUNT),
  state.classLeaf(CLASS),
];
const readProof = async (result) => readsOf(await verifyStorageProof(result, trustOf(chain)));
const trie = trieOf([3n, 10n, 11n, 16n, 100n].map((key) => [key, key]));

test.each([
  ['a proof', proofOf(chain, request), readProof],
  [
    'a proof with wrong storage roots',
    proofOf(chain, { storage: [...request.storage, [ACCOUNT, [1n]]], classes: [CLASS] }, 'juno-old'),
    readProof,
  ],
  [
    'a state update',
    stateUpdate,
    async (update) => (await verifyStateDiff(hasher, committed, update)).changesOf(TOKEN),
  ],
  [
    'a bundle',
    JSON.parse(readFileSync(SAMPLE.file, 'utf8')),
    async (bundle) => readsOf(await verifyBundle(bundle, { blockHash: SAMPLE.blockHash })),
  ],
])('%s, mangled, gives the same values or a coded error', async (_, document, read) => {
  const truth = await read(document);
  await fuzz(document, read, (values) => expect(values).toEqual(truth));
});

test('a header, mangled, is the same, unverified or a coded error', () =>
  fuzz(
    header,
    (raw) => checkHeader(hasher, raw),
    (checked) => expect([undefined, committed]).toContainEqual(checked.committed),
  ));

test('a range, mangled, is true or a coded error', () =>
  fuzz(
    pageOf(trie, { origin: 4n, end: 20n }),
    async (range) => ({ range, ...(await verifyRange(range)) }),
    ({ range: { origin, end, keys }, hasMore }) => {
      const last = BigInt(end ?? keys.at(-1) ?? MAX_KEY);
      expect(keys.map(BigInt)).toEqual(trie.keys.filter((key) => key >= BigInt(origin ?? 0n) && key <= last));
      expect(hasMore).toBe(trie.keys.at(-1) > last);
    },
  ));

async function fuzz(document, read, check) {
  let refused = 0;
  const property = fc.asyncProperty(mangled(document), async (input) => {
    try {
      check(await read(input));
    } catch (error) {
      if (!isCoded(error)) throw error;
      refused += 1;
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: 1000 });
  expect(refused).toBeGreaterThan(500);
}
