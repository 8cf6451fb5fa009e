import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GatewayError } from '../../src/core/errors.js';
import { P } from '../../src/core/felt.js';
import { WHITELIST } from '../../src/vm/cairo0/hints/whitelist.js';
import { Cairo0Program } from '../../src/vm/cairo0/index.js';
import { HOSTILE } from '../vm/cairo0/hostile-programs.js';
import { ALLOCATE, cell, contract, effectAt, encode, hint, push, run, start } from '../vm/cairo0/programs.js';

test.each(Object.entries(HOSTILE))('stops %s', (_, code) => {
  expect(run(code, { limits: { steps: 200_000 } })).toMatch(/^LIMIT_EXCEEDED/);
});

test.each([
  'a growing stack',
  'many writes far apart',
  'endless segments',
  'endless scopes',
  'endless dicts',
  'endless sorting',
])('counts the memory of %s', (name) =>
  expect(run(HOSTILE[name], { limits: { bytes: 2 ** 20 } })).toMatch(/^LIMIT_EXCEEDED.* of memory/),
);

/** Any other error escapes `advance`. The end must not depend on pauses, or on what an earlier run left in the class. */
function endsCleanly(code) {
  const data = Object.freeze([...code.program]);
  const program = new Cairo0Program({ ...code, program: data }, effectAt);
  const options = { limits: { steps: 30_000 }, calldata: [3n] };
  const end = start(program, options).advance();
  if (end.status !== 'returned') expect(end.error).toBeInstanceOf(GatewayError);
  else expect(end.result.every((felt) => felt >= 0n && felt < P)).toBe(true);
  if (end.error?.code === 'LIMIT_EXCEEDED') return 'stopped';
  const paused = start(program, options);
  let again = paused.advance(5);
  while (!again) again = paused.advance(5);
  expect([again.result, again.error?.message]).toEqual([end.result, end.error?.message]);
  return end.status;
}

const awkward = fc.constantFrom(
  0n,
  1n,
  2n,
  3n,
  16n,
  2n ** 32n,
  2n ** 64n,
  2n ** 128n - 1n,
  2n ** 128n,
  P >> 1n,
  P - 2n,
  P - 1n,
);

test('random instructions end cleanly', () => {
  const place = fc.constantFrom('[ap]', '[ap-1]', '[ap-2]', '[fp]', '[fp+1]', '[fp+2]', '[fp-1]', '[fp-3]');
  const operand = fc.oneof(awkward, place);
  const right = fc.oneof(
    operand,
    fc.tuple(place, fc.constantFrom('+', '*'), operand).map((parts) => parts.join(' ')),
    fc.tuple(place, fc.nat(5)).map(([base, offset]) => `[${base}+${offset}]`),
  );
  const valid = fc.oneof(
    { weight: 8, arbitrary: right.map((value) => `[ap] = ${value}; ap++`) },
    fc.tuple(place, right).map((sides) => sides.join(' = ')),
    fc.tuple(fc.constantFrom('ap +=', 'jmp rel', 'jmp abs'), operand).map((parts) => parts.join(' ')),
    fc.constantFrom('ret', 'call rel 2', 'jmp rel -2 if [ap-1]'),
  );
  const flipped = fc
    .tuple(valid, fc.bigInt(0n, 65n))
    .map(([line, bit]) => encode(line).map((word) => (word ^ (1n << bit)) % P));
  const bodies = fc.sample(fc.array(fc.oneof({ weight: 9, arbitrary: valid }, flipped), { maxLength: 6 }), {
    seed: 1,
    numRuns: 600,
  });
  const ends = bodies.map((body) => endsCleanly(contract(body, { builtins: ['range_check', 'bitwise'], results: 1 })));
  expect(new Set(ends)).toEqual(new Set(['returned', 'failed', 'stopped']));
});

test('every hint ends cleanly on random operands', () => {
  // The error for a missing operand gives its name, so trial runs find the operands of each hint.
  let seed = 0;
  let returned = 0;
  for (const digest of Object.keys(WHITELIST)) {
    for (let round = 0; round < 2; round++) {
      const values = fc.sample(awkward, { seed: seed++, numRuns: 14 });
      const operands = {};
      const constants = {};
      const build = () =>
        contract([ALLOCATE, push(...values), hint(digest, operands), 'ap += 80'], {
          builtins: ['range_check'],
          constants,
        });
      for (let count = 0; count < 10; count++) {
        const name = /a hint lacks (\w+)\.$/.exec(String(run(build(), { limits: { steps: 30_000 } })))?.[1];
        if (!name || `test.${name}` in constants) break;
        if (/^[A-Z]{2}/.test(name)) constants[`test.${name}`] = values[count];
        operands[name] = /ptr|^(data|input|state)$/.test(name) ? cell(2) : cell(3 + 2 * count);
        if (/empty|two values/.test(String(run(build())))) operands[name] = cell(8 * count, 'ap');
      }
      if (endsCleanly(build()) === 'returned') returned++;
    }
  }
  expect(returned).toBeGreaterThan(80);
});
