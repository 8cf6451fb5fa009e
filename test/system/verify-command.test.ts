import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { CALL_SAMPLE } from '../calls/support.js';
import { FROM_SOURCE, launch, proofgate, scratchFolder } from '../support/process.js';
import { classOf, PROBE } from '../support/programs.js';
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

  test('says which fields of a response it did not check', async () => {
    const block = { hash: '0x666', bundle, slots: [{ value: '0x666' }, { value: '0x1' }], 'a\u001b': [] };
    const { code, stdout, stderr } = await proofgate([
      'verify',
      saved({ data: { block } }),
      ...trusted,
      '--network',
      'sepolia',
    ]);
    expect([code, stdout.includes('0x666')]).toEqual([0, false]);
    expect(stderr).toMatch(/NOT checked:\n {2}data.block.hash\n {2}data.block.slots\[].value\n {2}data.block.a \[]\n$/);
  });

  test('says so of a class that no call needs, unless it has its hash', async () => {
    const withCalls = JSON.parse(readFileSync(CALL_SAMPLE.file, 'utf8'));
    const { classHash, sierra } = classOf({ read: PROBE.read });
    Object.assign(withCalls.classes, {
      '0x666': sierra,
      [`0x0${classHash.toString(16)}`]: {},
      [toHex(classHash)]: sierra,
    });
    const { code, stderr } = await proofgate(['verify', saved({ withCalls }), '--block-hash', CALL_SAMPLE.blockHash]);
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/NOT checked:\n {2}withCalls.classes.0x666\n {2}withCalls.classes.0x0\w+\n$/),
    ]);
  });

  test.each([
    ['empty objects', () => `[${'{},'.repeat(33e6)}{}]`, /far more than a bundle.*LIMIT_EXCEEDED/],
    ['them in a string, escaped', () => `"[${'{}\\u002c'.repeat(12e6)}{}]"`, /far more than a bundle/],
    [
      'as many objects as may be',
      () => `[${Array.from({ length: 1.4e6 }, (_, at) => `{"a${at}":1.5}`.padEnd(72))}]`,
      /holds no bundle/,
    ],
  ])('refuses 100 MB of %s in a 512 MB heap', async (_, content, cause) => {
    const env = { NODE_OPTIONS: '--max-old-space-size=512' };
    expect(await proofgate(['verify', saved(content()), ...trusted], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(cause),
    });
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
    ['a block that the network did not sign', bundle, ['--network', 'Mainnet'], /BAD_SIGNATURE/],
    ['an unknown network', bundle, ['--network', 'goerli', ...trusted], /--network must be one of/],
    ['a bundle that would vouch for itself', bundle, [], /Pass --block-hash/],
  ])('refuses %s in one line, and prints no value', async (_, content, flags, cause) => {
    const { code, stdout, stderr } = await proofgate(['verify', saved(content), ...flags]);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(cause)]);
  });
});
