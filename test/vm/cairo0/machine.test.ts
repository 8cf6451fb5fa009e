import { getStarkKey, Point, pedersen, poseidonSmall, sign } from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { P, shortString } from '../../../src/core/felt.js';
import { Cairo0Program } from '../../../src/vm/cairo0/index.js';
import {
  ADDRESS,
  ALLOCATE,
  assemble,
  cell,
  contract,
  ENTER_SCOPE,
  EXIT_SCOPE,
  effectAt,
  encode,
  hint,
  push,
  run,
  SELECTOR,
  start,
} from './programs.js';

const failure = (cause: string) => expect.stringMatching(new RegExp(`^CALL_REVERTED: .*${cause}`));
const refusal = (cause: string) => expect.stringMatching(new RegExp(`^CALL_UNSUPPORTED: .*${cause}`));
const last = (body, results = 1) => run(contract(body, { results }));
/** Writes values through the pointer at `[fp+local]`. */
const store = (local: number, values, from = 0) =>
  values.map((value, index) => [push(value), `[ap-1] = [[fp+${local}]+${from + index}]`]);

describe('instructions', () => {
  test.each([
    ['adds in the field', push(P - 1n, '[ap-1] + 3'), 2n],
    ['multiplies in the field', push(P - 2n, '[ap-1] * [ap-1]'), 4n],
    ['solves for the first term', [push(3, 5), '[ap-2] = [ap] + [ap-1]; ap++'], P - 2n],
    ['solves for the second term', [push(3, 5), '[ap-1] = [ap-2] + [ap]; ap++'], 2n],
    ['divides exactly', [push(12), '[ap-1] = [ap] * 4; ap++'], 3n],
    ['divides in the field', [push(1, 2), '[ap-2] = [ap-1] * [ap]; ap++'], (P + 1n) / 2n],
    ['subtracts pointers', [push('[fp] + 4'), '[fp] = [ap] + [ap-1]; ap++'], P - 4n],
    ['loops', [push(3), push('[ap-1] + -1'), 'jmp rel -2 if [ap-1]', push('[ap-4] + 7')], 10n],
    ['takes a pointer for not zero', ['jmp rel 4 if [fp]', push(1), push(2)], 2n],
    ['calls and returns', ['call rel 4', 'jmp rel 5', push('[fp-1] + 0'), 'ret', push(6)], 6n],
    [
      'runs code that it wrote',
      [ALLOCATE, store(1, [...encode('[ap] = 8; ap++'), ...encode('ret')]), 'call abs [fp+1]'],
      8n,
    ],
  ])('%s', (_, body, result) => expect(last(body)).toEqual([result]));

  test.each([
    ['an assertion failed', [push(1), '[ap-1] = 2']],
    ['reads an empty memory cell', ['[ap] = [ap+1]']],
    ['divides by zero', [push(1), '[ap-1] = [ap] * 0']],
    ['holds no number', push('[fp] + [fp]')],
    ['holds no number', push('[fp] * 2')],
    ['holds no pointer', [push(1), 'jmp abs [ap-1]']],
    ['out of range', push('[fp] + -1')],
    ['out of range', push(`[fp] + ${2n ** 65n}`)],
    ['out of range', push('[fp-9]')],
    ['another segment', ['[fp] = [ap] + [fp-3]']],
    ['past the end of its program', ['call rel 2', push(1), '[ap-1] = [[fp-1]+900]']],
    ['not valid', [encode('[ap] = 1')[0] | (1n << 51n), 1n]],
    ['not valid', [encode('ret')[0] + 1n]],
    ['not valid', [1n << 70n]],
  ])('fails: %s (%#)', (cause, body) => expect(last(body, 0)).toEqual(failure(cause)));

  test('refuses what a node can do and we cannot', () => {
    expect(last(push(`[fp] + ${2 ** 40}`), 0)).toEqual(refusal('offset of 2\\^31'));
    expect(last([encode('[ap] = [fp] + 1')[0] | (3n << 63n), 1n])).toEqual(refusal('QM31'));
    expect(last([hint('unknown'), push(1)])).toEqual(refusal('hint that Starknet does not allow'));
  });

  test('an unknown hint counts only when it is reached', () => {
    for (const text of ['unknown', 'long'.repeat(5000)]) {
      expect(last(['jmp rel 4', hint(text), push(1), push(2)])).toEqual([2n]);
    }
  });
});

test('a failure gives the messages of the code that is under way, as text', () => {
  const code = assemble(['call rel 3', 'ret', push(1), '[ap-1] = 2']);
  const ranges = [
    ['inner\n', 5n, 7n],
    ['not reached', 2n, 5n],
    ['outer', 0n, 2n],
  ];
  code.json.attributes = ranges.map(([value, start_pc, end_pc]) => ({
    name: 'error_message',
    value,
    start_pc,
    end_pc,
  }));
  expect(run(code)).toBe('CALL_REVERTED: The call reverted: "outer", "inner\\n".');
});

describe('entry points', () => {
  const echo = (...selectors: bigint[]) =>
    contract(push('[fp-6]'), {
      results: 1,
      entryPoints: selectors.map((selector) => ({ kind: 'EXTERNAL', selector, target: 0n })),
    });

  test('a first selector of 0 takes the unknown ones', () => {
    expect(run(echo(0n, 1n))).toEqual([SELECTOR]);
    expect(start(echo(1n, 0n)).advance().error.reason).toBe('ENTRY_POINT_NOT_FOUND');
    expect(run(echo(SELECTOR, SELECTOR))).toEqual(failure('one selector'));
  });

  test('builtins must be allowed, and in order', () => {
    expect(run(contract([], { builtins: ['pedersen', 'range_check'] }))).toEqual([]);
    expect(run(contract([], { builtins: ['range_check', 'pedersen'] }))).toEqual(failure('out of order'));
    expect(run(contract([], { builtins: ['output'] }))).toEqual(failure('may not'));
  });
});

describe('builtins', () => {
  const use = (name: string, inputs, outputs: number) =>
    run(
      contract([store(1, inputs), Array.from({ length: outputs }, (_, at) => push(`[[fp+1]+${inputs.length + at}]`))], {
        builtins: [name],
        moved: [0, inputs.length + outputs],
        results: outputs,
      }),
    );
  const xy = (point) => [point.x, point.y];

  test('give what the library gives', () => {
    expect(use('pedersen', [3, 4], 1)).toEqual([BigInt(pedersen(3n, 4n))]);
    expect(use('poseidon', [3, 4, 5], 3)).toEqual(poseidonSmall([3n, 4n, 5n]));
    expect(use('bitwise', [12, 10], 3)).toEqual([8n, 6n, 14n]);
    expect(use('range_check', [2n ** 128n - 1n], 0)).toEqual([]);
    const [p, q] = [Point.BASE.multiply(77777n), Point.BASE.multiply(5n)];
    expect(use('ec_op', [...xy(p), ...xy(q), 0], 2)).toEqual(xy(p));
    expect(use('ec_op', [...xy(p), ...xy(q), P - 1n], 2)).toEqual(xy(p.add(q.multiply(Point.Fn.create(P - 1n)))));
  });

  test('fail for inputs out of range', () => {
    expect(use('range_check', [2n ** 128n], 0)).toEqual(failure('range check'));
    expect(use('range_check', ['[fp]'], 0)).toEqual(failure('no number'));
    expect(use('bitwise', [2n ** 251n, 1], 3)).toEqual(failure('251 bits'));
    expect(use('ec_op', [1, 2, ...xy(Point.BASE), 1], 2)).toEqual(failure('not on the curve'));
    // 4G + 8G exists, but the doubling passes 4G on the way.
    expect(use('ec_op', [...xy(Point.BASE.multiply(4n)), ...xy(Point.BASE), 8], 2)).toEqual(failure('one x'));
  });

  test.each(['0x1234', '0x1235', '0x1236'])('check a signature by the key %s', (secret) => {
    const { r, s } = sign('0x77', secret);
    const given = hint('9b1861ba', { ecdsa_ptr: cell(1), signature_r: cell(2), signature_s: cell(3) });
    const verify = (message: number, hints = [given]) =>
      run(
        contract([push(r, s), hints, store(1, [BigInt(getStarkKey(secret)), message])], {
          builtins: ['ecdsa'],
          moved: [0, 2],
        }),
      );
    expect(verify(0x77)).toEqual([]);
    expect(verify(0x78)).toEqual(failure('signature is not valid'));
    expect(verify(0x77, [])).toEqual(failure('signature is not valid'));
  });
});

const SYSCALL = hint('56e6edf5', { syscall_ptr: cell(0) });
const request = (name: string, ...values) => [store(0, [shortString(name), ...values]), SYSCALL];

describe('syscalls', () => {
  test('follow the selector in memory', () => {
    const ask = (name: string, ...values) =>
      run(
        contract([request(name, ...values), push(`[[fp]+${1 + values.length}]`)], {
          moved: [2 + values.length],
          results: 1,
        }),
      );
    expect(ask('StorageRead', 5)).toEqual([1005n]);
    expect(ask('GetContractAddress')).toEqual([ADDRESS]);
    expect(ask('StorageRead', 2n ** 251n)).toEqual(failure('below 2\\^251'));
    expect(ask('Keccak')).toEqual(failure('unknown'));
  });

  test('only a call that reads the chain id needs it', () => {
    const field = (index: number) =>
      contract([request('GetTxInfo'), push('[[fp]+1]', `[[ap-1]+${index}]`)], { moved: [2], results: 1 });
    const block = { chainId: undefined };
    expect(run(field(6))).toEqual([7n]);
    expect(run(field(7), { block })).toEqual([0n]);
    expect(run(field(6), { block })).toEqual(refusal('chain id'));
    const guess = contract([request('GetTxInfo'), push('[[fp]+1]', 8), '[ap-1] = [[ap-2]+6]'], { moved: [2] });
    expect(run(guess, { block })).toEqual(refusal('chain id'));
  });
});

describe('after the run', () => {
  const hashing = { builtins: ['pedersen'], moved: [0, 3] };
  test.each([
    ['scopes are not balanced', [ENTER_SCOPE, push(0)], {}],
    ['scopes are not balanced', [EXIT_SCOPE, push(0)], {}],
    ['wrong syscall pointer', [], { moved: [1] }],
    ['wrong syscall pointer', request('GetBlockNumber'), { moved: [0] }],
    ['wrong syscall pointer', store(0, [1]), { moved: [1] }],
    ['wrong syscall pointer', store(0, [1]), { moved: [0] }],
    ['out of order', [request('GetBlockNumber'), SYSCALL], { moved: [4] }],
    ['wrong pedersen pointer', [], hashing],
    ['wrong pedersen pointer', store(1, [1, 2]), { ...hashing, moved: [0, 2] }],
    ['lacks an input', store(1, [2], 1), hashing],
    ['lacks an input', store(1, [2], 1), { builtins: ['range_check'], moved: [0, 2] }],
    ['wrong output', [store(1, [9], 2), store(1, [1, 2])], hashing],
    ['251 bits', store(1, [P - 1n, 1]), { builtins: ['bitwise'], moved: [0, 5] }],
    ['read-only segment', [push(1), '[ap-1] = [[fp-3]]'], {}],
  ])('fails: %s (%#)', (cause, body, options) => expect(run(contract(body, options))).toEqual(failure(cause)));

  test('an output need not be read', () => expect(run(contract(store(1, [1, 2]), hashing))).toEqual([]));

  test('the result must be a list of felts', () => {
    const returning = (length, pointer) =>
      run(assemble([push('[[fp-5]]', length, pointer), 'ret']), { calldata: [4n] });
    expect(returning(1, '[fp-3]')).toEqual([4n]);
    expect(returning(P - 1n, '[fp-3]')).toEqual(failure('no number'));
    expect(returning(1, '[fp-5]')).toEqual(failure('no number'));
    expect(returning(0, 0)).toEqual(failure('no pointer'));
  });

  test('the frame pointer must be restored', () => {
    expect(run(assemble([push('[[fp-5]]', 0, '[fp-3]'), 'jmp abs [fp-1]']))).toEqual(failure('frame pointer'));
  });
});

describe("a hint's operands", () => {
  // The locals are the syscall pointer, 20, 3, and a pointer to a cell with 40. The hint splits its operand at bit 64.
  const reading = (a: string) =>
    contract(
      [
        push(20, 3),
        ALLOCATE,
        store(3, [40], 1),
        hint('577ba077', { a, high: cell(0, 'ap'), low: cell(1, 'ap') }),
        'ap += 2',
      ],
      {
        results: 1,
      },
    );

  test.each([
    ['[cast(fp + 1, felt*)]', 20n],
    ['[cast(ap + (-3), felt*)]', 3n],
    ['[cast(ap - 3 + 2, felt*)]', 40n],
    ['[cast([fp + 3] + 1, felt*)]', 40n],
    ['cast([[fp + 3] + 1], felt)', 40n],
    ['cast([fp + 1] + (-5), felt)', 15n],
    ['cast([fp + 1] - [fp + 2], felt)', 17n],
    ['cast([fp + 1] + [fp + 2], (a : felt, b : felt))', 23n],
    ['cast(6, felt)', 6n],
  ])('%s', (text, value) => expect(run(reading(text))).toEqual([value]));

  test.each([
    'cast([fp + 1] * [fp + 2], felt)',
    'cast([[fp + 3] + 1] + 1, felt)',
    'cast(99999999999, felt)',
    '[fp + 1]',
  ])('refuses %s', (text) => expect(run(reading(text))).toEqual(refusal('do not read')));

  test('follow ap within its group only', () => {
    const tracked = (change) => {
      const code = reading('[cast(ap + (-1), felt*)]');
      code.json.reference_manager.references[0].ap_tracking_data = { group: 0n, offset: 0n };
      for (const reference of code.json.reference_manager.references.slice(1)) reference.ap_tracking_data = change;
      for (const [site] of Object.values(code.json.hints)) site.flow_tracking_data.ap_tracking = change;
      return run(code);
    };
    expect(tracked({ group: 0n, offset: 2n })).toEqual([3n]);
    expect(tracked({ group: 1n, offset: 2n })).toEqual(failure('out of reach'));
  });

  test('a name with two meanings is refused, as is a class that no node can load', () => {
    const withId = (name: string, id: bigint) => {
      const code = reading('cast(6, felt)');
      Object.values(code.json.hints)[1][0].flow_tracking_data.reference_ids[name] = id;
      return run(code);
    };
    expect(withId('other.b', 1n)).toEqual([6n]);
    expect(withId('other.a', 1n)).toEqual(refusal('two meanings'));
    expect(withId('other.b', 99n)).toEqual(refusal('malformed'));
  });

  test('only parts that the class hash covers are read', () => {
    const code = reading('cast(6, felt)');
    const read = new Set();
    const json = new Proxy(code.json, { get: (target, name) => read.add(name) && target[name] });
    expect(run(new Cairo0Program({ ...code, json }, effectAt))).toEqual([6n]);
    expect(read).toEqual(new Set(['attributes', 'builtins', 'hints', 'identifiers', 'reference_manager']));
  });
});
