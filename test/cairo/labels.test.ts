import { expect, test } from 'vitest';
import { LabelSearch } from '../../src/cairo/labels.js';
import { toHex } from '../../src/core/felt.js';
import { snKeccak } from '../../src/demo/storage.js';
import { STORE, withStorage } from '../ranges/support.js';
import { slotOf } from '../support/programs.js';
import { hasher, scattered } from '../support/world.js';

const labelsOf = (variables: string[], keys: bigint[] = []) => new LabelSearch(variables, keys).run(hasher);

test.each([
  ['supply', slotOf('supply'), 'supply'],
  ['supply', slotOf('supply') + 255n, 'supply+255'],
  ['balances', slotOf('balances', 7n) + 1n, 'balances[0x7]+1'],
  ['allowances', slotOf('allowances', 8n, 7n), 'allowances[0x8][0x7]'],
  ['owners', slotOf('owners', 7n, 0n), 'owners[u256 0x7]'],
  ['owners[u256]', slotOf('owners', 0n, 2n ** 127n), `owners[u256 ${toHex(2n ** 255n)}]`],
  ['users[].name', slotOf('users', 8n, snKeccak('name')), 'users[0x8].name'],
])('%s explains a slot', async (variable, slot, label) => {
  expect((await labelsOf([variable], [7n, 8n, 2n ** 255n]))(slot)).toBe(label);
});

test('a slot that nothing explains has no label', async () => {
  const labelOf = await labelsOf(['supply', 'balances[]'], [7n]);
  const others = [slotOf('supply') - 1n, slotOf('supply') + 256n, slotOf('balances', 9n), slotOf('balances'), 0n];
  expect(others.map(labelOf)).toEqual(others.map(() => undefined));
});

test.each(['', 'two words', '0x12', 'balances[', 'balances[0x1]', 'a..b'])('"%s" is no variable', (variable) => {
  expect(() => new LabelSearch([variable], [])).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
});

test('too many combinations are refused before any is hashed', () => {
  expect(() => new LabelSearch(['allowances[][]'], scattered(1500))).toThrow(/over 2000000 hashes/);
});

test('GraphQL labels a page and a diff, and prices the search', async () => {
  const [seven, eight] = [slotOf('balances', 7n), slotOf('balances', 8n)];
  const { chain, gateway } = await withStorage([seven, eight, 1n]);
  chain.mine({ storage: [[STORE, eight, 9n]] });
  const query = `query ($variables: [String!]!, $keys: [BigInt!]) { contract(address: "${toHex(STORE)}") {
    storage { labels(variables: $variables, keys: $keys) { key label } }
    storageDiff(since: { number: 1 }) { labels(variables: $variables, keys: $keys) { key label } }
  } }`;
  const { contract } = await gateway.data(query, { variables: ['balances'], keys: ['8', '9'] });
  const labels = [{ key: toHex(eight), label: 'balances[0x8]' }];
  expect(contract).toEqual({ storage: { labels }, storageDiff: { labels } });

  const costly = { variables: ['allowances[][]'], keys: scattered(300).map(toHex) };
  expect(await gateway.failure(query, costly)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await gateway.failure(query, { variables: ['a b'] })).toMatchObject({ code: 'BAD_USER_INPUT' });
});
