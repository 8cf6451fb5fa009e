// What the recorded calls do not reach.
import { createHash } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { Point } from '@scure/starknet';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SECP256K1, SECP256R1, STARK_CURVE } from '../../src/core/curve.js';
import { P, shortString } from '../../src/core/felt.js';
import { integerRoot } from '../../src/core/field.js';
import { pack } from '../../src/demo/programs/assembler.js';
import { assemble, call, loadFelts, programOf, start, stateOf } from './support.js';

const main = (write) => call(stateOf(programOf(write)), 'main');
const refused = (text) => ({ code: 'CALL_UNSUPPORTED', message: expect.stringContaining(text) });
/** Goes on in branch `taken` of a libfunc with `builtins`, and gives that branch's results. */
function inBranch({ assembler, run }, libfunc, builtins, args, taken, count) {
  const tokens = run('alloc_local', [], builtins);
  const results = Array.from({ length: count }, (_, index) => 1000 * assembler.here + index);
  const branches = [0, 1].map((branch) =>
    branch === taken ? { results: [...tokens, ...results] } : { results: tokens, target: 1e6 },
  );
  assembler.invoke([libfunc].flat(), [...tokens, ...args], ...branches);
  return results;
}

test('SHA-512 takes one block at a time', () => {
  const primes = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n];
  const initial = primes.map((prime) => BigInt.asUintN(64, integerRoot(prime << 128n)));
  const padded = [0x61626380n << 32n, ...new Array(14).fill(0n), 24n];
  const digest = main((code) => {
    const { run, number, give } = code;
    const [state] = run('sha512_state_handle_init', run('struct_construct', initial.map(number)));
    const [block] = run('struct_construct', padded.map(number));
    const next = inBranch(code, 'sha512_process_block_syscall', 2, [state, block], 0, 1);
    give(run('struct_deconstruct', run('sha512_state_handle_digest', next), 8));
  });
  expect(digest.map((word) => word.toString(16).padStart(16, '0')).join('')).toBe(
    createHash('sha512').update('abc').digest('hex'),
  );
});

test('a box that holds a null is not null', () => {
  const result = main((code) => {
    const outer = code.run('nullable_from_box', code.run('into_box', code.run('null')));
    inBranch(code, 'match_nullable', 0, inBranch(code, 'match_nullable', 0, outer, 1, 1), 0, 0);
    code.give([]);
  });
  expect(result).toEqual([]);
});

test('a constant may be a point, or a negative felt', () => {
  const result = main(({ assembler, felt, run, give }) => {
    const [point] = run(['const_as_immediate', assembler.type('Const', assembler.type('EcPoint'), 3n, -4n)]);
    give([...run('ec_point_unwrap', [point], 2), ...run(['const_as_immediate', assembler.type('Const', felt, -1n)])]);
  });
  expect(result).toEqual([3n, P - 4n, P - 1n]);
});

test.each([
  ['1 − P is not the u8 1', [1n - P, 0n], 'u8', 1n - P, []],
  ['0 is a u8', [1n - P, 0n], 'u8', 0n, [0n]],
  ['−1 is an i8', [1n - P, 0n], 'i8', -1n, [P - 1n]],
  ['P − 1 is not the i8 −1', [0n, P - 1n], 'i8', P - 1n, []],
  ['127 is an i8', [0n, P - 1n], 'i8', 127n, [127n]],
])('in a downcast from a range as wide as the field, %s', (_, bounds, target, value, expected) => {
  const result = main((code) => {
    const { assembler, felt, run, give } = code;
    const [from, to] = [assembler.type('BoundedInt', ...bounds), assembler.type(target)];
    const input = run(['const_as_immediate', assembler.type('Const', from, value)]);
    const outputs = inBranch(code, ['downcast', from, to], 1, input, 1 - expected.length, expected.length);
    give(outputs.flatMap((output) => run(['upcast', to, felt], [output])));
  });
  expect(result).toEqual(expected);
});

test.each([
  [10n ** 7n, 0, []],
  [10n ** 7n + 1n, 0, refused('nodes differ')],
  [10n ** 10n + 1n, 1, []],
])('a reserve of %s gas', (amount, branch, expected) => {
  const result = main((code) => {
    inBranch(code, 'gas_reserve_create', 2, [code.number(amount)], branch, 0);
    code.give([]);
  });
  expect(result).toMatchObject(expected);
});

test.each(['qm31_add', 'constructor', '__proto__'])('the libfunc %s is refused only when it is reached', (name) => {
  const reaching = (value) =>
    main(({ assembler, number, run, give }) => {
      const zero = { results: [], target: 0 };
      assembler.invoke(['felt252_is_zero'], [number(value)], zero, { results: [99] });
      run(name);
      zero.target = assembler.here;
      give([]);
    });
  expect(reaching(0n)).toEqual([]);
  expect(reaching(1n)).toMatchObject(refused(`libfunc ${name},`));
});

test('ways may meet with their variables in other registers', () => {
  const program = programOf(({ assembler, give }) => {
    const [zero, join] = [
      { results: [], target: 0 },
      { results: [], target: 0 },
    ];
    const set = (variable, value) => assembler.invoke(['felt252_const', value], [], { results: [variable] });
    assembler.invoke(['array_len'], [0], { results: [50] });
    assembler.invoke(['u32_is_zero'], [50], zero, { results: [51] });
    set(52, 20n);
    assembler.invoke(['jump'], [], join);
    zero.target = assembler.here;
    set(52, 30n);
    set(51, 40n);
    join.target = assembler.here;
    give([51, 52]);
  });
  expect([[7n], [], [7n]].map((calldata) => call(stateOf(program), 'main', calldata))).toEqual([
    [1n, 20n],
    [40n, 30n],
    [1n, 20n],
  ]);
});

test('a class keeps its compiled code between calls, up to its share', () => {
  const stepsOf = (live) => {
    const program = programOf(({ assembler, run, number, give }) => {
      // Each branch keeps a list of the variables that are live.
      for (const variable of run('dup', [number(0n)], live)) {
        assembler.invoke(['felt252_is_zero'], [variable], { results: [] });
      }
      give([]);
    });
    return [1, 2].map(() => {
      const run = start(stateOf(program), 'main');
      expect(run.advance().result).toEqual([]);
      return run.steps;
    });
  };
  const [small, large] = [stepsOf(20), stepsOf(200)];
  expect(small[1]).toBeLessThan(small[0] / 4);
  expect(large[1]).toBe(large[0]);
});

test('code with wrong types cannot change a constant', () => {
  const program = programOf(({ assembler, felt, run, number, give }) => {
    const [pair, one] = [assembler.type('Struct', 'Tuple', felt, felt), assembler.type('Const', felt, 1n)];
    const [span] = run(['span_from_tuple', pair], run(['const_as_box', assembler.type('Const', pair, one, one), 0n]));
    run('array_append', [span, number(5n)]);
    give([]);
  });
  expect(call(stateOf(program), 'main')).toMatchObject(refused('wrong type'));
});

test.each([
  [
    'a type that holds itself',
    'nests more than',
    ({ assembler, run }) =>
      run(['const_as_immediate', assembler.type('Const', assembler.type('NonZero'), { type: 2 })]),
  ],
  ['a variable that is not set', 'not set', ({ give }) => give([77])],
  [
    'a statement of 140,000 words',
    'a part of the class',
    ({ assembler }) => assembler.invoke(['dup'], new Array(70_000).fill(0), { results: new Array(70_000).fill(1) }),
  ],
  ['no return', 'no statement', ({ number }) => number(1n)],
  ['a call of no function', 'no function 9', ({ run }) => run(['function_call', { function: 9 }])],
])('refuses %s', (_, text, write) => {
  expect(main(write)).toMatchObject(refused(text));
});

const words = assemble(({ give, number }) => give([number(5n)]));

test.each(['0.1.0', '0.1.7'])('reads Sierra %s, whose words are not packed', (version) => {
  expect(call(stateOf(loadFelts([shortString(version), ...words])), 'main')).toEqual([5n]);
});

test.each([
  ['no felts', [], 'Sierra version'],
  ['a later major version', pack(words).with(0, 2n), 'Sierra version'],
  ['a code book longer than itself', pack(words).with(6, 2n ** 200n), 'unpacked'],
  ['a felt too few', pack(words).slice(0, -1), 'unpacked'],
  ['a list longer than itself', pack(words.with(0, 2n ** 40n)), 'longer than'],
  ['a word too few', pack(words.slice(0, -1)), 'ends early'],
])('loads a class with %s, and refuses its calls', (_, felts, text) => {
  expect(call(stateOf(loadFelts(felts)), 'main')).toMatchObject(refused(text));
});

test.each([
  ['Stark', STARK_CURVE, Point],
  ['secp256k1', SECP256K1, secp256k1.Point],
  ['secp256r1', SECP256R1, p256.Point],
])('the %s curve agrees with a library', (_, curve, Reference) => {
  const order = Reference.Fn.ORDER;
  const times = (scalar) => Object.values(Reference.BASE.multiplyUnsafe(scalar % order).toAffine());
  const scalars = [
    0n,
    1n,
    2n,
    order - 1n,
    order,
    order + 2n,
    ...fc.sample(fc.bigInt(0n, 2n ** 256n), { seed: 1, numRuns: 2 }),
  ];
  const base = times(1n);
  for (const scalar of scalars) {
    const point = curve.multiply(base, scalar);
    expect([point, curve.add(point, base)]).toEqual([times(scalar), times(scalar + 1n)]);
  }
  expect([base[1], curve.prime - base[1]]).toContain(curve.yAt(base[0]));
});
