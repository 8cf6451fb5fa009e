import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExactJson } from '../../src/verify/class/exact-json.js';
import { pythonJson, Styled } from '../../src/verify/class/python-json.js';
import { refusal } from '../cairo/support.js';

const parse = (text) => parseExactJson(text, 'program');
const dumps = (value) => [...pythonJson(value, 'program')].join('');

test('the parser agrees with JSON.parse', async () => {
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.constantFrom(null, true, false, '\\', '"', '\\"'), fc.integer(), fc.string({ unit: 'binary' })),
      fc.array(tie('json')),
      fc.dictionary(fc.oneof(fc.string(), fc.constant('__proto__')), tie('json')),
    ),
  }));
  const asNumbers = (_, value) => (typeof value === 'bigint' ? Number(value) : value);
  await fc.assert(
    fc.asyncProperty(json, fc.constantFrom('', '\t', ' \r'), async (value, indent) => {
      expect(JSON.stringify(await parse(JSON.stringify(value, null, indent)), asNumbers)).toBe(JSON.stringify(value));
    }),
    { seed: 7, numRuns: 200 },
  );
});

test.each([
  '',
  '[',
  '[1,]',
  '[1 2]',
  '[1}',
  '{"a"}',
  '{"a":1,}',
  '{a:1}',
  '"a',
  '"\\x"',
  '"\n"',
  '01',
  '1.5',
  '1e3',
  '1,2',
  '{}{}',
])(
  'the parser refuses %j',
  async (text) => await expect(parse(text)).rejects.toThrow(refusal('MALFORMED', /program is not JSON/)),
);

test.each([
  ['levels', `${'['.repeat(100)}${']'.repeat(100)}`],
  ['characters', `{"${'k'.repeat(16_001)}":0}`],
  ['digits', '9'.repeat(5001)],
  ['values', `[${'null,'.repeat(2 ** 20)}0]`],
])('the parser limits %s', async (unit, text) => {
  await expect(parse(text)).rejects.toThrow(refusal('TOO_LARGE', unit));
});

test('values are written as Python writes them', async () => {
  const value = await parse(
    '{"é":"\\u007f\\u0001\\n\\"/😀","b":[-340282366920938463463374607431768211457,{},[]],"9":null,"10":true}',
  );
  expect(dumps(value)).toBe(
    '{"10": true, "9": null, "b": [-340282366920938463463374607431768211457, {}, []], ' +
      '"\\u00e9": "\\u007f\\u0001\\n\\"/\\ud83d\\ude00"}',
  );
  expect(dumps(new Styled({ 10: { 9: 0, 10: 0 }, 9: 0 }, { integerKeys: true }))).toBe(
    '{"9": 0, "10": {"10": 0, "9": 0}}',
  );
});
