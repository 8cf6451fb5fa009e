// What the explorer makes of typed text and of ABIs. Its pages are tested in test/system.
import { expect, test } from 'vitest';
import { formatAmount, formatTime } from '../examples/explorer/src/format.js';
import { gatewayUrl, readKey } from '../examples/explorer/src/input.js';
import { runCall, viewFunctions } from '../examples/explorer/src/reads/functions.js';

test.each(['0x1006', ' 0X001006\n', '"0x1006"', '4102', '4,102', '#4102'])('%j is the address 0x1006', (typed) => {
  expect(readKey(typed, 'an address')).toBe(0x1006n);
});

test.each([
  ['', 'Enter an address'],
  ['a1', 'Hex needs 0x'],
  ['0x39ddad…b84b', 'It is shortened'],
  ['1,2', 'Write 0x and hex digits'],
  ['1 2', 'Write 0x and hex digits'],
  ['-1', 'Write 0x and hex digits'],
  [`0x8${'0'.repeat(62)}`, 'too large'],
])('%j is refused with its cause', (typed, cause) => {
  expect(() => readKey(typed, 'an address')).toThrow(cause);
});

test.each(['', '/', '/graphql', '/rpc/', '/rpc/v0_9'])("a gateway's URL may end in %j", (end) => {
  expect(gatewayUrl(`https://a.example/gate${end}?key=k`, 'rpc')).toBe('https://a.example/gate/rpc?key=k');
});

test('amounts lose no digit, and any time can be shown', () => {
  expect([formatAmount(1n, 18), formatAmount(12_345n, 1), formatAmount(1000n, null)]).toEqual([
    '0.000000000000000001',
    '1,234.5',
    '1,000',
  ]);
  expect([formatTime(86_400), formatTime(2 ** 50)]).toEqual(['1970-01-02 00:00:00 UTC', `${2 ** 50} s after 1970`]);
});

test("an ABI's view functions are found in both Cairos, and nonsense in it is passed over", () => {
  const list = [
    { name: 'ids_len', type: 'felt' },
    { name: 'ids', type: 'felt*' },
  ];
  const abi = [
    null,
    { type: 'interface', items: [{ type: 'function', name: 'get', inputs: 7, state_mutability: 'view' }] },
    { type: 'function', name: 'set', inputs: [], state_mutability: 'external' },
    { type: 'function', name: {}, state_mutability: 'view' },
    { type: 'function', name: 'owners', inputs: list, outputs: [], stateMutability: 'view' },
  ];
  expect(viewFunctions(JSON.stringify(abi))).toEqual([
    { name: 'get', inputs: [], outputs: [] },
    { name: 'owners', inputs: [list[1]], outputs: [] },
  ]);
  expect(viewFunctions('not JSON')).toEqual([]);
});

test.each([
  ['core::array::Span::<core::felt252>', `[0xa1, ${2n ** 70n}, "a 1"]`, ['0xa1', String(2n ** 70n), 'a 1']],
  ['Point', '{ "x1": -1, "on": true }', { x1: '-1', on: true }],
  ['core::byte_array::ByteArray', ' [1] ', ' [1] '],
  ['core::integer::u256', ' 7 ', '7'],
])('a %s typed as %s reaches the client whole', async (type, typed, expected) => {
  const state = { runCall: async ({ args }) => ({ decoded: async () => args.value }) };
  const { decoded } = await runCall(state, 1n, { name: 'f', args: [typed] }, [{ name: 'value', type }]);
  expect(decoded).toEqual(expected);
});
