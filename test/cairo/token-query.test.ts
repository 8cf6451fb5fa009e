import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { PROOF } from '../support/node.js';
import { hasher, scattered, tick } from '../support/world.js';
import { faultsOf, gatewayWith, writes } from './gateway.js';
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
import { refusal, slotOf } from './support.js';

const RICH = String(WEALTH);
const UNKNOWN = ledger('issued', 'ledger', 'mandates');
const numbered = (tokens) => tokens.map((slots, index) => [BigInt(100 + index), slots]);
const page = (count, fields, at = '') =>
  `{ contracts(addresses: [${Array.from({ length: count }, (_, index) => 100 + index)}] ${at}) { ${fields} } }`;

const FUNGIBLE = [
  [STARKGATE, 'starkgate', 18],
  [[...PREFIXED, ...labels(short, 'ERC20_', '_'), ...plain('ERC20_decimals_', 8n)], 'starkgate', 8],
  [[...PREFIXED, ...labels(long, 'ERC20_')], 'starkgate', null],
  [UNDERSCORE, 'underscore', null],
  [CIRCLE, 'circle', 6],
  [UNSEALED, 'circle', 6],
];

test('tokens that share a class are each read under their own layout, in one call the first time too', async () => {
  const { node, gateway } = await gatewayWith(numbered(FUNGIBLE.map(([slots]) => slots)));
  const fields = `layout name symbol decimals totalSupply balanceOf(owner: ${BOB})
    balances(owners: [${ALICE}]) { owner amount } allowance(owner: ${ALICE}, spender: ${BOB})`;
  const { contracts } = await gateway.data(page(FUNGIBLE.length, `erc20(source: STORAGE) { ${fields} }`));
  const shared = { name: 'Gold Coin', symbol: 'G', totalSupply: RICH, balanceOf: '0', allowance: '7' };
  const balances = [{ owner: toHex(ALICE), amount: RICH }];
  expect(contracts).toEqual(
    FUNGIBLE.map(([, layout, decimals]) => ({ erc20: { layout, decimals, balances, ...shared } })),
  );
  expect(node.count(PROOF)).toBe(1);
});

test('collections are recognised in the same way', async () => {
  const named = (write, suffix) => [...collection('ERC721_'), ...labels(write, 'ERC721_', suffix)];
  const { node, gateway } = await gatewayWith(numbered([named(short, '_'), named(long), UNDERSCORE_NFT, UNDERSCORE]));
  const fields = `layout name held: ownerOf(tokenId: 1) unminted: ownerOf(tokenId: 2) balanceOf(owner: ${ALICE})`;
  const answer = await gateway.query(page(4, `erc721(source: STORAGE) { ${fields} }`));
  const shared = { name: 'Gold Coin', held: toHex(ALICE), unminted: '0x0', balanceOf: '1' };
  expect(answer.data.contracts.map(({ erc721 }) => erc721)).toEqual([
    ...['openzeppelin', 'openzeppelin', 'underscore'].map((layout) => ({ layout, ...shared })),
    null,
  ]);
  expect(faultsOf(answer)).toContain('contracts.3.erc721.layout UNKNOWN_LAYOUT');
  expect(node.count(PROOF)).toBe(1);
});

test('unknown, ambiguous, look-alike and undeployed tokens give errors, never 0, and leave the page standing', async () => {
  const lookAlike = [...ledger('total_supply', 'balance_of', 'allowances'), ...labels(long, '')];
  const { chain, node, gateway } = await gatewayWith(
    numbered([STARKGATE, UNKNOWN, [...UNDERSCORE, ...STARKGATE], lookAlike]),
  );
  for (const calls of [1, 2]) {
    const answer = await gateway.query(page(5, `address erc20(source: STORAGE) { balanceOf(owner: ${ALICE}) }`));
    expect(answer.data.contracts.map(({ erc20 }) => erc20.balanceOf)).toEqual([RICH, null, null, null, null]);
    expect(faultsOf(answer).sort()).toEqual([1, 2, 3, 4].map((n) => `contracts.${n}.erc20.balanceOf UNKNOWN_LAYOUT`));
    expect(node.count(PROOF)).toBe(calls);
    tick(chain);
  }
});

test.each(['layout', 'totalSupply', 'balanceOf(owner: 1)'])(
  'a named layout has no %s with no contract',
  async (field) => {
    const { gateway } = await gatewayWith([]);
    const failure = await gateway.failure(page(1, `erc20(layout: "starkgate") { ${field} }`));
    expect(failure).toEqual(refusal('UNKNOWN_LAYOUT', /No contract is deployed at 0x64/));
  },
);

test('an upgrade overrules the layout that was remembered, and each block keeps its own', async () => {
  const { chain, gateway } = await gatewayWith(numbered([UNDERSCORE]), 'plain');
  const query = (at) => page(1, `erc20(source: STORAGE) { layout balanceOf(owner: ${ALICE}) }`, at);
  const read = async (at) => (await gateway.data(query(at))).contracts[0].erc20;
  expect(await read()).toEqual({ layout: 'underscore', balanceOf: RICH });

  chain.mine({ storage: writes(100n, [...STARKGATE, ...u256(slotOf('ERC20_balances', ALICE), 3n)]) });
  expect(await gateway.failure(query())).toEqual(refusal('UNKNOWN_LAYOUT', /ambiguous/));
  chain.mine({ storage: writes(100n, u256(slotOf('_total_supply'), 0n)) });
  expect(await read('at: { number: 1 }')).toEqual({ layout: 'underscore', balanceOf: RICH });
  expect(await read()).toEqual({ layout: 'starkgate', balanceOf: '3' });
});

test('a stale hint costs no failure on a head-only node that moves after every call', async () => {
  const { chain, node, gateway } = await gatewayWith(numbered([UNDERSCORE]));
  const query = page(1, `erc20(source: STORAGE) { balanceOf(owner: ${ALICE}) }`);
  await gateway.data(query);
  let supply = 1n;
  const mint = () => chain.mine({ storage: writes(100n, plain('ERC20_total_supply', supply++)) });
  chain.mine({
    storage: writes(100n, [...u256(slotOf('_total_supply'), 0n), ...u256(slotOf('ERC20_balances', ALICE), 3n)]),
  });
  mint();
  node.afterCall = ({ method }) => method === PROOF && mint();
  expect(await gateway.data(query)).toEqual({ contracts: [{ erc20: { balanceOf: '3' } }] });
});

test('20 tokens for 5 owners take one proof call on Juno, with fewer keys once their layouts are known', async () => {
  const tokens = Array.from({ length: 20 }, (_, index) => FUNGIBLE[index % FUNGIBLE.length][0]);
  const { chain, node, gateway } = await gatewayWith(numbered(tokens), 'juno-new', { cacheMb: 0 });
  const amounts = ['0', '0', RICH, '0', '0'].map((amount) => ({ amount }));
  for (const _ of ['unknown', 'known']) {
    const { contracts } = await gateway.data(
      page(20, `erc20(source: STORAGE) { balances(owners: [1, 2, ${ALICE}, 4, 5]) { amount } }`),
    );
    expect(contracts).toEqual(Array(20).fill({ erc20: { balances: amounts } }));
    tick(chain);
  }
  const keys = node.calls
    .filter(({ method }) => method === PROOF)
    .map(({ params }) => params.contracts_storage_keys.flatMap(({ storage_keys }) => storage_keys).length);
  expect(keys).toEqual([20 * 42, 11 * 16 + 3 * 20 + 6 * 18]);
});

test('the addresses of 1,000 owners are hashed over many turns of the event loop, and read in one call', async () => {
  const owners = [...scattered(999), ALICE].map(toHex);
  const turns = [];
  let turn = 0;
  const counting = {
    ...Object.fromEntries(
      ['pedersen', 'poseidon', 'poseidonMany', 'poseidonBatch', 'hades'].map((name) => [
        name,
        hasher[name].bind(hasher),
      ]),
    ),
    pedersenBatch(pairs) {
      if (node.count(PROOF) === 0) turns[turn] = (turns[turn] ?? 0) + pairs.length;
      setImmediate(() => turn++);
      return hasher.pedersenBatch(pairs);
    },
  };
  const { node, gateway } = await gatewayWith(numbered([STARKGATE]), 'juno-new', { hasher: counting });
  const query = `query($owners: [Felt!]!) ${page(1, 'nonce erc20(source: STORAGE) { balances(owners: $owners) { amount } }')}`;
  const { contracts } = await gateway.data(query, { owners });
  expect(contracts[0].erc20.balances.slice(-2)).toEqual([{ amount: '0' }, { amount: RICH }]);
  expect(node.count(PROOF)).toBe(1);
  expect(Math.max(...turns.flat())).toBeLessThan(1500);
  expect(await gateway.failure(query, { owners: [...owners, '1'] })).toEqual(
    refusal('LIMIT_EXCEEDED', /limit is 1000/),
  );
});
