import { expect, test } from 'vitest';
import { shortString } from '../../src/core/felt.js';
import { ACCOUNTS, CLASS_HASHES, CONTRACTS } from '../../src/demo/cast.js';
import { buildClass } from '../../src/demo/classes.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { TEXT } from '../../src/demo/programs/contract.js';
import { erc20 } from '../../src/demo/programs/tokens.js';
import { contractAt } from '../../src/demo/state.js';
import { StorageDraft, snKeccak } from '../../src/demo/storage.js';
import { PROBE, slotOf } from '../support/programs.js';
import { hasher } from '../support/world.js';
import { call, load, loadContract, stateOf } from './support.js';

const { chain } = createDemoChain(hasher);
const { treasury, trader } = ACCOUNTS;
const programs = new Map(Object.entries(CLASS_HASHES).map(([name, hash]) => [hash, load(buildClass(name).sierra)]));
const state = {
  storage: (address, key) => chain.storageAt(address, key),
  classHashAt: (address) => contractAt(chain.head.state, address)?.classHash ?? 0n,
  program: (hash) => programs.get(hash),
};
const ask = (address, name, ...calldata) => call(state, name, calldata, { address });
const stored = (address, ...path) => chain.storageAt(address, slotOf(...path));
const byteArray = (text) => [0n, shortString(text), BigInt(text.length)];
const short = (text) => [shortString(text)];

test.each([
  ['gold', short('Demo Gold'), short('GOLD'), 18n, 'ERC20_balances'],
  ['silver', byteArray('Demo Silver'), byteArray('SILVER'), 18n, 'ERC20_balances'],
  ['dollar', byteArray('Demo Dollar'), byteArray('DOLLAR'), 6n, 'balances'],
  ['points', short('Demo Points'), short('POINTS'), 2n, 'ledger'],
])("%s's getters agree with its storage", (token, name, symbol, decimals, balances) => {
  const address = CONTRACTS[token];
  expect(['name', 'symbol', 'decimals'].map((getter) => ask(address, getter))).toEqual([name, symbol, [decimals]]);
  expect(ask(address, 'total_supply')).toEqual([1_000_000n * 10n ** decimals, 0n]);
  expect(ask(address, 'balance_of', treasury)).toEqual([stored(address, balances, treasury), 0n]);
  expect(ask(address, 'balance_of', 0x999n)).toEqual([0n, 0n]);
  expect(ask(address, 'allowance', treasury, trader)).toEqual([5000n * 10n ** decimals, 0n]);
});

test('the badges, the registry and the accounts answer', () => {
  const { badges, registry } = CONTRACTS;
  expect(ask(badges, 'symbol')).toEqual(byteArray('BADGE'));
  expect(ask(badges, 'owner_of', 7n, 0n)).toEqual([stored(badges, 'ERC721_owners', 7n, 0n)]);
  expect(ask(badges, 'token_uri', 12n, 0n)).toEqual(byteArray('https://badges.example/12'));
  expect(ask(badges, 'owner_of', 13n, 0n).message).toBe('The call reverted: "ERC721: invalid token ID".');
  expect(ask(registry, 'get_record', 5n)).toEqual([stored(registry, 'records', 5n)]);
  expect(ask(registry, 'get_rating', treasury, trader)).toEqual([stored(registry, 'ratings', treasury, trader)]);
  expect(ask(trader, 'get_public_key')).toEqual([stored(trader, 'Account_public_key')]);
});

test.each([
  ['balance_of', [], 'Failed to deserialize param #1'],
  ['balance_of', [2n ** 251n], 'Failed to deserialize param #1'],
  ['balance_of', [1n, 2n], 'Input too long for arguments'],
  ['transfer', [trader, 2n ** 128n, 0n], 'Failed to deserialize param #2'],
  ['transfer', [trader, 1n, 0n], 'ERC20: transfer from 0'],
])('%s with %s reverts', (name, calldata, reason) => {
  expect(ask(CONTRACTS.gold, name, ...calldata).data).toEqual([shortString(reason)]);
});

test('a contract may move what it holds, and no more', () => {
  const asTreasury = {
    ...state,
    classHashAt: (address) => (address === treasury ? 0xcn : state.classHashAt(address)),
    program: (hash) => programs.get(hash) ?? loadContract(PROBE),
  };
  const transfer = (amount) =>
    call(asTreasury, 'forward', [CONTRACTS.gold, snKeccak('transfer'), 3n, trader, amount, 0n], { address: treasury });
  const balance = stored(CONTRACTS.gold, 'ERC20_balances', treasury);
  expect(transfer(balance)).toEqual([1n]);
  expect(transfer(balance + 1n).message).toContain('insufficient balance');
});

test.each([0, 31, 70, 31 * 257])('a text of %i bytes comes back whole', (length) => {
  const text = Array.from({ length }, (_, index) => String.fromCharCode(97 + (index % 23))).join('');
  const draft = new StorageDraft(hasher, chain, 2n);
  draft.writeByteArray(['title'], text);
  const slots = new Map(draft.changes().map(([, key, value]) => [key, value]));
  const { name } = erc20({ name: 'title' }, TEXT);
  const words = text.match(/.{31}/g) ?? [];
  const last = text.slice(31 * words.length);
  expect(call(stateOf(loadContract({ name }), { storage: (_, key) => slots.get(key) ?? 0n }), 'name')).toEqual([
    BigInt(words.length),
    ...words.map(shortString),
    shortString(last),
    BigInt(last.length),
  ]);
});
