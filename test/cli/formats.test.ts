import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { formatter } from '../../src/cli/formats.js';

test('the header comes once, and a missing cell is empty or null', () => {
  const csv = formatter('csv', ['key', 'label']);
  expect(csv([['0x1', undefined]]) + csv([['0x2', 'a,"b"']])).toBe('key,label\n0x1,\n0x2,"a,""b"""\n');
  expect(formatter('jsonl', ['key', 'label'])([['0x1', undefined]])).toBe('{"key":"0x1","label":null}\n');
});

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['"=1', `'"=1`],
  ['a;=1', "a;'=1"],
  ['balances[0x1]+1', 'balances[0x1]+1'],
])('in CSV, %s is no formula', (label, cell) => {
  expect(parse(formatter('csv', ['label'])([[label]]))).toEqual([['label'], [cell]]);
});
