import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readBundles } from '../../src/cli/bundle-file.js';
import { FROM_SOURCE, launch, proofgate, scratchFolder } from '../support/process.js';
import { reason } from '../trie/support.js';
import { replaced, SAMPLE } from '../verify/support.js';

const text = readFileSync(SAMPLE.file, 'utf8');
const bundle = JSON.parse(text);
const BOM = '\ufeff';
const utf16 = (content: string) => Buffer.from(content, 'utf16le');

function saved(content) {
  const file = join(scratchFolder(), 'my bundle.json');
  writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return file;
}

describe('a bundle file', () => {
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
    expect(await readBundles(saved(content))).toEqual([bundle]);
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
    await expect(readBundles(saved(content))).rejects.toEqual(reason('BAD_USER_INPUT', cause));
  });

  test('is refused when it cannot be read', async () => {
    const folder = scratchFolder();
    await expect(readBundles(folder)).rejects.toEqual(reason('BAD_USER_INPUT', /is a directory/));
    await expect(readBundles(join(folder, 'none'))).rejects.toEqual(reason('BAD_USER_INPUT', /no such file/));
  });
});

describe('proofgate verify', () => {
  const trusted = ['--block-hash', SAMPLE.blockHash];

  test('prints what a bundle proves', async () => {
    const { code, stdout, stderr } = await proofgate(['verify', SAMPLE.file, ...trusted]);
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout.trimEnd().split('\n')).toEqual([
      `Proven at block 1 (${SAMPLE.blockHash}), under state root ${SAMPLE.stateRoot}`,
      expect.stringMatching(/^contract 0xacc7: class hash 0xc1a55, nonce 0x3, storage root 0x\w+$/),
      'contract 0xdead: not deployed',
      expect.stringMatching(/^contract 0x70c3: class hash 0xc1a55, nonce 0x0, storage root 0x\w+$/),
      '  slot 0x1 = 0xa',
      '  slot 0x2 = 0x14',
      '  slot 0x9 = 0x0 (proven absent)',
      expect.stringMatching(/^class 0xc1a55: leaf 0x\w+$/),
      'class 0xc0: not in the classes trie',
    ]);
  });

  test('reads standard input, and names no block on the word of a state root', async () => {
    const input = utf16(BOM + JSON.stringify({ data: { block: { bundle } } }));
    const { code, stdout } = await proofgate(['verify', '-', '--state-root', SAMPLE.stateRoot], { input });
    expect([code, stdout.split('\n')[0]]).toEqual([0, `Proven under state root ${SAMPLE.stateRoot}`]);
  });

  test('ends quietly when its reader has gone', async () => {
    const { child, ended } = launch(FROM_SOURCE, ['verify', SAMPLE.file, ...trusted]);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  const altered = replaced(bundle, ['proof', 'contracts_storage_proofs', 0, 0, 'node', 'left'], '0x666');

  test.each([
    ['a file where one bundle is altered', [bundle, altered], trusted, /PROOF_INVALID: NODE_HASH_MISMATCH/],
    ['another block', bundle, ['--block-hash', '0x1'], /not the one you trust.*WRONG_BLOCK/],
    ['a bundle that would vouch for itself', bundle, [], /Pass --block-hash/],
  ])('refuses %s in one line, and prints no value', async (_, content, flags, cause) => {
    const { code, stdout, stderr } = await proofgate(['verify', saved(content), ...flags]);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(cause)]);
  });
});
