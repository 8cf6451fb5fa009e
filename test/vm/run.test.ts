import { describe, expect, test } from 'vitest';
import { shortString } from '../../src/core/felt.js';
import { snKeccak } from '../../src/demo/storage.js';
import { Budget, panicText } from '../../src/vm/index.js';
import { CAMEL_TOKEN, PROBE, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { call, loadContract, start, stateOf } from './support.js';

const probe = loadContract(PROBE);
const state = stateOf(probe);
/** The calldata of `forward` or `library`. */
const inner = (to, name, ...calldata) => [to, snKeccak(name), BigInt(calldata.length), ...calldata];
const limit = (text) => ({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(text) });

describe('a run', () => {
  test('lists what it read, once each, in the order first read', () => {
    const run = start(state, 'forward', inner(3n, 'library', ...inner(0xcn, 'sum_slots', 2n)));
    expect(run.advance()).toEqual({ status: 'returned', result: [5n] });
    expect(run.reads).toEqual({
      slots: [2n, 1n].map((key) => ({ address: 3n, key })),
      contracts: [2n, 3n],
      classes: [0xcn],
      declarations: [0xcn],
    });
    expect(run.assumesDeclared).toBe(false);
  });

  test('tells the classes that it was passed to from those that it only asked', () => {
    const calldata = inner(0xdn, 'forward', ...inner(3n, 'library', ...inner(0xen, 'caller')));
    const classHashAt = (address) => (address === 3n ? 0xfn : 0xcn);
    const run = start(stateOf(probe, { classHashAt, program: () => probe }), 'library', calldata);
    run.advance();
    expect([run.reads.classes, run.receivers]).toEqual([
      [0xcn, 0xdn, 0xfn, 0xen],
      [0xcn, 0xfn],
    ]);
  });

  test.each([
    ['storage', { type: 'slot', address: 2n, key: 7n }],
    ['classHashAt', { type: 'contract', address: 2n }],
    ['program', { type: 'class', classHash: 0xcn }],
    ['isDeclared', { type: 'declaration', classHash: 0xcn }],
  ])('stops where %s has no answer', (method, missing) => {
    const run = start(stateOf(probe, { [method]: () => undefined }), 'library', inner(0xcn, 'read', 7n));
    expect(run.advance()).toEqual({ status: 'stopped', missing });
  });

  test('never lets a contract catch a class that is withheld', () => {
    const calldata = [1n, ...inner(3n, 'library', ...inner(0xdn, 'read', 7n))];
    expect(call(state, 'try_then_read', calldata)).toEqual({ type: 'class', classHash: 0xdn });
  });

  test('fails on a class that is proven not to be declared, and on class 0', () => {
    const undeclared = stateOf(probe, { isDeclared: () => false });
    expect(call(undeclared, 'library', inner(0xcn, 'caller')).message).toContain('0xc is not declared');
    expect(call(state, 'library', inner(0n, 'caller'))).toMatchObject({ code: 'CALL_REVERTED', data: undefined });
  });

  test('pauses and goes on, and keeps no frames for a loop', () => {
    const run = start(state, 'sum', [50_000n], { budget: new Budget({ bytes: 2 ** 16 }) });
    let [end, slices] = [undefined, 0];
    for (; !end; slices++) end = run.advance(10_000);
    expect(end.result).toEqual([(50_000n * 50_001n) / 2n]);
    expect(slices).toBeCloseTo(run.steps / 10_000, -1);
  });

  test("throws on the state's own fault, and does not call it the contract's", () => {
    const broken = stateOf(probe, { storage: () => null.value });
    expect(() => call(broken, 'read', [1n])).toThrow(TypeError);
  });

  test('needs the chain id only if it uses it', () => {
    const block = { chainId: undefined };
    expect(call(state, 'chain_id')).toEqual([0xc4a1n]);
    expect(call(state, 'block', [], { block })).toEqual([100n, 1_700_000_000n, 0x5e9n]);
    expect(call(state, 'chain_id', [], { block })).toMatchObject({
      code: 'CALL_UNSUPPORTED',
      message: expect.stringContaining('chain id'),
    });
  });

  test('runs the tokens that tests use', () => {
    const [shares, rate] = [slotOf('shares', 5n), slotOf('rate')];
    const storage = (_, key) => (key === shares ? 7n : key === rate ? 3n : 0n);
    expect(call(stateOf(loadContract(REBASING_TOKEN), { storage }), 'balance_of', [5n])).toEqual([21n, 0n]);
    expect(call(stateOf(loadContract(CAMEL_TOKEN), { storage }), 'totalSupply')).toEqual([0n, 0n]);
  });
});

describe('a failure', () => {
  test('names a missing contract or entry point', () => {
    expect(call(state, 'read', [], { address: 10n }).code).toBe('CONTRACT_NOT_FOUND');
    expect(call(state, 'nothing')).toMatchObject({ code: 'CALL_REVERTED', reason: 'ENTRY_POINT_NOT_FOUND' });
    expect(call(state, 'forward', inner(3n, 'nothing'))).toMatchObject({ code: 'CALL_REVERTED', reason: undefined });
  });

  test('has its felts, their text, and the calls that led to it', () => {
    expect(call(state, 'forward', inner(3n, 'revert'))).toMatchObject({
      message: 'The call reverted: "Not today".',
      data: ['Not today', 'ENTRYPOINT_FAILED'].map(shortString),
      trace: [
        { address: 2n, classHash: 0xcn, selector: snKeccak('forward') },
        { address: 3n, classHash: 0xcn, selector: snKeccak('revert') },
      ],
    });
  });

  test('takes back its writes, and can be caught from 0.13.4', () => {
    const attempt = (name, starknetVersion) =>
      call(state, 'try_then_read', [7n, ...inner(2n, name, 7n, 99n)], { block: { starknetVersion } });
    expect(attempt('write', '0.13.4')).toEqual([0n, 99n]);
    expect(attempt('write_and_revert', '0.13.4')).toEqual([1n, 8n]);
    expect(attempt('write_and_revert', '0.13.3').code).toBe('CALL_REVERTED');
  });

  test('comes at the 51st nested call', () => {
    const nested = (depth) => (depth === 2 ? inner(3n, 'caller') : inner(3n, 'forward', ...nested(depth - 1)));
    expect(call(state, 'forward', nested(50))).toEqual([3n]);
    expect(call(state, 'forward', nested(51)).message).toContain('more than 50 deep');
  });

  const MARK = 0x46a6158a16a947e5916b2a2ca68501a45e93d7110e81aa2d6438b1c57c879a3n;
  test.each([
    [[], 'no reason given'],
    [[0x41n, shortString('two'), 0xff00n], '0x41, "two", 0xff00'],
    [[MARK, 1n, shortString('a'.repeat(31)), 0xc3a9n, 2n, 5n], `"${'a'.repeat(31)}é", 0x5`],
    [[MARK, 0n, shortString('\x1b[2J\xe2\x80\xae'), 7n], '"\\u001b[2J\\u{202e}"'],
    [[MARK, 2n ** 200n], `0x${MARK.toString(16)}, 0x1${'0'.repeat(50)}`],
    [[MARK, 0n, 0x616263n, 1n], `0x${MARK.toString(16)}, 0x0, "abc", 0x1`],
    [new Array(300).fill(1n), `${new Array(256).fill('0x1').join(', ').slice(0, 1000)}…`],
  ])('is shown as text that is safe to print (%#)', (data, text) => {
    expect(panicText(data)).toBe(text);
  });
});

describe('a budget', () => {
  test('ends a loop, and no caller can catch that', () => {
    const budget = new Budget({ steps: 50_000 });
    expect(call(state, 'try_then_read', [1n, ...inner(3n, 'spin')], { budget })).toMatchObject(limit('50000 steps'));
  });

  test('is shared by the calls of an operation', () => {
    const budget = new Budget({ steps: 100_000 });
    const ends = Array.from({ length: 20 }, () => call(state, 'sum', [1000n], { budget }));
    expect(ends[0]).toEqual([500_500n]);
    expect(ends.at(-1)).toMatchObject(limit('steps'));
  });

  test('counts a key once, however often the call is run again', () => {
    const budget = new Budget({ keys: 11 });
    for (let round = 0; round < 3; round++) expect(call(state, 'sum_slots', [10n], { budget })).toEqual([65n]);
    expect(call(state, 'sum_slots', [11n], { budget })).toMatchObject(limit('11 slots'));
  });

  test('bounds the classes, by count and by size', () => {
    const many = stateOf(probe, { program: () => probe });
    const twoClasses = (limits) => call(many, 'library', inner(0xdn, 'caller'), { budget: new Budget(limits) });
    expect(twoClasses({ classes: 2, steps: undefined })).toEqual([0n]);
    expect(twoClasses({ classes: 1 })).toMatchObject(limit('1 classes'));
    expect(twoClasses({ classBytes: probe.byteSize })).toMatchObject(limit('MB'));
  });

  test('counts the memory of paused runs together, until they are closed', () => {
    const fill = (close) => {
      const budget = new Budget({ bytes: 2 ** 20 });
      return Array.from({ length: 20 }, () => {
        const run = start(state, 'allocate', [], { budget });
        const end = run.advance(20_000);
        if (close) run.close();
        return end?.error;
      }).find(Boolean);
    };
    expect(fill(false)).toMatchObject(limit('1 MB of memory'));
    expect(fill(true)).toBeUndefined();
  });
});
