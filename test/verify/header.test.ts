import { Point, sign } from '@scure/starknet';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { GatewayError } from '../../src/core/errors.js';
import { P, toHex } from '../../src/core/felt.js';
import { blockHashOf } from '../../src/demo/commitments.js';
import { checkHeader, checkNodeHeader } from '../../src/verify/header.js';
import { verifyHeader } from '../../src/verify/index.js';
import { isSignedBy } from '../../src/verify/signature.js';
import { verifyStateDiff } from '../../src/verify/state-diff.js';
import { isNewerThanKnown } from '../../src/verify/version.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { describeWithVectors, vector, vectorsIn } from '../support/vectors.js';
import { hasher, smallChain } from '../support/world.js';
import { reason } from '../trie/support.js';
import { alterations, katanaSealed, replaced } from './support.js';

const ORDER = Point.Fn.ORDER;
const headerAt = (version: string) => smallChain({ version }).head.header;
const check = (raw) => checkHeader(hasher, raw);

describeWithVectors('recorded headers', () => {
  const recordings = vectorsIn('headers');

  test.each(recordings)('%s recomputes, also from the form that a bundle holds', (_, { header, expected }) => {
    const checked = check(header);
    expect([checked.verified, checked.hash]).toEqual([true, BigInt(expected.blockHash)]);
    expect(check(checked.committed.json).committed).toEqual(checked.committed);
  });
});

describeWithVectors("Pathfinder's header of a real block that migrates three classes", () => {
  test('gives the true length to its diff and to a bundle', async () => {
    const { header, stateUpdate } = vector('headers/0.14.1-sepolia-integration-3077642');
    const { committed } = check({ ...header, state_diff_length: 45 });
    expect([committed.stateDiffLength, committed.json.state_diff_length]).toEqual([48, 48]);
    expect((await verifyStateDiff(hasher, committed, stateUpdate)).length).toBe(48);
  });
});

describe('a header whose length leaves migrations out', () => {
  const sealed = (version) => {
    const header = { ...headerAt(version), timestamp: 1_800_000_000, state_diff_length: 500 };
    return { ...header, block_hash: toHex(blockHashOf(hasher, header)) };
  };
  const shortBy = (count, version = '0.14.1') => ({ ...sealed(version), state_diff_length: 500 - count });
  const updateWith = (count) => vi.fn(async () => ({ state_diff: { migrated_compiled_classes: Array(count) } }));

  test.each([
    ['0.14.1', 0, 0],
    ['0.14.1', 32, 0],
    ['0.14.1', 33, 1],
    ['0.15.0', 400, 1],
  ])('under %s, %i of them take %i more calls', async (version, count, calls) => {
    const fetchUpdate = updateWith(count);
    const header = await checkNodeHeader(hasher, shortBy(count, version), fetchUpdate);
    expect(header.committed).toEqual(check(sealed(version)).committed);
    expect(fetchUpdate.mock.calls).toEqual(Array(calls).fill([header.hash]));
  });

  test.each([
    ['a false count', shortBy(40), updateWith(41), 'BLOCK_HASH_MISMATCH'],
    ['a version with no migrations', shortBy(1, '0.14.0'), updateWith(1), 'BLOCK_HASH_MISMATCH'],
    [
      'no such update',
      shortBy(40),
      () => Promise.reject(new GatewayError('BLOCK_NOT_FOUND', '')),
      'BLOCK_HASH_MISMATCH',
    ],
    [
      'an outage',
      shortBy(40),
      () => Promise.reject(new GatewayError('UPSTREAM_UNAVAILABLE', '')),
      'UPSTREAM_UNAVAILABLE',
    ],
  ])('is refused with %s', (_, header, fetchUpdate, code) =>
    expect(checkNodeHeader(hasher, header, fetchUpdate)).rejects.toEqual(reason(code)),
  );
});

test("Katana's hash binds every field but the L2 gas price, which is left out", () => {
  const header = katanaSealed(headerAt('0.14.0'));
  const { committed } = check(header);
  expect([committed.formula, committed.l2GasPrice, committed.json.l2_gas_price]).toEqual([
    'katana',
    undefined,
    undefined,
  ]);
  expect(check(committed.json).committed).toEqual(committed);
  for (const [path, altered] of alterations(header)) {
    if (path.startsWith('l2_gas_price')) expect(check(altered).committed).toEqual(committed);
    else expect(() => check(altered), path).toThrow(reason('BLOCK_HASH_MISMATCH'));
  }
});

test('a verified header gives all that its hash binds, and cannot be changed', () => {
  const raw = headerAt('0.14.1');
  const header = check(raw);
  const price = ({ price_in_wei, price_in_fri }) => ({ wei: BigInt(price_in_wei), fri: BigInt(price_in_fri) });
  expect(header.committed).toMatchObject({
    formula: 'starknet',
    sequencer: BigInt(raw.sequencer_address),
    l1GasPrice: price(raw.l1_gas_price),
    l1DataGasPrice: price(raw.l1_data_gas_price),
    l2GasPrice: price(raw.l2_gas_price),
    l1DaMode: raw.l1_da_mode,
    receiptCommitment: BigInt(raw.receipt_commitment),
    transactionCount: raw.transaction_count,
  });
  expect(() => Object.assign(header, { stateRoot: 1n })).toThrow(TypeError);
  expect(() => Object.assign(header.committed, { sequencer: 1n })).toThrow(TypeError);
});

test('verifyHeader gives the fields of the trusted block alone', async () => {
  const raw = headerAt('0.14.1');
  const trust = { blockHash: raw.block_hash };
  expect(await verifyHeader(raw, trust)).toMatchObject({
    number: raw.block_number,
    stateRoot: BigInt(raw.new_root),
    sequencer: BigInt(raw.sequencer_address),
  });
  for (const [header, given, code] of [
    [raw, { blockHash: 1n }, 'WRONG_BLOCK'],
    [raw, undefined, 'BAD_USER_INPUT'],
    [{ ...raw, new_root: '0x1' }, trust, 'BLOCK_HASH_MISMATCH'],
    [{ ...raw, new_root: '0x1', event_count: null }, trust, 'HEADER_UNVERIFIABLE'],
    [{ ...raw, new_root: '0x1', starknet_version: '9.0.0' }, trust, 'HEADER_UNVERIFIABLE'],
  ]) {
    await expect(verifyHeader(header, given)).rejects.toEqual(reason(code));
  }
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
    expect([isNewerThanKnown(version), check({ ...header, l1_da_mode: 'NEW' }).verified]).toEqual([true, false]);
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

  test('agrees with @scure/starknet on true signatures and on altered ones', () => {
    const felt = fc.bigInt(1n, 2n ** 251n - 1n);
    const hex = (value: bigint) => value.toString(16).padStart(64, '0');
    fc.assert(
      fc.property(felt, felt, fc.constantFrom('key', 'hash', 'r', 's'), (privateKey, hash, part) => {
        const { r, s } = sign(hex(hash), hex(privateKey));
        const honest = { key: Point.BASE.multiply(privateKey).x, hash, r, s };
        const check = ({ key, hash, ...signature }) => isSignedBy(key, hash, signature);
        expect([check(honest), check({ ...honest, [part]: honest[part] ^ 1n })]).toEqual([true, false]);
      }),
      { seed: 1, numRuns: 8 },
    );
  });

  test('another key, or a part out of range, gives false', () => {
    const { r, s } = signed(7n, 99n);
    for (const key of [0n, 5n, P - 1n, Point.BASE.x]) expect(isSignedBy(key, 99n, { r, s })).toBe(false);
    for (const parts of [{ r: 0n }, { s: 0n }, { r: r + ORDER }, { s: s + ORDER }]) {
      expect(isSignedBy(publicKey, 99n, { r, s, ...parts })).toBe(false);
    }
  });
});
