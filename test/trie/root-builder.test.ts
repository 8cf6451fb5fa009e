import { expect, test } from 'vitest';
import { contractAt } from '../../src/demo/state.js';
import { rootOf } from '../../src/demo/trie.js';
import { RootBuilder } from '../../src/trie/root-builder.js';
import { chainWithStorage, STORE } from '../ranges/support.js';
import { hasher, scattered } from '../support/world.js';

const run = (length: number, first = 0n) => Array.from({ length }, (_, index) => first + BigInt(index));

test.each([
  ['no slot', []],
  ['one slot', [5n]],
  ['scattered slots, over several folds', scattered(5000)],
  ['neighbours, which fold at the last bit', run(4200)],
  ['pairs, and the last keys of all', [...scattered(1100).flatMap((key) => run(2, key)), ...run(3, 2n ** 251n - 3n)]],
])('the root of %s is that of the chain', async (_, keys) => {
  const { chain, slots } = chainWithStorage(keys);
  const builder = new RootBuilder(hasher);
  for (const { key, value } of slots) await builder.add({ key: BigInt(key), value: BigInt(value) });
  expect(await builder.root()).toBe(rootOf(contractAt(chain.head.state, STORE).storage));
});
