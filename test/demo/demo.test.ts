import { keccak, poseidonSmall } from '@scure/starknet';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { P, shortString, toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CONTRACTS, PAST_BLOCKS } from '../../src/demo/cast.js';
import { createDemoChain, startDemo } from '../../src/demo/demo.js';
import { contractAt } from '../../src/demo/state.js';
import { loadHasher } from '../../src/hash/index.js';

const hasher = await loadHasher();
const { chain } = createDemoChain(hasher);
const holders = Object.values(ACCOUNTS);
const past = Array.from({ length: PAST_BLOCKS }, (_, number) => number);

const sn = (name) => keccak(Buffer.from(name));
const slot = (name, ...keys) => keys.reduce((state, key) => hasher.pedersen(state, key), sn(name));
const read = (address, ...path) => chain.storageAt(address, slot(...path));
const text = (felt) => Buffer.from(felt.toString(16), 'hex').toString();
const sum = (values) => values.reduce((a, b) => a + b);

function readByteArray(address, name) {
  const [start] = poseidonSmall([sn(name), 0n, shortString('ByteArray')]);
  const length = Math.ceil(Number(read(address, name)) / 31);
  return Array.from({ length }, (_, word) => text(chain.storageAt(address, start + BigInt(word)))).join('');
}

describe('the demo chain', () => {
  test('starts with a past of blocks 2 s apart that ends about now', () => {
    expect(chain.head.number).toBe(PAST_BLOCKS - 1);
    expect(past.map((number) => chain.block(number).timestamp - chain.block(0).timestamp)).toEqual(
      past.map((n) => 2 * n),
    );
    expect(Math.abs(chain.head.timestamp - Date.now() / 1000)).toBeLessThan(60);
  });

  test('lays out each token in its own way', () => {
    const { gold, silver, dollar, points } = CONTRACTS;
    expect([text(read(gold, 'ERC20_symbol')), read(gold, 'ERC20_decimals')]).toEqual(['GOLD', 18n]);
    expect([readByteArray(silver, 'ERC20_name'), read(silver, 'ERC20_decimals')]).toEqual(['Demo Silver', 0n]);
    expect([readByteArray(dollar, 'symbol'), read(dollar, 'decimals')]).toEqual(['DOLLAR', 6n]);
    expect(read(dollar, 'allowed', ACCOUNTS.treasury, ACCOUNTS.trader)).toBe(5000_000000n);
    expect(['ERC20_total_supply', '_total_supply', 'total_supply'].map((name) => read(points, name))).toEqual([
      0n,
      0n,
      0n,
    ]);
  });

  test.each([
    ['gold', 'ERC20_balances', 'ERC20_total_supply', 10n ** 24n],
    ['silver', 'ERC20_balances', 'ERC20_total_supply', 10n ** 24n],
    ['dollar', 'balances', 'total_supply', 10n ** 12n],
    ['points', 'ledger', 'issued', 10n ** 8n],
  ])('moves %s and keeps its balances equal to its supply', (token, balances, supplyName, supply) => {
    const slots = holders.map((holder) => slot(balances, holder));
    const at = (number) => slots.map((key) => chain.storageAt(CONTRACTS[token], key, number));
    expect(read(CONTRACTS[token], supplyName)).toBe(supply);
    expect(past.map((number) => sum(at(number)))).toEqual(past.map(() => supply));
    expect(at(PAST_BLOCKS - 1)).not.toEqual(at(0));
  });

  test('changes the treasury’s gold and raises nonces in every block', () => {
    const key = slot('ERC20_balances', ACCOUNTS.treasury);
    const gold = (number) => chain.storageAt(CONTRACTS.gold, key, number);
    const nonces = (number) => sum(holders.map((holder) => contractAt(chain.block(number).state, holder).nonce));
    for (const number of past.slice(1)) {
      expect(gold(number)).not.toBe(gold(number - 1));
      expect(nonces(number) - nonces(number - 1)).toBeGreaterThanOrEqual(3n);
    }
  });

  test('keeps badge owners and balances in step', () => {
    const owners = Array.from({ length: 12 }, (_, index) => read(CONTRACTS.badges, 'ERC721_owners', index + 1, 0n));
    const balances = holders.map((holder) => read(CONTRACTS.badges, 'ERC721_balances', holder));
    expect(balances).toEqual(holders.map((holder) => BigInt(owners.filter((owner) => owner === holder).length)));
    expect(sum(balances)).toBe(12n);
  });

  test('has a variable of each kind in the registry', () => {
    const { registry } = CONTRACTS;
    expect([read(registry, 'is_open'), read(registry, 'drift')]).toEqual([1n, P - 42n]);
    expect(read(registry, 'capacity') + (chain.storageAt(registry, sn('capacity') + 1n) << 128n)).toBe(10n ** 40n);
    expect(text(read(registry, 'label'))).toBe('Demo Registry');
    expect(readByteArray(registry, 'description')).toMatch(/^A registry with one variable of each kind, .* records\.$/);
    expect([read(registry, 'members'), read(registry, 'members', 4n)]).toEqual([5n, ACCOUNTS.saver]);
    expect([1n, 2n, 3n, 4n, 5n]).toContain(read(registry, 'ratings', ACCOUNTS.trader, ACCOUNTS.saver));
    expect([300n, 301n].map((id) => read(registry, 'records', id) > 0n)).toEqual([true, false]);
  });

  test('forgets the middle of its history, in contract 0x1 too, and is the same on every start', () => {
    const demo = createDemoChain(hasher, 12);
    for (let count = 0; count < 15; count++) demo.mine();
    const recorded = (number) => demo.chain.storageAt(1n, BigInt(number));
    const hashOf = (number) => demo.chain.block(number)?.hash;
    expect([5, 29, 33].map(recorded)).toEqual([5, 29, 33].map(hashOf));
    expect([recorded(30), recorded(32), hashOf(30), hashOf(32)]).toEqual([0n, 0n, undefined, undefined]);
    expect(demo.chain.block(9).stateRoot).toBe(chain.block(9).stateRoot);
  });
});

test('the demo serves its chain and adds a block every 2 s until it is closed', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const demo = await startDemo(hasher);
  onTestFinished(() => demo.close());
  const call = async (method, ...params) => {
    const response = await fetch(demo.rpcUrl, { method: 'POST', body: JSON.stringify({ id: 1, method, params }) });
    return (await response.json()).result;
  };

  expect(text(BigInt(await call('starknet_chainId')))).toBe('PROOFGATE_DEMO');
  expect(await (await fetch(`${demo.feederUrl}/get_public_key`)).json()).toBe(toHex(demo.sequencerKey));
  vi.advanceTimersByTime(4000);
  expect(await call('starknet_blockNumber')).toBe(PAST_BLOCKS + 1);
  const proof = await call('starknet_getStorageProof', { block_number: 5 }, [], Array(2000).fill('0xa1'));
  expect(proof.global_roots.contracts_tree_root).toBe(toHex(chain.block(5).contractsRoot));
  await demo.close();
  expect(vi.getTimerCount()).toBe(0);
});
