import { expect, test } from 'vitest';
import { shortString } from '../../src/core/felt.js';
import { verifyStorageProof } from '../../src/verify/index.js';
import { describeWithVectors, vector, vectorsIn } from '../support/vectors.js';
import { hasher } from '../support/world.js';
import { reason } from '../trie/support.js';
import { slotUnder } from './support.js';

const REFUSALS = {
  'wrong-block-sepolia-18': 'STATE_ROOT_MISMATCH',
  'wrong-block-sepolia-5': 'STATE_ROOT_MISMATCH',
  'wrong-edge-paths-sepolia-19': 'PATH_TOO_WIDE',
};

const verify = ({ response, anchor, header, expected }) =>
  verifyStorageProof(response, {
    stateRoot: anchor.stateRoot ?? expected.stateRoot,
    starknetVersion: header?.starknet_version,
  });

describeWithVectors('recorded proofs', () => {
  const recordings = vectorsIn('proofs');

  test.each(recordings.filter(([, { expected }]) => expected.valid))('%s gives its values', async (_, recording) => {
    const { stateRoot, contracts, slots, classes, alsoAbsent, unboundStorageRoots = [] } = recording.expected;
    const state = await verify(recording);
    expect(state.stateRoot).toBe(BigInt(stateRoot));

    for (const { address, deployed, classHash, nonce, storageRoot } of contracts) {
      expect(state.contract(address)).toEqual(
        deployed ? { classHash: BigInt(classHash), nonce: BigInt(nonce), storageRoot: BigInt(storageRoot) } : null,
      );
    }
    for (const { address, key, value } of slots) {
      const unbound = unboundStorageRoots.find((root) => BigInt(root.address) === BigInt(address));
      if (!unbound) {
        expect(state.slot(address, key)).toBe(BigInt(value));
        continue;
      }
      const nodes = recording.response.contracts_storage_proofs.flat();
      expect(await slotUnder(BigInt(unbound.storageRoot), nodes, key)).toBe(BigInt(value));
      expect(() => state.slot(address, key)).toThrow(reason('MISSING_NODE'));
    }
    for (const { hash, inTrie, leaf, compiledClassHash } of classes) {
      expect(state.classLeaf(hash)).toBe(inTrie ? BigInt(leaf) : 0n);
      if (compiledClassHash) {
        expect(state.classLeaf(hash)).toBe(hasher.poseidon(shortString('CONTRACT_CLASS_LEAF_V0'), compiledClassHash));
      }
    }
    for (const address of alsoAbsent.contractAddresses) expect(state.contract(address)).toBeNull();
    for (const hash of alsoAbsent.classHashes) expect(state.classLeaf(hash)).toBe(0n);
  });

  test.each(recordings.filter(([, { expected }]) => !expected.valid))('%s is refused', async (name, recording) => {
    await expect(verify(recording)).rejects.toEqual(reason(REFUSALS[name]));
  });

  test('a real proof shows nothing about a key that it does not reach', async () => {
    const recording = vector('proofs/sepolia-6294263-strk-balance');
    const state = await verify(recording);
    const [{ address, key }] = recording.expected.slots;
    expect(() => state.slot(address, BigInt(key) ^ (1n << 249n))).toThrow(reason('MISSING_NODE'));
  });
});
