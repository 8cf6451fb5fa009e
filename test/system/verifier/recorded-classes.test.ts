import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { selector } from '../../../src/cairo/address.js';
import { shortString } from '../../../src/core/felt.js';
import { loadHasher } from '../../../src/hash/index.js';
import { compiledClassHash, matchCompiledClass, verifyClass } from '../../../src/verify/class/index.js';
import { refusal } from '../../cairo/support.js';
import { describeWithVectors, vector, vectorsIn } from '../../support/vectors.js';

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
      expect((await matchCompiledClass(hasher, leaf, casm))?.hash).toBe(BigInt(hash));
      expect(await matchCompiledClass(hasher, leaf, changed)).toBeUndefined();
    }
  });
});

test('a program that unzips too far is refused', async () => {
  const raw = { entry_points_by_type: {}, program: zip(Buffer.alloc(2 ** 26, ' ')) };
  await expect(verifyClass(hasher, 1n, raw)).rejects.toEqual(refusal('TOO_LARGE', /unzipped/));
});
