import { describe, expect, test } from 'vitest';
import { AddressBook } from '../../src/cairo/address-book.js';
import { StoredErc20 as Erc20 } from '../../src/cairo/erc20.js';
import { StoredErc721 as Erc721 } from '../../src/cairo/erc721.js';
import { loadHasher } from '../../src/hash/index.js';
import { describeWithVectors, vector } from '../support/vectors.js';
import {
  ALICE,
  BOB,
  CIRCLE,
  collection,
  labels,
  ledger,
  long,
  PREFIXED,
  plain,
  STARKGATE,
  short,
  UNDERSCORE,
  UNDERSCORE_NFT,
  UNSEALED,
  u256,
  WEALTH,
} from './layouts.js';
import { recordingStorage, refusal, slotOf } from './support.js';

const book = new AddressBook(await loadHasher());

function open(Standard, slots, options = {}) {
  const storage = recordingStorage(slots);
  return { token: new Standard(book, storage, options), rounds: storage.rounds };
}

const ERC20_FIELDS = [
  (token) => token.layout(),
  (token) => token.name(),
  (token) => token.symbol(),
  (token) => token.decimals(),
  (token) => token.totalSupply(),
  (token) => token.balanceOf(ALICE),
  (token) => token.balances([BOB, ALICE]),
  (token) => token.allowance(ALICE, BOB),
  (token) => token.allowance(BOB, ALICE),
];

describe.each([
  ['StarkGate', STARKGATE, 'starkgate', 18],
  ['OpenZeppelin 0.1', [...PREFIXED, ...labels(short, 'ERC20_', '_'), ...plain('ERC20_decimals_', 8n)], 'starkgate', 8],
  ['OpenZeppelin 0.7.0-rc.0', UNDERSCORE, 'underscore', null],
  ['OpenZeppelin 0.7', [...PREFIXED, ...labels(short, 'ERC20_')], 'starkgate', null],
  ['OpenZeppelin 0.10', [...PREFIXED, ...labels(long, 'ERC20_')], 'starkgate', null],
  ['Circle', CIRCLE, 'circle', 6],
])('an ERC-20 of %s', (_, slots, layout, decimals) => {
  const expected = [layout, 'Gold Coin', 'G', decimals, WEALTH, WEALTH, [0n, WEALTH], 7n, 0n];
  const wrong = layout === 'circle' ? 'starkgate' : 'circle';

  test.each([
    ['no hint', {}, 1],
    ['the right hint', { hint: [layout] }, 1],
    ['its layout named', { layout }, 1],
    ['a wrong hint', { hint: [wrong] }, 2],
    ['a hint that it is unknown', { hint: [] }, 2],
  ])('gives each field with %s', async (_, options, mostRounds) => {
    for (const [index, field] of ERC20_FIELDS.entries()) {
      const { token, rounds } = open(Erc20, slots, options);
      expect(await field(token)).toEqual(expected[index]);
      expect(rounds.length).toBeLessThanOrEqual(mostRounds);
    }
  });

  test('gives all fields in one round, and a hint for the next time', async () => {
    const hints = [];
    const { token, rounds } = open(Erc20, slots, { remember: (hint) => hints.push(hint) });
    expect(await Promise.all(ERC20_FIELDS.map((field) => field(token)))).toEqual(expected);
    expect(rounds).toHaveLength(1);
    expect(hints).toEqual([[layout]]);
  });
});

describe('ERC-20 recognition', () => {
  test.each([
    ['no storage', [], /not deployed, or it stores none of/],
    ['a name but no supply', labels(short, 'ERC20_'), /stores none of ERC20_total_supply/],
    ['an upgrade between layouts', [...UNDERSCORE, ...STARKGATE], /ambiguous.*starkgate.*underscore/],
    ['an upgrade to unknown names', [...STARKGATE, ...plain('total_supply', 9n)], /ambiguous.*starkgate.*circle/],
    [
      "Circle's common names alone",
      [...ledger('total_supply', 'balance_of', 'allowances'), ...labels(short, ''), ...plain('decimals', 6n)],
      /neither a ByteArray name nor a master_minter/,
    ],
    ['a lone _total_supply', plain('_total_supply', 9n), /no _name/],
    ['no _symbol', [...plain('_total_supply', 9n), ...short('_name', 'Pool')], /no _symbol/],
    ['an ERC-721', UNDERSCORE_NFT, /stores none of/],
    ['an ERC-721 that counts its tokens', [...UNDERSCORE_NFT, ...plain('_total_supply', 1n)], /as an ERC-721 does/],
  ])('refuses every field of a contract with %s, whatever the hint', async (_, slots, message) => {
    for (const hint of [undefined, [], ['starkgate'], ['underscore'], ['circle']]) {
      const { token } = open(Erc20, slots, { hint });
      for (const field of ERC20_FIELDS) await expect(field(token)).rejects.toEqual(refusal('UNKNOWN_LAYOUT', message));
    }
  });

  test('a supply whose low half is 0 counts', async () => {
    const { token } = open(Erc20, u256(slotOf('ERC20_total_supply'), 2n ** 255n));
    expect(await token.totalSupply()).toBe(2n ** 255n);
  });

  test.each([
    [{}, STARKGATE, 42],
    [{ hint: ['starkgate'] }, STARKGATE, 16],
    [{ hint: ['circle'] }, CIRCLE, 18],
    [{ hint: ['underscore'] }, UNDERSCORE, 20],
    [{ layout: 'starkgate' }, STARKGATE, 10],
  ])('five balances with %j take few keys', async (options, slots, keys) => {
    const { token, rounds } = open(Erc20, slots, options);
    await token.balances([1n, 2n, 3n, 4n, 5n]);
    expect(rounds.map((round) => round.length)).toEqual([keys]);
  });

  test.each([
    ['StarkGate', 'starkgate'],
    ['erc20_BALANCES', 'starkgate'],
    ['OpenZeppelin', 'starkgate'],
    ['_balances', 'underscore'],
    ['balances', 'circle'],
  ])('%s names a layout, and needs no marker', async (layout, id) => {
    const { token, rounds } = open(Erc20, [], { layout });
    expect(await token.layout()).toBe(id);
    expect(rounds).toEqual([]);
  });

  test.each(['usdc', ''])('the unknown layout name %j gets the list of known ones', (layout) => {
    expect(() => open(Erc20, [], { layout })).toThrow(refusal('BAD_USER_INPUT', /starkgate.*underscore.*circle/));
  });

  test('too many owners are refused before any read', async () => {
    const { token, rounds } = open(Erc20, STARKGATE);
    await expect(token.balances(Array(1001).fill(ALICE))).rejects.toEqual(refusal('LIMIT_EXCEEDED', /limit is 1000/));
    expect(rounds).toEqual([]);
  });
});

describe("Circle's names with no master_minter", () => {
  const NO_ENTRY = (map) => refusal('UNKNOWN_LAYOUT', new RegExp(`no master_minter.*from .${map}. is 0`));

  test('give every field in one round, a 0 included where another entry of its map is set', async () => {
    const { token, rounds } = open(Erc20, UNSEALED);
    const values = await Promise.all([...ERC20_FIELDS, (token) => token.balanceOf(BOB)].map((field) => field(token)));
    expect(values).toEqual(['circle', 'Gold Coin', 'G', 6, WEALTH, WEALTH, [0n, WEALTH], 7n, 0n, 0n]);
    expect(rounds).toHaveLength(1);
  });

  test.each([
    ['balances', ledger('total_supply', 'balance_of', 'allowed'), (token) => token.balances([ALICE, BOB])],
    ['allowed', ledger('total_supply', 'balances', 'allowances'), (token) => token.allowance(ALICE, BOB)],
  ])('never give 0 from `%s` where that map has another name', async (map, slots, field) => {
    const { token } = open(Erc20, [...slots, ...labels(long, ''), ...plain('decimals', 6n), ...plain('owner', BOB)]);
    const others = Promise.allSettled(ERC20_FIELDS.map((other) => other(token)));
    await expect(field(token)).rejects.toEqual(NO_ENTRY(map));
    await others;
  });

  test('give a lone 0 only while an entry seen earlier is proven to be set still', async () => {
    const witnesses = new Map();
    await expect(open(Erc20, UNSEALED, { witnesses }).token.balanceOf(BOB)).rejects.toEqual(NO_ENTRY('balances'));
    await open(Erc20, UNSEALED, { witnesses }).token.balanceOf(ALICE);
    const { token, rounds } = open(Erc20, UNSEALED, { witnesses });
    expect([await token.balanceOf(BOB), rounds.length]).toEqual([0n, 1]);

    const moved = [...UNSEALED, ...u256(slotOf('balances', ALICE), 0n)];
    await expect(open(Erc20, moved, { witnesses }).token.balanceOf(BOB)).rejects.toEqual(NO_ENTRY('balances'));
  });

  test('give a balance that is set, and then a 0, after a lone 0 was refused', async () => {
    const { token } = open(Erc20, UNSEALED);
    await expect(token.balanceOf(BOB)).rejects.toEqual(NO_ENTRY('balances'));
    expect([await token.balanceOf(ALICE), await token.balanceOf(BOB)]).toEqual([WEALTH, 0n]);
  });

  test('give a lone 0 when the caller names the layout', async () => {
    expect(await open(Erc20, UNSEALED, { layout: 'circle' }).token.balanceOf(BOB)).toBe(0n);
  });
});

describe('ERC-20 values', () => {
  const nameOf = (slots) => open(Erc20, [...PREFIXED, ...slots]).token.name();

  test('0x41 is "A" or a length of 65, as the proven words say', async () => {
    expect(await nameOf(short('ERC20_name', 'A'))).toBe('A');
    const { token, rounds } = open(Erc20, [...PREFIXED, ...long('ERC20_name', 'n'.repeat(65))]);
    expect(await token.name()).toBe('n'.repeat(65));
    expect(rounds).toHaveLength(2);
  });

  test('a name that is not stored is null', async () => {
    expect(await nameOf([])).toBeNull();
  });

  test.each([
    ['a bare number', plain('ERC20_name', 5n), 'UNKNOWN_LAYOUT', /no ByteArray behind it/],
    ['stale words', [...long('ERC20_name', 'Old'), ...short('ERC20_name', 'A')], 'UNKNOWN_LAYOUT', /could be a short/],
    [
      'two names',
      [...short('ERC20_name', 'New'), ...short('ERC20_name_', 'Old')],
      'UNKNOWN_LAYOUT',
      /different values/,
    ],
    ['too long a name', long('ERC20_name', 'n'.repeat(1025)), 'LIMIT_EXCEEDED', /limit is 1024/],
  ])('refuses %s', async (_, slots, code, message) => {
    await expect(nameOf(slots)).rejects.toEqual(refusal(code, message));
  });

  test('a value that does not fit fails its own field alone', async () => {
    const misfits = [...plain('ERC20_decimals', 256n), [slotOf('ERC20_balances', BOB), 2n ** 128n]];
    const { token } = open(Erc20, [...STARKGATE, ...misfits]);
    await expect(token.decimals()).rejects.toEqual(refusal('UNKNOWN_LAYOUT', /not a u8/));
    await expect(token.balanceOf(BOB)).rejects.toEqual(refusal('UNKNOWN_LAYOUT', /not a u256/));
    expect(await token.balanceOf(ALICE)).toBe(WEALTH);
  });
});

describe('ERC-721', () => {
  const MODERN = [...collection('ERC721_'), ...labels(long, 'ERC721_')];

  test.each([
    ['0.1', [...collection('ERC721_'), ...labels(short, 'ERC721_', '_')], 'openzeppelin'],
    ['0.7.0-rc.0', UNDERSCORE_NFT, 'underscore'],
    ['0.7', [...collection('ERC721_'), ...labels(short, 'ERC721_')], 'openzeppelin'],
    ['0.10', MODERN, 'openzeppelin'],
  ])('reads OpenZeppelin %s in one round', async (_, slots, layout) => {
    const { token, rounds } = open(Erc721, slots);
    const owners = [1n, 2n, 2n ** 128n + 1n].map((id) => token.ownerOf(id));
    const fields = [token.layout(), token.name(), token.symbol(), token.balanceOf(ALICE), ...owners];
    expect(await Promise.all(fields)).toEqual([layout, 'Gold Coin', 'G', 1n, ALICE, 0n, 0n]);
    expect(rounds).toHaveLength(1);
  });

  test.each([
    ['an ERC-20', STARKGATE, /stores none of/],
    ['an ERC-20 with the same names', UNDERSCORE, /no _owners entry/],
    ['an upgraded collection', [...UNDERSCORE_NFT, ...MODERN], /ambiguous/],
  ])('refuses %s', async (_, slots, message) => {
    await expect(open(Erc721, slots).token.balanceOf(ALICE)).rejects.toEqual(refusal('UNKNOWN_LAYOUT', message));
  });

  test.each([{}, { layout: 'openzeppelin' }])(
    'never calls a token of a batch mint ownerless, with %j',
    async (options) => {
      const batches = [slotOf('ERC721Consecutive_sequential_ownership', slotOf('checkpoints')), 1n];
      const { token, rounds } = open(Erc721, [...MODERN, batches], options);
      const [moved, inBatch] = await Promise.allSettled([token.ownerOf(1n), token.ownerOf(2n)]);
      expect([moved.value, inBatch.reason]).toEqual([ALICE, refusal('UNKNOWN_LAYOUT', /minted in batches/)]);
      expect(rounds).toHaveLength(1);
    },
  );

  test('refuses an id that is no u256 before any read', async () => {
    const { token, rounds } = open(Erc721, MODERN);
    await expect(token.ownerOf(-1n)).rejects.toEqual(refusal('BAD_USER_INPUT', /tokenId/));
    expect(rounds).toEqual([]);
  });
});

describeWithVectors('recorded tokens', () => {
  const slotsOf = (name) =>
    vector(`proofs/${name}`).expected.slots.map(({ key, value }) => [BigInt(key), BigInt(value)]);

  test('a named layout reads a STRK balance from its two slots and no others', async () => {
    const holder = BigInt(vector('proofs/sepolia-6294263-strk-balance').request.contract_addresses[1]);
    const slots = slotsOf('sepolia-6294263-strk-balance');
    const { token, rounds } = open(Erc20, slots, { layout: 'starkgate' });
    expect(await token.balanceOf(holder)).toBe(10n ** 18n);
    expect(rounds).toEqual([slots.map(([key]) => key)]);
  });

  test("the first DAI's supply is under the underscore names", async () => {
    const { token } = open(Erc20, slotsOf('converted-mainnet-dai'), { layout: 'underscore' });
    expect(await token.totalSupply()).toBe(0x275077fb6c1316d13a907n);
  });

  test("Sepolia's ETH is recognised from its first writes", async () => {
    const { cases } = vector('layout/sepolia-eth-first-writes');
    const slots = cases.flatMap(({ writes }) => writes.map(({ key, value }) => [BigInt(key), BigInt(value)]));
    const { token } = open(Erc20, slots);
    const fields = [token.layout(), token.name(), token.symbol(), token.decimals()];
    expect(await Promise.all(fields)).toEqual(['starkgate', 'Ether', 'ETH', 18]);
    expect(await token.balanceOf(BigInt(cases.at(-1).keys[0]))).toBe(10n ** 18n);
  });
});
