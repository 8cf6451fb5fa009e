import { describe, expect, test } from 'vitest';
import { shortString, toHex } from '../../src/core/felt.js';
import { checkHeader } from '../../src/verify/header.js';
import { verifyStateDiff } from '../../src/verify/state-diff.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { ACCOUNT, CLASS, hasher, smallChain, TOKEN } from '../support/world.js';
import { reason } from '../trie/support.js';
import { alterations, katanaSealed, replaced } from './support.js';

const verify = (header, update) => verifyStateDiff(hasher, checkHeader(hasher, header).committed, update);
const mismatch = (cause?: RegExp) => reason('STATE_DIFF_MISMATCH', cause);

describeWithVectors('recorded state updates', () => {
  const recordings = vectorsIn('headers').filter(([, { stateUpdate }]) => stateUpdate);

  test.each(recordings)('%s matches its commitment and length', async (_, { header, stateUpdate, expected }) => {
    expect(BigInt(header.state_diff_commitment)).toBe(BigInt(expected.stateDiffCommitment));
    const diff = await verify(header, stateUpdate);
    expect(diff.length).toBe(expected.stateDiffLength);
    for (const { address, storage_entries } of stateUpdate.state_diff.storage_diffs) {
      for (const { key, value } of storage_entries) {
        expect(diff.written(BigInt(address), BigInt(key))).toBe(BigInt(value));
      }
    }
  });

  test.each(recordings)('%s is refused with an entry of any list hidden', async (_, { header, stateUpdate }) => {
    const lists = Object.entries(stateUpdate.state_diff).filter(([, list]) => list.length > 0);
    const paths = [...lists.map(([name]) => [name, 0]), ['storage_diffs', 0, 'storage_entries', 0]];
    for (const path of paths) {
      await expect(verify(header, replaced(stateUpdate, ['state_diff', ...path], undefined))).rejects.toThrow(
        mismatch(/entries, not/),
      );
    }
  });

  test.each(recordings)('%s is refused with a write moved to another contract', async (_, { header, stateUpdate }) => {
    const moved = structuredClone(stateUpdate);
    const { storage_diffs } = moved.state_diff;
    storage_diffs.push({ address: '0xdead', storage_entries: [storage_diffs[0].storage_entries.pop()] });
    await expect(verify(header, moved)).rejects.toThrow(mismatch(/does not hash/));
  });
});

describe('a diff with every kind of entry', () => {
  const { header, stateUpdate } = smallChain().mine({
    storage: [
      [TOKEN, 1n, 0n],
      [TOKEN, 7n, 70n],
      [ACCOUNT, 7n, 71n],
    ],
    deploy: [
      [TOKEN, 0xc2n],
      [0xaan, CLASS],
    ],
    declare: [
      [CLASS, 0xb1a4en],
      [0xc2n, 0xca2n],
    ],
    declareCairo0: [0xc0n],
    nonces: [[ACCOUNT, 4n]],
  });
  const withDiff = (change) => {
    const state_diff = structuredClone(stateUpdate.state_diff);
    change(state_diff);
    return () => verify(header, { state_diff });
  };

  test('tells a write of zero from no write', async () => {
    const diff = await verify(header, stateUpdate);
    expect([1n, 2n, 7n].map((key) => diff.written(TOKEN, key))).toEqual([0n, undefined, 70n]);
    expect(diff.changesOf(ACCOUNT)).toEqual({ storage: [[7n, 71n]], nonce: 4n, classHash: undefined });
    expect([TOKEN, 0xaan].map((address) => diff.changesOf(address).classHash)).toEqual([0xc2n, CLASS]);
    expect(diff.changesOf(0xdeadn)).toEqual({ storage: [], nonce: undefined, classHash: undefined });
  });

  test('is refused when any felt changes', async () => {
    expect(Object.values(stateUpdate.state_diff).every((list) => list.length > 0)).toBe(true);
    for (const [path, state_diff] of alterations(stateUpdate.state_diff)) {
      await expect(verify(header, { state_diff }), path).rejects.toThrow(mismatch(/does not hash/));
    }
  });

  test('may come in any order, and list a contract with no writes', async () => {
    const read = withDiff(({ storage_diffs }) => {
      for (const { storage_entries } of storage_diffs.reverse()) storage_entries.reverse();
      storage_diffs.push({ address: '0xdead', storage_entries: [] });
    });
    expect((await read()).changesOf(TOKEN)).toEqual((await verify(header, stateUpdate)).changesOf(TOKEN));
  });

  test.each([
    ['a slot', (diff) => diff.storage_diffs[0].storage_entries.push(diff.storage_diffs[0].storage_entries[0])],
    ['a contract', (diff) => diff.storage_diffs.push(diff.storage_diffs[0])],
    ['a nonce', (diff) => diff.nonces.push(diff.nonces[0])],
    ['a deployed contract', (diff) => diff.replaced_classes.push({ contract_address: '0x0AA', class_hash: '0x1' })],
    ['a declared class', (diff) => diff.migrated_compiled_classes.push(diff.declared_classes[0])],
  ])('is refused when it names %s twice', async (_, repeat) => {
    await expect(withDiff(repeat)).rejects.toThrow(mismatch(/names a key twice/));
  });

  test('is refused when an entry moves to another list', async () => {
    const asNonce = withDiff((diff) => {
      const { contract_address, class_hash } = diff.replaced_classes.pop();
      diff.nonces.push({ contract_address, nonce: class_hash });
    });
    await expect(asNonce).rejects.toThrow(mismatch(/does not hash/));
  });

  test('is refused without its migrations, as RPC 0.9 sends it', async () => {
    await expect(withDiff((diff) => delete diff.migrated_compiled_classes)).rejects.toThrow(
      mismatch(/8 entries, not 9/),
    );
  });

  test('is refused past the limit on entries, before they are read', async () => {
    const huge = withDiff((diff) => Object.assign(diff, { nonces: Array(500_001).fill(null) }));
    await expect(huge).rejects.toThrow(reason('TOO_LARGE', /500000/));
  });
});

test('a block that wrote nothing has an empty diff', async () => {
  const { header, stateUpdate } = smallChain().mine();
  expect((await verify(header, stateUpdate)).length).toBe(0);
});

test("Katana's diff lists replacements after deployments, and keeps a contract that wrote nothing", async () => {
  const classes = [3n, ...[9n, 0xc1n], ...[5n, 0xc2n], ...[9n, 0xc3n]];
  const felts = [shortString('STARKNET_STATE_DIFF0'), ...classes, 0n, 0n, 1n, 0n, ...[1n, 7n, 0n], 0n];
  const state_diff_commitment = toHex(hasher.poseidonMany(felts));
  const header = katanaSealed({ ...smallChain().head.header, state_diff_commitment, state_diff_length: 3 });
  const state_diff = {
    deployed_contracts: [{ address: '0x9', class_hash: '0xc1' }],
    replaced_classes: [
      { contract_address: '0x9', class_hash: '0xc3' },
      { contract_address: '0x5', class_hash: '0xc2' },
    ],
    storage_diffs: [{ address: '0x7', storage_entries: [] }],
  };
  const diff = await verify(header, { state_diff });
  expect([5n, 9n].map((address) => diff.changesOf(address).classHash)).toEqual([0xc2n, 0xc3n]);
  for (const [path, altered] of alterations(state_diff)) {
    await expect(verify(header, { state_diff: altered }), path).rejects.toThrow(mismatch());
  }
});
