import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { selector } from '../../src/cairo/address.js';
import { P, shortString } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { Digests } from '../../src/verify/class/digests.js';
import { compiledClassHash, matchCompiledClass, verifyClass } from '../../src/verify/class/index.js';
import { refusal } from '../cairo/support.js';

const hasher = await loadHasher();

const zip = (text) => gzipSync(text).toString('base64');
const programText = (raw) => gunzipSync(Buffer.from(raw.program, 'base64')).toString();
describe('made-up classes', () => {
  const entry_points_by_type = { EXTERNAL: [{ selector: '0x1', function_idx: 0 }], L1_HANDLER: [], CONSTRUCTOR: [] };
  const sierra = { contract_class_version: '0.1.0', abi: '', sierra_program: ['0x1'], entry_points_by_type };
  const program = { builtins: [], data: [], hints: {}, identifiers: {}, reference_manager: {} };
  const cairo0 = (changes, text = JSON.stringify(program)) => ({
    entry_points_by_type: {},
    program: zip(text),
    ...changes,
  });
  const chain = (...felts) => [...felts, felts.length].reduce((state, felt) => hasher.pedersen(state, felt), 0n);

  test('a Sierra ABI that is not JSON names no entry point', async () => {
    const lists = [[1n, 0n], [], []].map((list) => hasher.poseidonMany(list));
    const parts = [shortString('CONTRACT_CLASS_V0.1.0'), ...lists, selector('{'), hasher.poseidonMany([1n])];
    const proven = await verifyClass(hasher, hasher.poseidonMany(parts), { ...sierra, abi: '{' });
    expect(proven.entryPoints).toEqual([{ kind: 'EXTERNAL', selector: 1n, name: null }]);
    await expect(verifyClass(hasher, proven.classHash, sierra)).rejects.toEqual(
      refusal('CLASS_HASH_MISMATCH', /hashes to/),
    );
  });

  test.each([
    [[], ''],
    [[{ name: 'a', accessible_scopes: [], flow_tracking_data: null }], '"attributes": [{"name": "a"}], '],
  ])('a Cairo 0 hash leaves out what is empty in the attributes %j', async (attributes, hashed) => {
    const hinted = selector(
      `{"abi": [{"name": "__default__", "type": "function"}], "program": {${hashed}"builtins": [], "data": [], ` +
        '"debug_info": null, "hints": {}, "identifiers": {}, "reference_manager": {}}}',
    );
    const raw = cairo0(
      {
        abi: [{ type: 'function', name: '__default__' }],
        entry_points_by_type: { EXTERNAL: [{ selector: '0x0', offset: 3 }] },
      },
      JSON.stringify({ ...program, attributes }),
    );
    const proven = await verifyClass(hasher, chain(0n, chain(0n, 3n), chain(), chain(), chain(), hinted, chain()), raw);
    expect(proven.entryPoints).toEqual([{ kind: 'EXTERNAL', selector: 0n, name: '__default__' }]);
  });

  describe('a Cairo 0 ABI that a node rewrote', () => {
    const NULL = { stateMutability: null };
    const abiOf = (write, setUp) => [
      { inputs: [], name: 'write', outputs: [], ...write, type: 'function' },
      { name: 'read', stateMutability: 'view', type: 'function' },
      { inputs: [], name: 'constructor', ...setUp, type: 'constructor' },
      { name: 'Moved', type: 'event' },
    ];
    function verifyServed(declared, abi, extra = {}) {
      const text = JSON.stringify({ abi: declared, program: { builtins: [], data: [], debug_info: null, ...program } });
      const hinted = selector(text.replace(/[:,]/g, '$& '));
      const hash = chain(0n, ...Array(4).fill(chain()), hinted, chain());
      return verifyClass(hasher, hash, cairo0({ abi }, JSON.stringify({ ...program, ...extra })));
    }

    test.each([
      ['Madara added nulls', abiOf(), abiOf(NULL, NULL)],
      ['it was declared with nulls', abiOf(NULL, NULL), abiOf(NULL, NULL)],
      ['Pathfinder dropped the nulls', abiOf(NULL, NULL), abiOf()],
      ["Pathfinder dropped the functions' nulls, and added outputs", abiOf(NULL), abiOf({}, { outputs: [] })],
      ['an empty one is null', [], null],
    ])('is found again where %s', async (_, declared, served) => {
      expect(JSON.parse((await verifyServed(declared, served)).abi)).toEqual(declared);
    });

    test.each([
      ['it is null', abiOf(), null],
      ['added nulls hide the declared ones', abiOf({}, NULL), abiOf(NULL, NULL)],
    ])('is unavailable, not false, where %s', async (_, declared, served) => {
      await expect(verifyServed(declared, served)).rejects.toEqual(refusal('PROOF_UNAVAILABLE', /rewrote its ABI/));
    });

    test('passes on nothing that the hash leaves out', async () => {
      const proven = await verifyServed([], [], { debug_info: { lie: 1 } });
      expect((await proven.code()).json.debug_info).toBeNull();
      expect(programText(await proven.toRpc())).not.toMatch(/lie/);
    });
  });

  test('a Sierra ABI that is null is the empty one, or unavailable', async () => {
    const lists = [[1n, 0n], [], []].map((list) => hasher.poseidonMany(list));
    const hashWith = (abi) =>
      hasher.poseidonMany([shortString('CONTRACT_CLASS_V0.1.0'), ...lists, selector(abi), hasher.poseidonMany([1n])]);
    const served = { ...sierra, abi: null };
    expect((await verifyClass(hasher, hashWith(''), served)).abi).toBe('');
    await expect(verifyClass(hasher, hashWith('[]'), served)).rejects.toEqual(refusal('PROOF_UNAVAILABLE', /ABI/));
  });

  test.each([
    ['no object', () => null, 'MALFORMED', /The class/],
    ['no program', () => ({}), 'MALFORMED', /program is not a string/],
    ['a parsed Sierra ABI', () => ({ ...sierra, abi: [] }), 'MALFORMED', /abi is not a string/],
    ['a lone surrogate', () => ({ ...sierra, abi: '\ud800' }), 'MALFORMED', /well-formed/],
    ['an odd version', () => ({ ...sierra, contract_class_version: 'x'.repeat(40) }), 'MALFORMED', /a version/],
    [
      'a felt plus P',
      () => ({ ...sierra, sierra_program: [`0x${(P + 1n).toString(16)}`] }),
      'FELT_OUT_OF_RANGE',
      /\[0\]/,
    ],
    ['too many felts', () => ({ ...sierra, sierra_program: Array(2 ** 18 + 1).fill('0x1') }), 'TOO_LARGE', /262144/],
    ['too long an ABI', () => ({ ...sierra, abi: ' '.repeat(2 ** 22 + 1) }), 'TOO_LARGE', /abi/],
    ['bad base64', () => cairo0({ program: '***' }), 'MALFORMED', /gzipped/],
    ['an empty program', () => cairo0({ program: '' }), 'MALFORMED', /program is not/],
    ['no gzip', () => cairo0({ program: btoa('plain text, not zipped') }), 'MALFORMED', /gzipped/],
    ['cut gzip', () => cairo0({ program: cairo0().program.slice(0, 40) }), 'MALFORMED', /gzipped/],
    ['a program that is a list', () => cairo0({}, '[]'), 'MALFORMED', /program is not an object/],
    ['a rounded number in the ABI', () => cairo0({ abi: [2 ** 60] }), 'MALFORMED', /exact whole numbers/],
    ['too deep an ABI', () => cairo0({ abi: JSON.parse('['.repeat(99) + ']'.repeat(99)) }), 'TOO_LARGE', /levels/],
  ])('refuses %s', async (_, make, code, message) => {
    await expect(verifyClass(hasher, 1n, make())).rejects.toEqual(refusal(code, message));
  });
});

describe('compiled classes', () => {
  const casm = (bytecode_segment_lengths) => ({
    entry_points_by_type: {},
    bytecode: ['0x1', '0x2', '0x3'],
    bytecode_segment_lengths,
  });
  const hashOf = (segments) => compiledClassHash(hasher, 'poseidon', casm(segments));

  test("Blake matches types-rs's vector", async () => {
    expect(await new Digests(hasher).blake([1n, 2n])).toBe(
      0x5534c03a14b214436366f30e9c77b6e56c8835de7dc5aee36957d4384cce66dn,
    );
  });

  test('segments nest, and an empty list means none', async () => {
    const many = (...felts) => hasher.poseidonMany(felts);
    const whole = (code) => many(shortString('COMPILED_CLASS_V1'), many(), many(), many(), code);
    expect(await hashOf([1, [1, 1]])).toBe(whole(1n + many(1n, many(1n), 2n, 1n + many(1n, many(2n), 1n, many(3n)))));
    expect(await hashOf([])).toBe(whole(many(1n, 2n, 3n)));
  });

  test.each([
    [[0], []],
    [[3], []],
    [[3], [3]],
    [[7], [3]],
  ])("Juno's segments %j open the leaf of a class with %j", async (served, declared) => {
    const hash = await hashOf(declared);
    const leaf = hasher.poseidon(shortString('CONTRACT_CLASS_LEAF_V0'), hash);
    const matched = await matchCompiledClass(hasher, leaf, casm(served));
    expect(matched?.hash).toBe(hash);
    expect(matched?.casm.bytecode_segment_lengths).toEqual(declared.length > 0 ? declared : undefined);
  });

  test.each([
    [[1, 1], /whole bytecode/],
    [[2, 2], /whole bytecode/],
    [[4, -1], /whole number/],
  ])('refuses the segments %j', async (segments, message) => {
    await expect(hashOf(segments)).rejects.toThrow(refusal('MALFORMED', message));
  });
});
