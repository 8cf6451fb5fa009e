import fc from 'fast-check';
import { CairoOption, CallData, hash } from 'starknet';
import { describe, expect, test } from 'vitest';
import { Abi } from '../../src/cairo/abi/index.js';
import { P } from '../../src/core/felt.js';

const selector = (name: string) => BigInt(hash.getSelectorFromName(name));
const F = selector('f');
const FELT = 'core::felt252';
const TEXT = 'core::byte_array::ByteArray';
const int = (name: string) => `core::integer::${name}`;
const array = (type: string) => `core::array::Array::<${type}>`;
const option = (type: string) => `core::option::Option::<${type}>`;
const parts = (types: object) => Object.entries(types).map(([name, type]) => ({ name, type }));
const struct = (name: string, members: object) => ({ type: 'struct', name, members: parts(members) });
const variants = (name: string, types: object) => ({ type: 'enum', name, variants: parts(types) });
const fn = (inputs, outputs) => ({ type: 'function', name: 'f', inputs, outputs });
const abi = (...items) => new Abi(JSON.stringify(items));
const error = (code: string, message: RegExp) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

const DEFINED = [
  struct('Order', { id: int('u8'), tags: array(FELT) }),
  struct('Tree', { children: array('Tree') }),
  struct('Loop', { next: 'Loop' }),
  struct('Empty', {}),
  struct(TEXT, { data: array('core::bytes_31::bytes31'), pending_word: FELT, pending_word_len: int('u32') }),
  struct('Wide', { ['n'.repeat(5000)]: FELT }),
  { type: 'struct', name: 'Twice', members: [...parts({ a: FELT }), ...parts({ a: FELT })] },
  { type: 'struct', name: 'Proto', members: [{ name: '__proto__', type: 'Order' }] },
  variants('Side', { Buy: '()', Sell: int('u8') }),
  variants(option(int('u8')), { Some: int('u8'), None: '()' }),
];
const items = (type: string) => [
  { type: 'interface', name: 'I', items: [fn(parts({ a: type }), [{ type }])] },
  ...DEFINED,
];
const echo = (type: string) => abi(...items(type));

describe('arguments and results', () => {
  test.each([
    [FELT, '0x1f', [31n]],
    ['core::starknet::eth_address::EthAddress', '0xff', [255n]],
    [int('u64'), '18446744073709551615', [2n ** 64n - 1n]],
    [int('i8'), '-128', [P - 128n]],
    [int('u256'), String(2n ** 128n + 5n), [5n, 1n]],
    [int('u512'), String(2n ** 384n), [0n, 0n, 0n, 1n]],
    ['core::internal::bounded_int::BoundedInt::<-3, 30>', '-3', [P - 3n]],
    ['core::bool', true, [1n]],
    [TEXT, '', [0n, 0n, 0n]],
    [TEXT, `${'\0'.repeat(30)}é\0`, [1n, 0xc3n, 0xa900n, 2n]],
    [`core::array::Span::<${array(int('u8'))}>`, [['1'], []], [2n, 1n, 1n, 0n]],
    [`[${int('u8')}; 2]`, ['7', '8'], [7n, 8n]],
    [`(${FELT}, (${int('u8')},), ())`, ['0x1', ['2'], null], [1n, 2n]],
    [`core::zeroable::NonZero::<${int('u8')}>`, '3', [3n]],
    ['Order', { id: '1', tags: ['0x2'] }, [1n, 1n, 2n]],
    ['Tree', { children: [{ children: [] }] }, [1n, 0n]],
    ['Proto', JSON.parse('{"__proto__":{"id":"1","tags":[]}}'), [1n, 0n]],
    ['Side', { Buy: null }, [0n]],
    [option(option('Side')), { Some: { Some: { Sell: '4' } } }, [0n, 0n, 1n, 4n]],
  ])('%s is %j', (type, value, felts) => {
    expect(JSON.stringify(echo(type).decodeResult(F, felts))).toBe(JSON.stringify(value));
    expect(echo(type).encodeArgs(F, [value])).toEqual(felts);
    expect(echo(type).encodeArgs(F, { a: value })).toEqual(felts);
  });

  test.each([
    [FELT, "'ab'", [0x6162n]],
    [FELT, 12, [12n]],
    [int('u256'), { low: 1, high: '0x2' }, [1n, 2n]],
    ['core::bool', 'false', [0n]],
    ['Order', [1, []], [1n, 0n]],
    ['Side', 'Buy', [0n]],
    [option(FELT), null, [1n]],
  ])('%s also takes %j', (type, value, felts) => expect(echo(type).encodeArgs(F, [value])).toEqual(felts));

  test.each([
    [FELT, ['0x12g'], /args\[0\] "0x12g": expected hex/],
    [FELT, [String(P)], /is from 0 to 0x8/],
    [FELT, [], /0 items, where 1 are expected \(a\)/],
    [FELT, { b: 1 }, /unknown member "b"; expected a/],
    [FELT, '1', /expected a list of a/],
    [int('u8'), [256], /from 0 to 255/],
    [int('u256'), [-1], /not from 0 to 2\^256/],
    [int('u256'), [2 ** 53], /pass it as a string/],
    ['core::bool', [2], /true or false/],
    [TEXT, ['\ud800'], /well-formed/],
    [`[${FELT}; 2]`, [[1]], /a list of 2/],
    ['Order', { a: { id: 1 } }, /args.a: its member "tags" is missing/],
    ['Side', [{ Buy: null, Sell: 1 }], /variant \(Buy, Sell\)/],
    ['Side', ['Sell'], /args\[0\].Sell: it is missing/],
  ])('%s refuses the args %j', (type, args, message) => {
    expect(() => echo(type).encodeArgs(F, args)).toThrow(error('BAD_USER_INPUT', message));
  });

  test.each([
    [FELT, [], /end too soon/],
    [FELT, [1n, 2n], /1 of its felts are left over/],
    ['core::bool', [2n], /out of range/],
    [int('u32'), [2n ** 32n], /out of range/],
    [int('u8'), [P - 1n], /out of range/],
    [int('i8'), [128n], /out of range/],
    [int('u256'), [2n ** 128n, 0n], /out of range/],
    ['Side', [2n], /the variant of Side/],
    [TEXT, [0n, 0xffn, 1n], /not UTF-8/],
    [TEXT, [0n, 0x6162n, 1n], /longer than it says/],
    [TEXT, [2n ** 32n - 1n], /end too soon/],
    [array(FELT), [2n ** 32n - 1n, 1n], /end too soon/],
    [array(FELT), [P - 1n], /out of range for a length/],
    [array('()'), [2n ** 32n - 1n], /far larger/],
    ['[[Empty; 999999999]; 999999999]', [], /far larger/],
    [array('Wide'), [100n, ...Array(100).fill(0n)], /far larger/],
    ['Loop', [1n], /nested over 64/],
    ['Tree', Array(10_000).fill(1n), /nested over 64/],
    ['Twice', [1n, 2n], /two parts one name/],
    ['Nowhere\u001b', [1n], /does not define Nowhere\?/],
    ['constructor', [1n], /does not define/],
    ['('.repeat(5000), [1n], /over 4096 characters/],
  ])('case %# is no value', (type, felts, message) => {
    expect(() => echo(type).decodeResult(F, felts)).toThrow(error('UNKNOWN_LAYOUT', message));
  });

  test.each(['', 'null', '{}', '[1,[],{"type":"function"}]', '[{"type":"function","name":"f","inputs":[7]}]'])(
    'the ABI %j decodes nothing',
    (text) => {
      expect(() => new Abi(text).decodeResult(F, [])).toThrow(error('UNKNOWN_LAYOUT', /cannot be decoded/));
      expect(() => new Abi(text).encodeArgs(F, [])).toThrow(error('UNKNOWN_LAYOUT', /pass calldata/));
      expect(new Abi(text).decodeEvent({ keys: [F], data: [] })).toBeNull();
    },
  );

  test('a u384 is refused, as its ABI entry does not say whether it takes two felts or four', () => {
    const [u384, limb] = ['core::circuit::u384', 'core::internal::bounded_int::BoundedInt::<0, 255>'];
    const type = `(${u384}, ${array(FELT)})`;
    const wide = abi(...items(type), struct(u384, { limb0: limb, limb1: limb, limb2: limb, limb3: limb }));
    // The core library's felts for (5, [7, 1, 9]). As four limbs they would be another number, and [9].
    expect(() => wide.decodeResult(F, [5n, 0n, 3n, 7n, 1n, 9n])).toThrow(error('UNKNOWN_LAYOUT', /two felts or four/));
    expect(() => wide.encodeArgs(F, [[[5, 0, 3, 7], [9]]])).toThrow(error('UNKNOWN_LAYOUT', /pass calldata/));
  });

  test('Cairo 0 has named outputs, arrays with a length beside them, and Uint256', () => {
    const list = parts({ xs_len: 'felt', xs: 'Uint256*', at: '(x: felt, y : felt)' });
    const old = abi(fn(list, list), struct('Uint256', { low: 'felt', high: 'felt' }));
    const value = { xs: ['7'], at: { x: '0x8', y: '0x9' } };
    expect(old.decodeResult(F, [1n, 7n, 0n, 8n, 9n])).toEqual(value);
    expect(old.encodeArgs(F, value)).toEqual([1n, 7n, 0n, 8n, 9n]);
    expect(abi(fn([], parts({ only: 'felt' }))).decodeResult(F, [1n])).toBe('0x1');
    expect(abi(fn([], [])).decodeResult(F, [])).toBeNull();
    const raw = abi(fn([], parts({ retdata_size: 'felt', retdata: 'felt*' })));
    expect(() => raw.decodeResult(F, [1n, 5n])).toThrow(error('UNKNOWN_LAYOUT', /no length for retdata/));
  });

  test('the calldata is that of starknet.js', () => {
    const type = `(${array('Order')}, ${int('u256')}, ${int('i64')}, ${option(int('u8'))}, ${TEXT})`;
    const [ours, theirs] = [echo(type), new CallData(items(type))];
    const order = fc.record({ id: fc.nat(255), tags: fc.array(fc.bigInt(0n, P - 1n)) }, { noNullPrototype: true });
    const values = [
      fc.array(order),
      fc.bigInt(0n, 2n ** 256n - 1n),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      fc.nat(255),
      fc.lorem({ maxCount: 20 }),
    ];
    const property = fc.property(fc.tuple(...values), ([orders, wide, signed, some, text]) => {
      const expected = theirs.compile('f', [{ ...[orders, wide, signed, new CairoOption(0, some), text] }]);
      expect(ours.encodeArgs(F, [[orders, wide, signed, { Some: some }, text]])).toEqual(expected.map(BigInt));
    });
    fc.assert(property, { seed: 15, numRuns: 40 });
  });

  test('whatever decodes, encodes to the same felts', () => {
    const types = ['Order', 'Tree', option('Side'), TEXT, `(core::bool, ${int('i8')})`, array(int('u256'))].map(echo);
    const felts = fc.array(fc.constantFrom(0n, 0n, 1n, 1n, 2n, 97n, 2n ** 128n, P - 1n), { maxLength: 5 });
    let decoded = 0;
    const property = fc.property(fc.constantFrom(...types), felts, (type, result) => {
      let value: unknown;
      try {
        value = type.decodeResult(F, result);
      } catch (thrown) {
        return thrown.code === 'UNKNOWN_LAYOUT';
      }
      decoded += 1;
      expect(type.encodeArgs(F, [value])).toEqual(result);
    });
    fc.assert(property, { seed: 15, numRuns: 2000 });
    expect(decoded).toBeGreaterThan(40);
  });
});

describe('events', () => {
  const kinds = (list: string[][]) => list.map(([name, type, kind]) => ({ name, type, kind }));
  const event = (name: string, ...members: string[][]) => ({
    type: 'event',
    kind: 'struct',
    name,
    members: kinds(members),
  });
  const choice = (name: string, ...list: string[][]) => ({ type: 'event', kind: 'enum', name, variants: kinds(list) });
  const decode = (of: Abi, keys: (string | bigint)[], data: bigint[] = []) =>
    of.decodeEvent({ keys: keys.map((key) => (typeof key === 'string' ? selector(key) : key)), data });
  const TOKEN = [
    event('erc20::Transfer', ['from', FELT, 'key'], ['value', int('u256'), 'data'], ['to', FELT, 'key']),
    choice('erc20::Event', ['Transfer', 'erc20::Transfer', 'nested']),
    event('owner::Moved'),
    choice('owner::Event', ['Moved', 'owner::Moved', 'nested']),
  ];
  const token = abi(...TOKEN, choice('Event', ['Erc20', 'erc20::Event', 'flat'], ['Owner', 'owner::Event', 'nested']));

  test('a flat variant adds no key, and a nested one adds its selector', () => {
    const args = { from: '0x1', value: '3', to: '0x2' };
    expect(decode(token, ['Transfer', 1n, 2n], [3n, 0n])).toEqual({ name: 'Transfer', args });
    expect(decode(token, ['Owner', 'Moved'])).toEqual({ name: 'Moved', args: {} });
    expect(decode(token, ['Erc20', 'Transfer', 1n, 2n], [3n, 0n])).toBeNull();
    expect(decode(token, ['Moved'])).toBeNull();
  });

  test('keys and data must both fit exactly', () => {
    expect(decode(token, ['Transfer'], [1n, 2n, 3n, 0n])).toBeNull();
    expect(decode(token, ['Transfer', 1n, 2n, 9n], [3n, 0n])).toBeNull();
    expect(decode(token, ['Transfer', 1n, 2n], [3n, 0n, 9n])).toBeNull();
    expect(decode(token, [])).toBeNull();
  });

  test('two events of one name are told apart by their shape, or not at all', () => {
    const both = (...members: string[][]) =>
      abi(
        ...TOKEN,
        event('T', ...members),
        choice('Event', ['A', 'erc20::Event', 'flat'], ['Transfer', 'T', 'nested']),
      );
    expect(decode(both(['id', FELT, 'key']), ['Transfer', 1n])).toEqual({ name: 'Transfer', args: { id: '0x1' } });
    const alike = both(['id', int('u256'), 'key'], ['value', int('u256'), 'data']);
    expect(decode(alike, ['Transfer', 1n, 2n], [3n, 0n])).toBeNull();
  });

  test('Cairo 0 and the first Cairo 1 list their events alone', () => {
    const old = abi(
      { type: 'event', name: 'Paid', keys: [], data: parts({ to: 'felt', xs_len: 'felt', xs: 'felt*' }) },
      { type: 'event', name: 'Set', inputs: parts({ value: int('u8') }) },
    );
    expect(decode(old, ['Paid'], [1n, 1n, 2n])).toEqual({ name: 'Paid', args: { to: '0x1', xs: ['0x2'] } });
    expect(decode(old, ['Set'], [9n])).toEqual({ name: 'Set', args: { value: '9' } });
  });

  test('enums that hold themselves, or double at each level, end at once', () => {
    const loop = abi(
      choice('Event', ['A', 'Loop', 'flat']),
      choice('Loop', ['A', 'Loop', 'flat'], ['B', 'Loop', 'flat']),
    );
    const levels = Array.from({ length: 60 }, (_, n) =>
      choice(`E${n}`, ['A', `E${n + 1}`, 'flat'], ['B', `E${n + 1}`, 'flat']),
    );
    expect(decode(loop, ['A'])).toBeNull();
    expect(decode(abi(...levels), ['A'])).toBeNull();
  });
});
