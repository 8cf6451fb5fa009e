import { describe, expect, test, vi } from 'vitest';
import {
  baseAddress,
  offsetAddresses,
  pathFelts,
  selector,
  variableAddress,
  variableAddresses,
} from '../../src/cairo/address.js';
import { AddressBook } from '../../src/cairo/address-book.js';
import { P } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { refusal, slotOf } from './support.js';

const hasher = await loadHasher();
const felts = (...values) => values.map((felt) => ({ felt }));

const ADDRESSES = [
  // Constants published by starknet-rs, Katana and Starknet Foundry.
  ['balance', [], 0x206f38f7e4f15e87567361213c28f235cccdaa1d7fd34c9db1dfe9489c6a091n],
  ['balanceOf', [{ felt: '1234' }], 0x7de334d65aa93d9185729b424025918b18892418c85b802775d1f0d2be30a1dn],
  ['Account_public_key', [], 0x1379ac0624b939ceb9dede92211d7db5ee174fe28be72245b0a1a2abd81c98fn],
  ['ERC20_name', [], 0x341c1bdfd89f69748aa00b5742b03adbffd79b8e80cab5c50d91cd8c2a79be1n],
  ['ERC20_symbol', [], 0xb6ce5410fca59d078ee9b2a4371a9d684c530d697c64fbef0ae6d5e8f0ac72n],
  ['ERC20_decimals', [], 0x1f0d4aa99431d246bac9b8e48c33e888245b15e9678f64f9bdfc8823dc8f979n],
  ['ERC20_total_supply', [], 0x110e2f729c9c2b988559994a3daccd838cf52faf88e18101373e67dd061455an],
  ['ERC20_balances', [], 0x3a4e8ec16e258a799fe707996fd5d21d42b29adc1499a370edf7f809d8c458an],
  // Keys in mainnet state diffs.
  [
    'ERC20_balances',
    [{ felt: '0x1216eb8958ada4df65c894a40c9280a39608ef35816b89d6a8f556b7df6e47b' }],
    0x741bdae1ae68f3445ad11c3553e9aced082db7d37fb7103f65130e024b15784n,
  ],
  [
    'ERC20_allowances',
    [
      { felt: '0x13df4d7e82b6ec2292e8e9940d32bdea2ff7fa774c5b182d8fe78b552b1aab5' },
      { felt: '0x51734077ba7baf5765896c56ce10b389d80cdcee8622e23c0556fb49e82df1b' },
    ],
    0x69ef34fb178f61be8449b70cb859fbea0f8f628ef8a48ce300c9d42dd33229fn,
  ],
  [
    'ERC20_balances',
    [{ felt: '0x23c72abdf49dffc85ae3ede714f2168ad384cc67d08524732acea90df325' }],
    0x4aa2885ee95e2eaf83fcdaa59539ef9301372e916bc2419274d92a453c2b422n,
  ],
  [
    '_balances',
    [{ felt: '0x7e2a13b40fc1119ec55e0bcf9428eedaa581ab3c924561ad4e955f95da63138' }],
    0x1727959ffc61af4f1ac7048675a680562826825924160a0fa211500787052a1n,
  ],
  ['ERC721_owners', [{ u256: 2890717 }], 0x664e53c519954cfa930d4da5afbf6e91e7ca17ddc60b9fec0e06fc7235112ben],
  ['_signer', [], 0x1ccc09c8a19948e048de7add6929589945e25f22059c7345aaf7837188d8d05n],
  ['stark_signers', [], 0x38036e4af1d77f33f0c5cd33a3353e2a5b2265dd26031df7d7c79297f908457n],
  // Regression values, derived from the rules.
  ['vecs', [{ member: 'vec' }], 0x712b99db583432fffa1866511d62461dd00088191c645ee76961012ac888373n],
  ['vecs', [{ member: 'vec' }, { felt: '0' }], 0x506a344dab3b957fe427b41a256b90b4d939b8b9e318f4c324776300e571ed4n],
  [
    'vecs',
    [{ member: 'vec_of_vecs' }, { felt: '1' }, { felt: '0' }],
    0x22915671c7526688908eff9189fd2cff6023e69f1db5403e187d0785167410an,
  ],
  [
    'member',
    [{ member: 'member0' }, { member: 'member1' }],
    0x69d3b0cb34172757c915d1bd18537c063d481335f6a90991a73c3f1630d9221n,
  ],
  ['a', [{ member: 'a' }], 0x5aaca8ec9bc5babd2d259b7f34740779f308c5665d380ae61f66748b9d9b221n],
  [
    'my_var2',
    [{ felt: '0' }, { felt: '1' }, { felt: '2' }],
    0x2b8b07d1d59c5326dc384004edcf8faf1ecf18f44ce48d1c1b391cf0fc43eecn,
  ],
  ['m', [{ signed: -1 }], 0xcc9b25aebb24f44ec91a53279d092705a948fff01ec776c39e467c8d9b9890n],
  ['byte_arrays', [], 0x21a7e3b6ede19bb24e4f3fc181ae9370753dcdbcbcd8552ba3222fea3302d5en],
];
const PATHS = ADDRESSES.map(([name, steps]) => ({ name, felts: pathFelts(steps) }));

describe('addresses', () => {
  test.each(ADDRESSES)('%s %j', (name, steps, address) => {
    expect(variableAddress(hasher, name, pathFelts(steps))).toBe(address);
  });

  test('a batch gives the same, with one hash call for each level', () => {
    const pedersenBatch = vi.fn((pairs) => hasher.pedersenBatch(pairs));
    expect(variableAddresses({ pedersenBatch }, PATHS)).toEqual(ADDRESSES.map(([, , address]) => address));
    expect(pedersenBatch).toHaveBeenCalledTimes(3);
  });

  test('a long batch keeps its order', () => {
    const paths = Array.from({ length: 100 }, (_, index) => PATHS[(index * 7) % PATHS.length]);
    const expected = paths.map((path) => variableAddress(hasher, path.name, path.felts));
    expect(variableAddresses(hasher, paths)).toEqual(expected);
  });

  test('the hash is reduced once, at the end, and the offset is added after', () => {
    const bound = 2n ** 251n - 256n;
    expect(baseAddress(bound)).toBe(0n);
    expect(baseAddress(P - 1n)).toBe(0x11000000000000000000000000000000000000000000000100n);
    const high = { pedersen: (a) => (a === bound + 1n ? bound + 7n : bound + 1n) };
    high.pedersenBatch = (pairs) => pairs.map(([a]) => high.pedersen(a));
    expect(variableAddress(high, 'm', [1n, 2n])).toBe(7n);
    expect(variableAddresses(high, [{ name: 'm', felts: [1n, 2n] }])).toEqual([7n]);
    expect(offsetAddresses(bound - 1n, 255, 1)).toEqual([2n ** 251n - 2n]);
  });

  test('offsets end at 255', () => {
    for (const offset of [-1, 256, 0.5]) {
      expect(() => offsetAddresses(1n, offset, 1)).toThrow(refusal('BAD_USER_INPUT', /from 0 to 255/));
    }
    expect(offsetAddresses(1n, 254, 2)).toEqual([255n, 256n]);
    expect(() => offsetAddresses(1n, 255, 2)).toThrow(refusal('BAD_USER_INPUT', /pass the last offset/));
    expect(() => offsetAddresses(1n, 0, -1)).toThrow(refusal('BAD_USER_INPUT', /count -1/));
  });

  test.each([
    ['', 'BAD_USER_INPUT', /empty/],
    ['ERC20_balances ', 'BAD_USER_INPUT', /no spaces/],
    ['bаlance', 'BAD_USER_INPUT', /ASCII/],
    ['0x1f', 'BAD_USER_INPUT', /a number/],
    ['a'.repeat(257), 'LIMIT_EXCEEDED', /limit is 256/],
  ])('refuses the name %j', (name, code, message) => {
    expect(() => variableAddress(hasher, name, [])).toThrow(refusal(code, message));
  });
});

describe('path steps', () => {
  test.each([
    [{ felt: '10' }, [10n]],
    [{ felt: 0, u256: null, bool: undefined }, [0n]],
    [{ u256: 5n }, [5n, 0n]],
    [{ u256: 2n ** 256n - 2n }, [2n ** 128n - 2n, 2n ** 128n - 1n]],
    [{ signed: -(2n ** 127n) }, [P - 2n ** 127n]],
    [{ signed: 2n ** 127n - 1n }, [2n ** 127n - 1n]],
    [{ bool: false }, [0n]],
    [{ bool: true }, [1n]],
    [{ shortString: '' }, [0n]],
    [{ shortString: '12' }, [0x3132n]],
    [{ shortString: 'a'.repeat(31) }, [BigInt(`0x${'61'.repeat(31)}`)]],
    [{ selector: 'MINTER ROLE' }, [slotOf('MINTER ROLE')]],
  ])('%o', (step, expected) => {
    expect(pathFelts([step])).toEqual(expected);
  });

  test.each([
    [{}, /exactly one/],
    [null, /exactly one/],
    [{ felt: 1, bool: true }, /exactly one/],
    [{ address: 1 }, /exactly one/],
    [{ felt: P }, /field prime/],
    [{ felt: 2 ** 53 }, /lose digits/],
    [{ u256: -1 }, /a u256 is/],
    [{ u256: 2n ** 256n }, /a u256 is/],
    [{ signed: 2n ** 127n }, /an i128 is/],
    [{ signed: -(2n ** 127n) - 1n }, /an i128 is/],
    [{ bool: 'false' }, /true or false/],
    [{ shortString: 'a'.repeat(32) }, /31 ASCII/],
    [{ shortString: 'é' }, /31 ASCII/],
    [{ selector: 1 }, /expected a string/],
    [{ member: '' }, /empty/],
  ])('refuses %o, and says where', (step, message) => {
    expect(() => pathFelts([{ felt: 1 }, step])).toThrow(refusal('BAD_USER_INPUT', message));
    expect(() => pathFelts([{ felt: 1 }, step])).toThrow(/path\[1\]/);
  });

  test('a path has at most 16 steps', () => {
    expect(pathFelts(felts(...Array(16).fill(1)))).toHaveLength(16);
    expect(() => pathFelts(felts(...Array(17).fill(1)))).toThrow(refusal('LIMIT_EXCEEDED', /limit is 16/));
  });
});

test('the address book hashes a path once, and forgets past its capacity', () => {
  const pedersenBatch = vi.fn((pairs) => hasher.pedersenBatch(pairs));
  const book = new AddressBook({ pedersenBatch }, 3);
  const lookUp = (key) => expect(book.address('m', [key])).toBe(slotOf('m', key));
  [1n, 2n, 1n, 2n].forEach(lookUp);
  expect(pedersenBatch).toHaveBeenCalledTimes(2);
  [3n, 4n, 1n].forEach(lookUp);
  expect(pedersenBatch).toHaveBeenCalledTimes(5);
  expect(book.address('m')).toBe(selector('m'));
  expect(() => book.address(' m')).toThrow(refusal('BAD_USER_INPUT', /no spaces/));
});
