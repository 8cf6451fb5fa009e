import { Point } from '@scure/starknet';
import { describe, expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { blockHashOf } from '../../src/demo/commitments.js';
import { SimulatedNode } from '../../src/demo/node.js';
import { checkHeader } from '../../src/verify/header.js';
import { isSignedBy } from '../../src/verify/signature.js';
import { isOlder } from '../../src/verify/version.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { hasher, smallChain } from '../support/world.js';
import { reason } from '../trie/support.js';
import { alterations, replaced } from './support.js';

const ORDER = Point.Fn.ORDER;
const headerAt = (version: string) => smallChain({ version }).head.header;
const check = (raw) => checkHeader(hasher, raw);

function hashedAlterations(header) {
  const hashesL2Gas = !isOlder(header.starknet_version, '0.13.4');
  return alterations(header).filter(([path]) => hashesL2Gas || !path.startsWith('l2_gas_price'));
}

describeWithVectors('recorded headers', () => {
  const recordings = vectorsIn('headers');

  test.each(recordings)('%s recomputes, also from the form that a bundle holds', (_, { header, expected }) => {
    const checked = check(header);
    expect([checked.verified, checked.hash]).toEqual([true, BigInt(expected.blockHash)]);
    expect(check(checked.committed.json).committed).toEqual(checked.committed);
  });

  test.each(recordings)('%s is refused when any hashed field changes', (_, { header }) => {
    for (const [path, altered] of hashedAlterations(header)) {
      expect(() => check(altered), path).toThrow(reason('BLOCK_HASH_MISMATCH'));
    }
  });

  test.each(recordings.filter(([, { signature }]) => signature))(
    'the signature of %s holds for that header alone',
    (_, { header, signature }) => {
      const [key, r, s] = [signature.publicKey, signature.r, signature.s].map(BigInt);
      expect(isSignedBy(key, check(header).hash, { r, s })).toBe(true);
      for (const [path, altered] of hashedAlterations(header).filter(([path]) => path !== 'block_hash')) {
        const resealed = check({ ...altered, block_hash: toHex(blockHashOf(hasher, altered)) });
        expect(isSignedBy(key, resealed.hash, { r, s }), path).toBe(false);
      }
    },
  );
});

describe('a hash that cannot be recomputed', () => {
  test.each(['0.8.1', '0.9.0'])('RPC %s sends too little', (specVersion) => {
    const node = new SimulatedNode(smallChain(), 'plain', { specVersion });
    const header = check(node.answer('starknet_getBlockWithTxHashes', ['latest']).result);
    expect([header.verified, header.committed]).toEqual([false, undefined]);
    expect(header.whyUnverified).toMatch(/RPC 0\.10 path/);
  });

  test.each(['', '0.9.1', '0.13.1', '0.13.1.1'])('Starknet %j hashed in another way', (version) => {
    const header = check({ ...headerAt('0.13.1'), starknet_version: version });
    expect([header.verified, header.whyUnverified]).toEqual([false, expect.stringMatching(/before Starknet 0\.13\.2/)]);
  });

  test.each(['0.14.4.1', '0.14.10', '0.15.0', '1.0.0'])('Starknet %s may have a new formula', (version) => {
    const header = headerAt(version);
    expect(check(header).verified).toBe(true);
    const other = check({ ...header, block_hash: '0x1' });
    expect([other.verified, other.whyUnverified]).toEqual([false, expect.stringMatching(/newer than 0\.14\.4/)]);
  });

  test.each(['0.13.2', '0.13.10', '0.14.4'])('a mismatch under Starknet %s is a lie', (version) => {
    expect(() => check({ ...headerAt(version), block_hash: '0x1' })).toThrow(reason('BLOCK_HASH_MISMATCH'));
  });

  test('no field can be left out of a header that still counts as verified', () => {
    const header = headerAt('0.14.1');
    const outcomes = Object.keys(header).map((field) => {
      try {
        return check(replaced(header, [field], undefined)).verified;
      } catch (error) {
        return error.code;
      }
    });
    expect(new Set(outcomes)).toEqual(new Set([false, 'MALFORMED']));
  });

  test('two unverified headers under one label have different ids', () => {
    const header = headerAt('0.13.1');
    expect(check(header).id).not.toBe(check({ ...header, new_root: '0x1' }).id);
  });
});

test.each([
  ['event_count', 2 ** 64, 'MALFORMED'],
  ['transaction_count', -1, 'MALFORMED'],
  ['state_diff_length', '0x1', 'MALFORMED'],
  ['block_number', 2 ** 31, 'MALFORMED'],
  ['timestamp', 1e15, 'MALFORMED'],
  ['l1_da_mode', 'blob', 'MALFORMED'],
  ['starknet_version', '\u00000.14.1', 'MALFORMED'],
  ['starknet_version', `0.14.${'1'.repeat(27)}`, 'MALFORMED'],
  ['new_root', toHex(P), 'FELT_OUT_OF_RANGE'],
])('a header whose %s is %j is refused', (field, value, code) => {
  expect(() => check({ ...headerAt('0.14.1'), [field]: value })).toThrow(reason(code, new RegExp(field)));
});

test('felts in a header are compared as numbers', () => {
  const padded = JSON.stringify(headerAt('0.14.1')).replace(
    /0x(\w+)/g,
    (_, digits) => `0x${digits.toUpperCase().padStart(64, '0')}`,
  );
  expect(check(JSON.parse(padded)).verified).toBe(true);
});

describe('signatures', () => {
  /** Textbook ECDSA, so that the hash is signed as a number, whatever its length in bytes. */
  function signed(privateKey: bigint, hash: bigint) {
    const nonce = 0x5eedn;
    const r = Point.BASE.multiply(nonce).x;
    return { r, s: Point.Fn.div((hash + r * privateKey) % ORDER, nonce) };
  }
  const publicKey = Point.BASE.multiply(7n).x;

  test.each([1n, 2n ** 240n - 1n, 2n ** 244n - 1n, 2n ** 248n - 1n, 2n ** 248n, 2n ** 251n - 1n])(
    'the hash %s is signed under either y of the key',
    (hash) => {
      for (const privateKey of [7n, ORDER - 7n]) {
        expect(isSignedBy(publicKey, hash, signed(privateKey, hash))).toBe(true);
        expect(isSignedBy(publicKey, hash >> 4n, signed(privateKey, hash))).toBe(false);
      }
    },
  );

  test('another key, or a part out of range, gives false', () => {
    const { r, s } = signed(7n, 99n);
    for (const key of [0n, 5n, P - 1n, Point.BASE.x]) expect(isSignedBy(key, 99n, { r, s })).toBe(false);
    for (const parts of [{ r: 0n }, { s: 0n }, { r: r + ORDER }, { s: s + ORDER }]) {
      expect(isSignedBy(publicKey, 99n, { r, s, ...parts })).toBe(false);
    }
  });
});
