import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MAX_LISTED, readBundles } from '../../src/cli/bundle-file.js';
import { Chain } from '../../src/demo/chain.js';
import { CALL_SAMPLE } from '../calls/support.js';
import { scratchFolder } from '../support/process.js';
import { hasher } from '../support/world.js';
import { reason } from '../trie/support.js';
import { SAMPLE } from '../verify/support.js';

const text = readFileSync(SAMPLE.file, 'utf8');
const bundle = JSON.parse(text);
const BOM = '\ufeff';
const utf16 = (content: string) => Buffer.from(content, 'utf16le');

function saved(content) {
  const file = join(scratchFolder(), 'my bundle.json');
  writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return file;
}

async function read(file) {
  const parts = [];
  for await (const part of readBundles(file)) parts.push(part);
  return parts;
}

describe('a bundle file', () => {
  test('may have one bundle a line, and names a line that is cut off', async () => {
    const line = JSON.stringify(bundle);
    expect((await read(saved(`${line}\r\n\r\n${line}\n${line}`))).map(({ bundles }) => bundles)).toEqual([
      [bundle],
      [bundle],
      [bundle],
    ]);
    await expect(read(saved(`${line}\n\n${line.slice(0, 500)}`))).rejects.toEqual(
      reason('BAD_USER_INPUT', /line 3, is not JSON/),
    );
  });

  test.each([
    ['with a BOM', BOM + text],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['as UTF-16LE', utf16(BOM + text)],
    ['as UTF-16BE', utf16(BOM + text).swap16()],
    ['as UTF-16LE with no BOM', utf16(`\r\n${text}`)],
    ['as UTF-16BE with no BOM', utf16(text).swap16()],
    ['as a quoted string', JSON.stringify(text)],
    ['inside a GraphQL response', { data: { block: { hash: '0x1', bundle } } }],
    ['under an alias, beside an error', { errors: [{ message: 'No.' }], data: { at: { proof: bundle }, other: null } }],
  ])('is read %s', async (_, content) => {
    expect((await read(saved(content))).flatMap(({ bundles }) => bundles)).toEqual([bundle]);
  });

  test.each([
    ['is empty', `${BOM}\r\n`, /is empty/],
    ['is cut off', text.slice(0, 500), /is not JSON/],
    ['is a web page', '<html>', /is not JSON/],
    ['is other JSON', { data: { block: { hash: '0x1' } } }, /holds no bundle/],
    ['is nested too deep to hold one', `${'['.repeat(50_000)}${']'.repeat(50_000)}`, /holds no bundle/],
    ['holds a failed query', { errors: [{ message: 'Too\u001b old.' }] }, /Its query failed: Too {2}old\./],
    ['holds an error with no text', { errors: [{ message: { toString: 0 } }] }, /holds no bundle/],
  ])('is refused when it %s', async (_, content, cause) => {
    await expect(read(saved(content))).rejects.toEqual(reason('BAD_USER_INPUT', cause));
  });

  const call = { address: '0x1', function: 'name', calldata: [] };
  const storage = [{ ...bundle.request.storage[0], values: ['0x666'] }];

  test.each([
    ['a response', { data: { block: { hash: '0x666' } } }, ['data.block.hash']],
    ['values for its keys', { request: { ...bundle.request, storage } }, ['request.storage[].values[]']],
    ['results for its calls', { version: 2, calls: [{ ...call, result: ['0x666'] }] }, ['calls[].result[]']],
    ['a name beside a selector', { version: 2, calls: [{ ...call, selector: '0x1' }] }, ['calls[].function']],
    ['calls that its version does not run', { calls: [{ function: 'name' }] }, ['calls[].function']],
    ['a name that every object has', { constructor: '0x666' }, ['constructor']],
    [
      'only what a snapshot writes',
      { version: 2, calls: [call], classes: {}, snapshot: { addresses: 1, all: true } },
      [],
    ],
  ])('lists what is not checked in a bundle that also holds %s', async (_, added, paths) => {
    const [{ bundles, unchecked }] = await read(saved({ ...bundle, ...added }));
    expect([bundles.length, [...unchecked]]).toEqual([1, paths]);
  });

  const withCalls = JSON.parse(readFileSync(CALL_SAMPLE.file, 'utf8'));
  const [classHash] = Object.keys(withCalls.classes);

  test.each([
    'header.balance',
    'header.l1_gas_price.balance',
    'signature.balance',
    'proof.balance',
    'proof.global_roots.balance',
    'proof.contracts_proof.balance',
    'proof.contracts_proof.nodes[].balance',
    'proof.contracts_proof.contract_leaves_data[].balance',
    'proof.contracts_storage_proofs[][].node.balance',
    `classes.${classHash}.balance`,
    `classes.${classHash}.program`,
    `classes.${classHash}.entry_points_by_type.EXTERNAL[].offset`,
  ])('lists %s', async (path) => {
    const edited = structuredClone({ ...withCalls, signature: { r: '0x1', s: '0x2' } });
    const steps = path.replaceAll('[]', '.0').split('.');
    steps.slice(0, -1).reduce((json, step) => json[step], edited)[steps.at(-1)] = '0x666';
    const [{ unchecked }] = await read(saved(edited));
    expect([...unchecked]).toEqual([path]);
  });

  const headerOf = (version: string) => new Chain(hasher, { version }).mine().header;
  const price = { price_in_wei: '0x666' };

  test.each([
    ['an object for a value', { chainId: { balance: '0x666' } }, ['chainId.balance']],
    ['a value for an object', { signature: 'Signed by the auditor' }, ['signature']],
    ['an empty object', { 'audited\u001b': {} }, ['audited ']],
    [
      'a price that its block hash leaves out',
      { header: { ...headerOf('0.13.2'), l2_gas_price: { ...price, price_in_fri: '0x1' } } },
      ['header.l2_gas_price.price_in_wei', 'header.l2_gas_price.price_in_fri'],
    ],
    [
      'another length than was hashed',
      { header: { ...bundle.header, state_diff_length: bundle.header.state_diff_length - 1 } },
      ['header.state_diff_length'],
    ],
  ])('lists %s', async (_, added, paths) => {
    const [{ unchecked }] = await read(saved({ ...bundle, ...added }));
    expect([...unchecked]).toEqual(paths);
  });

  test('lists a bounded number of short paths, however many and deep the fields', async () => {
    const fields = Array.from({ length: 500 }, (_, index) => [`${index}${'x'.repeat(1000)}`, 1]);
    const text = JSON.stringify({
      ...bundle,
      header: { ...bundle.header, ...Object.fromEntries(fields) },
      chainId: 'deep',
    });
    const [{ unchecked }] = await read(saved(text.replace('"deep"', `${'['.repeat(50_000)}${']'.repeat(50_000)}`)));
    expect([unchecked.size, Math.max(...[...unchecked].map(({ length }) => length))]).toEqual([MAX_LISTED + 1, 300]);
  });

  test('cannot hide one bundle inside another', async () => {
    const [{ bundles }] = await read(saved({ ...bundle, data: { block: { bundle } } }));
    expect(bundles).toHaveLength(2);
  });

  test('is refused when it cannot be read', async () => {
    const folder = scratchFolder();
    await expect(read(folder)).rejects.toEqual(reason('BAD_USER_INPUT', /is a directory/));
    await expect(read(join(folder, 'none'))).rejects.toEqual(reason('BAD_USER_INPUT', /no such file/));
  });
});
