import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readHolders } from '../../src/cli/holders.js';
import { toHex } from '../../src/core/felt.js';
import { scratchFolder } from '../support/process.js';
import { scattered } from '../support/world.js';

const [token, ...owners] = scattered(4);
const [A, B, C] = owners.map(toHex);
const TOKEN = toHex(token);

function read(content, column?) {
  const file = join(scratchFolder(), 'holders.csv');
  writeFileSync(file, content);
  return readHolders(file, column);
}

test.each([
  ['one a line', `${A}\n${B}\n${C}\n`],
  ['with CRLF, a BOM and no last line end', `\ufeff${A}\r\n${B}\r\n${C}`],
  ['with CR alone', `${A}\r${B}\r${C}\r`],
  ['as UTF-16', Buffer.from(`\ufeffaddress\tname\r\n${A}\tZoë\r\n${B}\t\r\n${C}\tx\r\n`, 'utf16le')],
  ['with names in Windows-1252', Buffer.from(`name;wallet\nZoë;${A}\nJosé;${B}\n;${C}\n`, 'latin1')],
  ['with padding and empty rows', `\n  ${A} \n\n\t${B}\u00a0\n,,\n${C}\u200b\n\n`],
  ['in upper case, and padded with zeros', `${A.toUpperCase()}\n0x${B.slice(2).padStart(66, '0')}\n${C}\n`],
  ['in decimal', owners.join('\n')],
  ['with repeats', `${A}\n${B}\n${A.toUpperCase()}\n${C}\n${B}\n`],
  ['under a header, beside amounts', `amount,address\n1.5E+18,${A}\n"1,000",${B}\n7,${C}\n`],
  ['with semicolons and decimal commas', `sep=;\nHolder;Share\n${A};0,5\n${B};0,25\n${C};0,25\n`],
  ['with spaces between the columns', `${A} 5\n${B} 6\n${C} 7\n`],
  ['under a title that names the token', `Holders of ${TOKEN}\n\naddress,amount\n${A},1\n${B},2\n${C},3\n`],
  ['under two titles', `Holder list\nMade on 31 January\n${A}\n${B}\n${C}\n`],
  ['under a title and a foreign header', `Holders,\nKonto,Betrag\n${A},1\n${B},2\n${C},3\n`],
  ['under a row that gives the token', `Token,${TOKEN}\nname,owner\na,${A}\nb,${B}\nc,${C}\n`],
  ['beside a column of the token', `token address,holder\n${TOKEN},${A}\n${TOKEN},${B}\n${TOKEN},${C}\n`],
  ['above a total', `address,amount\n${A},1\n${B},2\n${C},3\nTotal,6\n`],
  ['with a repeated header and a remark', `address\n${A}\n# ${TOKEN}\naddress\n${B}\n${C}\n`],
  ['quoted, or marked as text', `"${A}"\n'${B}\n="${C}"\n`],
  ['beside a note of two lines', `address,note\n${A},"one\ntwo"\n${B},\n${C},\n`],
])('holders are read %s', async (_, content) => {
  expect((await read(content)).addresses).toEqual(owners);
});

test.each([
  ['a rounded address', `address\n${A}\n\n1.2E+75\n`, /row 4: a spreadsheet has rounded the address to "1.2E\+75"/],
  ['one rounded with a comma', `address;n\n1,2E+75;1\n${A};2\n`, /row 2: a spreadsheet has rounded/],
  ['one rounded to zeros', `${A}\n123456789012345${'0'.repeat(60)}\n`, /row 2: a spreadsheet has rounded/],
  ['a shortened address in the first row', `0x49d3…4dc7\n${A}\n`, /row 1: Invalid address/],
  ['hex with no 0x', `${A.slice(2)}\n${B}\n`, /row 1: .*0x/],
  ['a name in place of an address', `${A}\nalice.stark\n`, /row 2: Invalid address/],
  ['a name right under the header', `address\nAlice\n${A}\n`, /row 2: Invalid address "Alice"/],
  ['a placeholder in the first row', `name,wallet\nAl,n/a\nBo,${A}\n`, /row 2: Invalid address "n\/a"/],
  ['an address past the last', `${A}\n0x8${'0'.repeat(62)}\n`, /row 2: .*2\^251/],
  ['a row that has slipped a column', `address,amount\n${A},1\n,${B}\n`, /row 3: column 1 holds no address/],
  ['two columns of addresses', `from,to\n${A},${B}\n`, /columns 1 \(from\), 2 \(to\).*--column/],
  ['a quote that is never closed', `${A},x\n${B},"y\n${C},z\n`, /row 2: a quote/],
  ['two stray quotes', `${A},"x\n${B},y\n${C},z"\n`, /row 1: a quote/],
  ['a workbook', 'PK\x03\x04\x14\x00', /export it as CSV/],
  ['nothing but a header', 'address\n', /holds no address/],
  ['a row without end', `${A}\n${'x'.repeat(200_000)}`, /row 2: it is over 65536 characters/],
])('%s is refused with its cause', async (_, content, cause) => {
  await expect(read(content)).rejects.toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(cause) });
});

test('a column is chosen by its heading or its number', async () => {
  const content = `From,To\n${A},${B}\n${A},${C}\n`;
  expect((await read(content, 'to')).addresses).toEqual(owners.slice(1));
  expect((await read(content, '1')).addresses).toEqual(owners.slice(0, 1));
  await expect(read(content, 'owner')).rejects.toThrow('no column "owner"');
});

test('it says what it passed over', async () => {
  expect((await read(`Airdrop\naddress\n${A}\n${A}\n0x${'ab'.repeat(20)}\n`)).notes).toEqual([
    'Rows with no holder, skipped: 1, the first being row 1.',
    'Repeated addresses, listed once: 1.',
    "Addresses with 40 digits, like Ethereum's and unlike Starknet's: 1.",
  ]);
});

test('a long file is read whole, and a fault far down names its row', async () => {
  const many = scattered(3000);
  const content = `address,n\r\n${many.map((owner) => `${toHex(owner)},1\r\n`).join('')}`;
  expect((await read(content)).addresses).toEqual(many);
  await expect(read(`${content}3.4E+74,1\r\n`)).rejects.toThrow('row 3002: a spreadsheet has rounded');
});

test.each([
  ['a plain list', '', ''],
  ['a table', 'rank,name\n', ',x'],
  ['a table with two headings for holders', 'owner,recipient\n', ','],
])('a second address in a row far down %s is not dropped', async (_, header, rest) => {
  const many = scattered(300).map((owner) => `${toHex(owner)}${rest}\n`);
  const content = `${header}${many.join('')}0xa1,0xa2\n`;
  await expect(read(content)).rejects.toThrow(/row 30[12]: column 2 holds an address too.*--column/);
  expect((await read(content, '1')).addresses).toHaveLength(301);
});

test('an address far down another column is passed over where a heading names the holders', async () => {
  const many = scattered(300).map((owner) => `${toHex(owner)},\n`);
  expect((await read(`holder,referrer\n${many.join('')}0xa1,0xa2\n`)).addresses).toHaveLength(301);
});
