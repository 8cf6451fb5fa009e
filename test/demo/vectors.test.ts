import { expect, test } from 'vitest';
import { Chain } from '../../src/demo/chain.js';
import { blockHashOf, commitToDiff } from '../../src/demo/commitments.js';
import { contractAt } from '../../src/demo/state.js';
import { rootOf } from '../../src/demo/trie.js';
import { loadHasher } from '../../src/hash/index.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { changesOf } from './support.js';

const hasher = await loadHasher();

describeWithVectors('the simulator on real chain data', () => {
  test.each(vectorsIn('chains'))('reaches every root of %s', (_, { blocks, expected }) => {
    const chain = new Chain(hasher);
    for (const [index, { stateUpdate, starknetVersion }] of blocks.entries()) {
      // Mainnet's first blocks name no version.
      const block = chain.mine({ ...changesOf(stateUpdate.state_diff), version: starknetVersion ?? '0.0.0' });
      expect(block).toMatchObject({
        number: expected.blocks[index].blockNumber,
        stateRoot: BigInt(stateUpdate.new_root),
        contractsRoot: BigInt(expected.blocks[index].contractsRoot),
        classesRoot: BigInt(expected.blocks[index].classesRoot),
      });
    }
    for (const { address, classHash, nonce, storageRoot } of expected.finalContracts) {
      const found = contractAt(chain.head.state, BigInt(address));
      expect([found.classHash, found.nonce, rootOf(found.storage)]).toEqual(
        [classHash, nonce, storageRoot].map(BigInt),
      );
    }
  });

  test.each(vectorsIn('headers'))('recomputes the hash of %s', (_, { header }) => {
    expect(blockHashOf(hasher, header)).toBe(BigInt(header.block_hash));
  });

  test.each(vectorsIn('headers').filter(([, { stateUpdate }]) => stateUpdate))(
    'recomputes the state diff commitment of %s',
    (_, { header, stateUpdate }) => {
      expect(commitToDiff(hasher, stateUpdate.state_diff)).toEqual({
        commitment: BigInt(header.state_diff_commitment),
        length: header.state_diff_length,
      });
    },
  );
});
