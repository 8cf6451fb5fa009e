import { expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { PROOF } from '../support/node.js';
import { replay } from '../support/recording.js';
import { describeWithVectors } from '../support/vectors.js';
import { hasher, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { faultsOf, gatewayWith } from './gateway.js';
import { long, plain, short, u256 } from './layouts.js';
import { byteArrayAt, refusal, slotOf, text, wordSlot } from './support.js';

const HOME = 0x5107n;
const inHome = (fields) => `{ contract(address: ${HOME}) { ${fields} } }`;
const aliased = (fields) => inHome(fields.map((field, index) => `v${index}: ${field}`).join(' '));

const STEPS = [
  ['{ felt: "0xabc" }', [0xabcn]],
  ['{ felt: 1 }, { felt: 2 }', [1n, 2n]],
  ['{ felt: 2 }, { felt: 1 }', [2n, 1n]],
  ['{ u256: 5 }', [5n, 0n]],
  [`{ u256: "${2n ** 128n + 6n}" }`, [6n, 1n]],
  ['{ signed: -1 }', [P - 1n]],
  ['{ signed: "-0x10" }', [P - 16n]],
  ['{ bool: false }', [0n]],
  ['{ bool: true }', [1n]],
  ['{ shortString: "12" }', [0x3132n]],
  ['{ selector: "MINTER_ROLE" }', [slotOf('MINTER_ROLE')]],
  ['{ member: "vec" }, { felt: 0 }', [slotOf('vec'), 0n]],
];
const VALUES = [
  ['felt', (name) => plain(name, P - 1n), toHex(P - 1n)],
  ['unsigned', (name) => plain(name, 2n ** 128n - 1n), String(2n ** 128n - 1n)],
  ['signed', (name) => plain(name, P - 42n), '-42'],
  ['u256', (name) => u256(slotOf(name), 2n ** 256n - 1n), String(2n ** 256n - 1n)],
  ['bool', (name) => plain(name, 1n), true],
  ['shortString', (name) => short(name, 'a'.repeat(31)), 'a'.repeat(31)],
  ['byteArray', (name) => long(name, 'é'.repeat(46)), 'é'.repeat(46)],
];

test('every kind of step and of value, a struct member and a raw slot share one proof call', async () => {
  const { node, gateway } = await gatewayWith([
    [
      HOME,
      [
        ...STEPS.map(([, felts], index) => [slotOf('m', ...felts), BigInt(index + 1)]),
        ...VALUES.flatMap(([type, write]) => write(type)),
        ...byteArrayAt(slotOf('pair') + 1n, 'second'),
        [7n, 8n],
      ],
    ],
  ]);
  const { contract } = await gateway.data(
    aliased([
      ...STEPS.map(([path]) => `variable(name: "m", path: [${path}]) { unsigned }`),
      ...VALUES.map(([type]) => `variable(name: "${type}") { ${type} }`),
      'variable(name: "pair", offset: 1) { byteArray slot { key } slots(count: 2) { value } }',
      'slot(key: 7) { value }',
    ]),
  );
  expect(Object.values(contract)).toEqual([
    ...STEPS.map((_, index) => ({ unsigned: String(index + 1) })),
    ...VALUES.map(([type, , value]) => ({ [type]: value })),
    { byteArray: 'second', slot: { key: toHex(slotOf('pair') + 1n) }, slots: [{ value: '0x6' }, { value: '0x0' }] },
    { value: '0x8' },
  ]);
  expect(node.count(PROOF)).toBe(1);
});

test("a variable that was never written has its type's zero", async () => {
  const { gateway } = await gatewayWith([[HOME, []]]);
  const { contract } = await gateway.data(inHome(`variable(name: "x") { ${VALUES.map(([type]) => type)} }`));
  expect(Object.values(contract.variable)).toEqual(['0x0', '0', '0', '0', false, '', '']);
});

test('hashing that takes many turns of the event loop still leads to one proof call', async () => {
  const path = Array.from({ length: 16 }, (_, index) => ({ u256: index }));
  const last = path.flatMap(({ u256 }) => [BigInt(u256), 0n]).reduce((a, b) => hasher.pedersen(a, b), slotOf('n99'));
  const { node, gateway } = await gatewayWith([[HOME, [[last, 9n]]]]);
  const fields = Array.from({ length: 100 }, (_, index) => `variable(name: "n${index}", path: $path) { felt }`);
  const { contract } = await gateway.data(`query($path: [PathStep!]) ${aliased([...fields, 'nonce'])}`, { path });
  expect([contract.v99, node.count(PROOF)]).toEqual([{ felt: '0x9' }, 1]);
});

test('a ByteArray may hold zeros, or bytes that are not text', async () => {
  const beef = [...plain('beef', 4n), [wordSlot(slotOf('beef'), 0), 0xdeadbeefn]];
  const { gateway } = await gatewayWith([[HOME, [...plain('zeros', 4n), ...beef]]]);
  const { contract } = await gateway.data(
    inHome(`zeros: variable(name: "zeros") { bytes byteArray } beef: variable(name: "beef") { bytes }
      none: variable(name: "none") { bytes }`),
  );
  expect(contract).toEqual({
    zeros: { bytes: '0x00000000', byteArray: '\0\0\0\0' },
    beef: { bytes: '0xdeadbeef' },
    none: { bytes: '0x' },
  });
});

test('a system contract has class hash 0 and no class', async () => {
  const { chain, gateway } = await gatewayWith([]);
  for (let block = 0; block < 10; block++) tick(chain);
  const { contract } = await gateway.data(
    '{ contract(address: 1) { deployed classHash class { definition { abi } } } }',
  );
  expect(contract).toEqual({ deployed: true, classHash: '0x0', class: null });
});

test('a long ByteArray takes a second call, and is whole though a head-only node moves on', async () => {
  const story = '0123456789abcdef'.repeat(512);
  const { chain, node, gateway } = await gatewayWith([[HOME, long('story', story)]], 'juno-new', { cacheMb: 0 });
  const read = async () => (await gateway.data(inHome('variable(name: "story") { byteArray }'))).contract.variable;
  expect([await read(), node.count(PROOF)]).toEqual([{ byteArray: story }, 2]);
  node.afterCall = ({ method }) => method === PROOF && tick(chain);
  expect(await read()).toEqual({ byteArray: story });
});

test.each([
  ['unsigned', plain('x', 2n ** 128n), 'UNKNOWN_LAYOUT', /not a u128/],
  ['signed', plain('x', 2n ** 127n), 'UNKNOWN_LAYOUT', /not an i128/],
  ['u256', [[slotOf('x') + 1n, 2n ** 128n]], 'UNKNOWN_LAYOUT', /not a u256/],
  ['shortString', plain('x', 2n ** 248n), 'UNKNOWN_LAYOUT', /more than 31 bytes/],
  ['shortString', plain('x', 0xffn), 'UNKNOWN_LAYOUT', /not UTF-8/],
  ['byteArray', plain('x', text('Ether')), 'UNKNOWN_LAYOUT', /not a u32/],
  ['bytes', plain('x', text('Ether')), 'UNKNOWN_LAYOUT', /not a u32/],
  ['byteArray', plain('x', 16_385n), 'LIMIT_EXCEEDED', /limit is 16384/],
])('a misfit of %s fails its own field, with no further call', async (type, slots, code, message) => {
  const { node, gateway } = await gatewayWith([[HOME, slots]]);
  const answer = await gateway.query(inHome(`variable(name: "x") { ${type} felt }`));
  expect(answer.data.contract.variable).toEqual({ [type]: null, felt: expect.stringMatching(/^0x/) });
  expect(faultsOf(answer)).toEqual([`contract.variable.${type} ${code}`]);
  expect([answer.errors[0].message, node.count(PROOF)]).toEqual([expect.stringMatching(message), 1]);
});

test.each([
  ['variable(name: "x ") { felt }', /no spaces/],
  ['variable(name: "x", offset: 256) { felt }', /from 0 to 255/],
  ['variable(name: "x", offset: 255) { u256 }', /pass the last offset/],
  ['variable(name: "x") { slots(count: 257) { value } }', /pass the last offset/],
  ['variable(name: "x") { slots(count: -1) { value } }', /count -1/],
  ['variable(name: "x", path: [{ u256: -1 }]) { felt }', /path\[0\].u256/],
  ['variable(name: "x", path: [{ shortString: "é" }]) { felt }', /31 ASCII/],
  ['erc20(layout: "usdc") { name }', /known ones are/],
  [`erc20 { balanceOf(owner: "${2n ** 251n}") }`, /owner/],
  ['erc721 { ownerOf(tokenId: -1) }', /tokenId/],
])('%s is refused before any call', async (field, message) => {
  const { node, gateway } = await gatewayWith([]);
  expect(await gateway.failure(inHome(field))).toEqual(refusal('BAD_USER_INPUT', message));
  expect(node.calls).toEqual([]);
});

describeWithVectors('recorded chain data', () => {
  test("`variable`, and `erc20` with its layout named, give the STRK holder's balance", async () => {
    const node = await replay('sepolia-6294263-strk-balance');
    const [strk, holder] = node.recording.request.contract_addresses;
    const gateway = await memoryGateway({ rpc: node.url });
    const { contract } = await gateway.data(`{ contract(address: "${strk}") {
      variable(name: "ERC20_balances", path: [{ felt: "${holder}" }]) { u256 }
      erc20(layout: "starkgate") { layout balanceOf(owner: "${holder}") balances(owners: ["${holder}"]) { amount } }
    } }`);
    const amount = String(10n ** 18n);
    expect(contract).toEqual({
      variable: { u256: amount },
      erc20: { layout: 'starkgate', balanceOf: amount, balances: [{ amount }] },
    });
    expect(node.count(PROOF)).toBe(1);
    // The recording holds no marker slot, and a slot that it leaves out is not thereby 0.
    const unnamed = await gateway.failure(
      `{ contract(address: "${strk}") { erc20(source: STORAGE) { balanceOf(owner: "${holder}") } } }`,
    );
    expect(unnamed).toMatchObject({ code: 'PROOF_INVALID', reason: 'MISSING_NODE' });
  });
});
