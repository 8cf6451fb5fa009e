import { expect, test } from 'vitest';
import { commitToBody } from '../../src/demo/body.js';
import { Chain } from '../../src/demo/chain.js';
import { blockHashOf, commitToDiff } from '../../src/demo/commitments.js';
import { contractAt } from '../../src/demo/state.js';
import { withReceipt } from '../../src/demo/transactions.js';
import { rootOf } from '../../src/demo/trie.js';
import { loadHasher } from '../../src/hash/index.js';
import { blockChain, callsChain, headerChain } from '../support/recorded-chains.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { describeWithVectors, vector, vectorNames, vectorsIn } from '../support/vectors.js';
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

  test.each(vectorNames('blocks').filter((name) => !name.endsWith('1415244')))(
    'commits to %s, and serves it',
    (name) => {
      const { chain, block } = blockChain(name);
      expect(block).toMatchObject(commitToBody(hasher, block.transactions, block.starknet_version));
      expect(blockHashOf(hasher, block)).toBe(BigInt(block.block_hash));
      const params = [{ block_hash: block.block_hash }, ['INCLUDE_PROOF_FACTS']];
      const { result } = new SimulatedNode(chain, 'plain').answer('starknet_getBlockWithReceipts', params);
      expect(result).toMatchObject(block);
    },
  );

  test('hashes each kind of transaction that it mines', () => {
    const { chainId, cases, expected } = vector('transactions/sepolia-three-bounds');
    const hashes = cases.map(({ transaction }) => {
      const { receipt } = withReceipt(hasher, BigInt(chainId), { transaction });
      const {
        transaction_hash: transactionHash,
        contract_address: contractAddress,
        message_hash: messageHash,
      } = receipt;
      return { transactionHash, contractAddress, messageHash };
    });
    expect(hashes).toEqual(expected);
  });

  test('as Pathfinder, leaves the migrated classes out of a real header’s diff length', () => {
    const { chain } = headerChain('0.14.1-sepolia-integration-3077642');
    const lengthOn = (profile) =>
      new SimulatedNode(chain, profile).answer('starknet_getBlockWithTxHashes', ['latest']).result.state_diff_length;
    expect([lengthOn('pathfinder'), lengthOn('juno-new')]).toEqual([45, 48]);
  });

  test('holds a world of recorded calls', () => {
    const { chain, block, contracts } = callsChain('syscalls-0.13.3');
    const ask = (method, ...params) => new SimulatedNode(chain, 'plain').answer(`starknet_${method}`, params).result;
    expect([ask('chainId'), ask('getBlockWithTxHashes', 'latest')]).toMatchObject([
      block.chainId,
      { block_number: 17, timestamp: block.timestamp, sequencer_address: block.sequencer, starknet_version: '0.13.3' },
    ]);
    for (const { address, classHash, storage } of contracts) {
      expect(Object.keys(storage).map((key) => ask('getStorageAt', address, key, 'latest'))).toEqual(
        Object.values(storage),
      );
      if (classHash !== '0x0') expect(ask('getClassAt', 'latest', address)).toHaveProperty('entry_points_by_type');
    }
  });
});
