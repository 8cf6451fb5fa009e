// `verify` compares every pair with a proof, so an edit passes only if its row is not given as one.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pairsOf } from '../../src/cli/pairs.js';
import { scratchFolder } from '../support/process.js';

const [HEADER, ROWS] = ['owner,amount\n', '0xa1,5\n0xa2,7\n'];

async function read(content: string) {
  const file = join(scratchFolder(), 'table.csv');
  writeFileSync(file, content);
  const pairs = [];
  for await (const pair of pairsOf(file, ['owner', 'amount'])) pairs.push(pair);
  return { rows: pairs.map(({ first, second }) => `${first},${second}\n`).join(''), hasTitle: pairs[0].hasTitle };
}

test.each([
  ['with a header', HEADER + ROWS, false],
  ['with none', ROWS, false],
  ['with its header sorted to the end', ROWS + HEADER, false],
  ['with its header twice', `${HEADER}0xa1,5\n${HEADER}0xa2,7\n`, false],
  ['with its columns the other way round', 'Amount,Owner\n5,0xa1\n7,0xa2\n', false],
  ['under a title', `2026 airdrop\nToken:,0x1001\nBlock,20\n${HEADER}${ROWS}`, true],
])('a table is read %s', async (_, content, hasTitle) => {
  expect(await read(content)).toEqual({ rows: ROWS, hasTitle });
});

test.each([
  ['first', `0xbad,9,owner,amount\n${HEADER}${ROWS}`],
  ['last', `${HEADER}${ROWS}0xbad,9,owner,amount\n`],
  ['last, in decimal', `${HEADER}${ROWS}2989,9,owner,amount\n`],
])('a row that also names the columns is no header when it comes %s', async (_, content) => {
  expect((await read(content)).rows).toMatch(/^(0xbad|2989),9$/m);
});

test.each([
  ['with a signed amount', `0xbad,+9\n${ROWS}`, /row 1: it stands above the table/],
  ['with a grouped amount', `Airdrop\n0xbad,1 000\n${HEADER}${ROWS}`, /row 2: it stands above the table/],
  ['in decimal', `2989,9\n${HEADER}${ROWS}`, /row 1: it stands above the table/],
  ['above an empty table', `2989,9\n${HEADER}`, /row 1: it stands above the table/],
  ['that heads a second amount', 'owner,amount,amount\n0xa1,5,9\n', /row 1: it has two columns "amount"/],
])('a row %s is refused', async (_, content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test.each([
  ['an override before it', '\u202e19'],
  ['an override in it', '1\u202e09'],
  ['right-to-left marks between its digits', '\u200f1\u200f9'],
])('an amount with %s shows as another number, and is refused', async (_, amount) => {
  await expect(read(`${HEADER}0xa1,${amount}\n`)).rejects.toThrow(/row 2: .*another order/);
});

test('marks of direction around a number, or in a name, change nothing', async () => {
  const content = 'owner,amount,name\n\u202a0xa1\u202c,\u200e5,a\u200f1\n\u202d0xa2\u202c,7\u200f,\u200fא\u200fב\n';
  expect((await read(content)).rows).toBe(ROWS);
});

test.each([
  ['amount', '{"owner":"0xa1","amount":"9","amount":"5"}'],
  ['owner', '{"owner" : "0xbad", "\\u006fwner":"0xa1","amount":"5"}'],
])('a line of JSON with a second %s is refused', async (column, line) => {
  await expect(read(line)).rejects.toThrow(`row 1: it has "${column}" twice`);
});

test('a line of JSON may name a column again inside another value', async () => {
  const line = '{"owner":"0xa1","note":"\\"amount\\":","of":{"amount":1},"kind":"owner","amount":"5"}';
  expect((await read(line)).rows).toBe('0xa1,5\n');
});
