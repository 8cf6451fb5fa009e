// The slots of a token in each layout.
import { byteArrayAt, slotOf, text } from './support.js';

export const [ALICE, BOB] = [0xa11cen, 0xb0bn];
export const WEALTH = 2n ** 128n + 5n;

export const plain = (name, value) => [[slotOf(name), value]];
export const short = (name, value) => plain(name, text(value));
export const long = (name, value) => byteArrayAt(slotOf(name), value);
export const u256 = (slot, value) => [
  [slot, value % 2n ** 128n],
  [slot + 1n, value >> 128n],
];
export const ledger = (supply, balances, allowances) => [
  ...u256(slotOf(supply), WEALTH),
  ...u256(slotOf(balances, ALICE), WEALTH),
  ...u256(slotOf(allowances, ALICE, BOB), 7n),
];
export const labels = (write, prefix, suffix = '') => [
  ...write(`${prefix}name${suffix}`, 'Gold Coin'),
  ...write(`${prefix}symbol${suffix}`, 'G'),
];

export const PREFIXED = ledger('ERC20_total_supply', 'ERC20_balances', 'ERC20_allowances');
export const STARKGATE = [...PREFIXED, ...labels(short, 'ERC20_'), ...plain('ERC20_decimals', 18n)];
export const UNDERSCORE = [...ledger('_total_supply', '_balances', '_allowances'), ...labels(short, '_')];
export const UNSEALED = [
  ...ledger('total_supply', 'balances', 'allowed'),
  ...labels(long, ''),
  ...plain('decimals', 6n),
];
export const CIRCLE = [...UNSEALED, ...plain('master_minter', BOB)];
export const collection = (prefix) => [
  [slotOf(`${prefix}owners`, 1n, 0n), ALICE],
  ...u256(slotOf(`${prefix}balances`, ALICE), 1n),
];
export const UNDERSCORE_NFT = [...collection('_'), ...labels(short, '_')];
