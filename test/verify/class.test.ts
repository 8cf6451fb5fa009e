import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { selector } from '../../src/cairo/address.js';
import { P, shortString } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { Digests } from '../../src/verify/class/digests.js';
import { compiledClassHash, matchCompiledClass, verifyClass } from '../../src/verify/class/index.js';
import { refusal } from '../cairo/support.js';
import { describeWithVectors, vector, vectorsIn } from '../support/vectors.js';

const hasher = await loadHasher();
const MISMATCH = refusal('CLASS_HASH_MISMATCH', /hashes to/);

const zip = (text) => gzipSync(text).toString('base64');
const programText = (raw) => gunzipSync(Buffer.from(raw.program, 'base64')).toString();
const programOf = (raw) => raw.sierra_program ?? JSON.parse(programText(raw)).data;
const verify = ({ class: raw, expected }, changes = {}) =>
  verifyClass(hasher, BigInt(expected.classHash), { ...raw, ...changes });

function verifyEdited(recorded, pattern, replacement) {
  const text = programText(recorded.class);
  expect(text.replace(pattern, replacement)).not.toBe(text);
  return verify(recorded, { program: zip(text.replace(pattern, replacement)) });
}

describeWithVectors('recorded classes', () => {
  describe.each(vectorsIn('classes'))('%s', (_, recorded) => {
    const raw = recorded.class;
    const sierra = recorded.kind === 'sierra';

    test('verifies, and gives its ABI, entry points and felts', async () => {
      const proven = await verify(recorded);
      expect(proven.kind).toBe(sierra ? 'SIERRA' : 'CAIRO_0');
      expect(sierra ? proven.abi : JSON.parse(proven.abi)).toEqual(raw.abi);
      for (const [kind, list] of Object.entries(raw.entry_points_by_type)) {
        const named = proven.entryPoints.filter((entry) => entry.kind === kind);
        expect(named.map((entry) => entry.selector)).toEqual(list.map((entry) => BigInt(entry.selector)));
        for (const entry of named) expect(selector(entry.name)).toBe(entry.selector);
      }
      const felts = new Set(programOf(raw).map(BigInt));
      for (const felt of [...felts].filter((_, index) => index % 20 === 0)) {
        expect(proven.holds(felt)).toBe(true);
        expect(proven.holds(felt ^ (1n << 200n))).toBe(felts.has(felt ^ (1n << 200n)));
      }
      expect(proven.byteSize).toBeGreaterThan(32 * felts.size + proven.abi.length);
    });

    test('gives its code, and a `starknet_getClass` result that verifies again', async () => {
      const proven = await verify(recorded);
      const [code, rpc] = [await proven.code(), await proven.toRpc()];
      expect(code.program.join() === programOf(raw).map(BigInt).join()).toBe(true);
      expect(code.entryPoints.filter(({ kind }) => kind === 'EXTERNAL').map(({ target }) => target)).toEqual(
        raw.entry_points_by_type.EXTERNAL.map((entry) => BigInt(entry.function_idx ?? entry.offset)),
      );
      expect(proven.byteSize).toBeGreaterThan(32 * code.program.length + (rpc.program?.length ?? 0));
      if (sierra) return expect(rpc).toEqual(raw);
      expect(Object.keys(code.json.hints)).toEqual(Object.keys(JSON.parse(programText(raw)).hints));
      expect((await verifyClass(hasher, proven.classHash, rpc)).abi).toBe(proven.abi);
    });

    test('is refused with one ABI character changed', async () => {
      const abi = sierra
        ? raw.abi.replace('name', 'nome')
        : JSON.parse(JSON.stringify(raw.abi).replace('felt', 'fell'));
      await expect(verify(recorded, { abi })).rejects.toEqual(MISMATCH);
    });

    test('is refused with an entry point moved to another kind', async () => {
      const { EXTERNAL, CONSTRUCTOR } = raw.entry_points_by_type;
      const moved = { EXTERNAL: EXTERNAL.slice(0, -1), L1_HANDLER: EXTERNAL.slice(-1), CONSTRUCTOR };
      await expect(verify(recorded, { entry_points_by_type: moved })).rejects.toEqual(MISMATCH);
    });
  });

  test("STRK holds its own variables' names and not Circle's", async () => {
    const proven = await verify(vector('classes/sierra-strk-token'));
    expect(proven.holds(selector('ERC20_balances'))).toBe(true);
    expect(proven.holds(selector('balances'))).toBe(false);
  });

  test('a Sierra hash binds the spacing of the ABI, the version and the program', async () => {
    const recorded = vector('classes/sierra-account');
    const { abi, sierra_program } = recorded.class;
    for (const changes of [
      { abi: JSON.stringify(JSON.parse(abi)) },
      { contract_class_version: '0.1.1' },
      { sierra_program: [...sierra_program, '0x0'] },
    ]) {
      await expect(verify(recorded, changes)).rejects.toEqual(MISMATCH);
    }
  });

  test('a Cairo 0 hash binds hints, and constants to their last digit', async () => {
    const recorded = vector('classes/cairo0');
    await expect(verifyEdited(recorded, 'segments.add()', 'segments.sub()')).rejects.toEqual(MISMATCH);
    const bump = (_, head, digits) => head + (BigInt(digits) + 1n);
    await expect(verifyEdited(recorded, /("value": ?-?)(\d{30,})/, bump)).rejects.toEqual(MISMATCH);
  });

  test('a Cairo 0 class verifies in either spacing, and with any debug info', async () => {
    const recorded = vector('classes/cairo0-sepolia-genesis');
    const respace = (type) => (type.includes(' : ') ? type.replaceAll(' : ', ': ') : type.replaceAll(': ', ' : '));
    const { abi } = await verify(recorded);
    expect((await verifyEdited(recorded, /"cairo_type":"[^"]*"/g, respace)).abi).toBe(abi);
    expect(
      (await verifyEdited(recorded, '"debug_info":null', '"debug_info":{"a":1},"compiler_version":null')).abi,
    ).toBe(abi);
  });

  test('an abort stops the work', async () => {
    for (const name of ['cairo0', 'sierra-account']) {
      const signal = AbortSignal.abort(new Error('gave up'));
      await expect(verifyClass(hasher, 1n, vector(`classes/${name}`).class, signal)).rejects.toThrow('gave up');
    }
  });

  test.each(vectorsIn('classes').filter(([, { casm }]) => casm))('the CASM of %s', async (_, { casm, expected }) => {
    const hashes = { poseidon: expected.compiledClassHashPoseidon, blake: expected.compiledClassHashBlake2s };
    const changed = { ...casm, bytecode: casm.bytecode.with(-1, '0x1') };
    for (const [kind, hash] of Object.entries(hashes)) {
      const leaf = hasher.poseidon(shortString('CONTRACT_CLASS_LEAF_V0'), hash);
      expect(await compiledClassHash(hasher, kind, casm)).toBe(BigInt(hash));
      expect(await matchCompiledClass(hasher, leaf, casm)).toBe(BigInt(hash));
      expect(await matchCompiledClass(hasher, leaf, changed)).toBeUndefined();
    }
  });
});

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
    ['a program that unzips too far', () => cairo0({}, Buffer.alloc(2 ** 26, ' ')), 'TOO_LARGE', /unzipped/],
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
  ])("Juno's segments %j open the leaf of a class with %j", async (served, declared) => {
    const hash = await hashOf(declared);
    const leaf = hasher.poseidon(shortString('CONTRACT_CLASS_LEAF_V0'), hash);
    expect(await matchCompiledClass(hasher, leaf, casm(served))).toBe(hash);
  });

  test.each([
    [[1, 1], /whole bytecode/],
    [[2, 2], /whole bytecode/],
    [[4, -1], /whole number/],
  ])('refuses the segments %j', async (segments, message) => {
    await expect(hashOf(segments)).rejects.toThrow(refusal('MALFORMED', message));
  });
});
