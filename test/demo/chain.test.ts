import { getPublicKey, Signature, verify } from '@scure/starknet';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_KEY, P, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { blockHashOf, combinedRoot, commitToDiff } from '../../src/demo/commitments.js';
import { hashTries, leaf, prove, rootOf, written } from '../../src/demo/trie.js';
import { loadHasher } from '../../src/hash/index.js';
import { provenValue } from './support.js';

const hasher = await loadHasher();

function chainOf(blocks, options = {}) {
  const chain = new Chain(hasher, options);
  for (let index = 0; index < blocks; index++) chain.mine({ timestamp: 1000 + index });
  return chain;
}

describe('the trie', () => {
  // Shapes do not depend on the hash function, and a cheap one allows many more cases.
  const cheap = (a, b) => ((BigInt(a) + 3n) ** 3n + (BigInt(b) + 5n) ** 5n) % P;
  const commit = (trie, entries) => {
    const next = written(
      trie,
      [...new Map(entries)].map(([key, value]) => [key, leaf(value, null)]),
    );
    hashTries([next], (pairs) => pairs.map(([a, b]) => cheap(a, b)));
    return next;
  };
  const key = fc.oneof(
    fc.bigInt(0n, 7n),
    fc.bigInt(MAX_KEY - 3n, MAX_KEY),
    fc.bigInt(0n, 7n).map((top) => top << 248n),
    fc.bigInt(0n, MAX_KEY),
  );
  const history = fc.array(fc.array(fc.tuple(key, fc.bigInt(0n, 2n))), { minLength: 1 });

  test('depends only on its content, and proves every past version after writes and deletions', () => {
    fc.assert(
      fc.property(history, (batches) => {
        const versions = [];
        for (const batch of batches) {
          const last = versions.at(-1);
          versions.push({ trie: commit(last?.trie, batch), model: new Map([...(last?.model ?? []), ...batch]) });
        }
        const keys = [...versions.at(-1).model.keys()];
        for (const { trie, model } of versions) {
          const live = [...model].filter(([, value]) => value !== 0n);
          expect(rootOf(trie)).toBe(rootOf(commit(undefined, live)));
          const nodes = prove(trie, keys);
          const values = keys.map((asked) => provenValue(cheap, rootOf(trie), nodes, asked));
          expect(values).toEqual(keys.map((asked) => model.get(asked) ?? 0n));
        }
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

describe('a chain', () => {
  test.each(['0.13.2', '0.13.4', '0.14.1'])('seals a %s block with the hash of its header and diff', (version) => {
    const chain = chainOf(1, { version });
    const { header, hash, stateUpdate } = chain.mine({ storage: [[5n, 1n, 2n]], nonces: [[5n, 1n]] });
    expect(blockHashOf(hasher, header)).toBe(hash);
    expect(header).toMatchObject({
      starknet_version: version,
      parent_hash: toHex(chain.block(0).hash),
      state_diff_commitment: toHex(commitToDiff(hasher, stateUpdate.state_diff).commitment),
      state_diff_length: 2,
    });
  });

  test('gives blocks before 0.13.2 placeholders', () => {
    const { header, hash } = chainOf(0).mine({ version: '0.13.1.1', nonces: [[5n, 1n]] });
    expect(header).toMatchObject({ state_diff_commitment: '0x0', state_diff_length: 0 });
    expect(blockHashOf(hasher, header, '0.13.2')).not.toBe(hash);
  });

  test('takes the contracts root for the state root only before 0.14.0, and never as Katana', () => {
    const mine = (options) => chainOf(0, options).mine({ deploy: [[5n, 7n]] });
    const { contractsRoot, stateRoot } = mine({ version: '0.13.6' });
    expect(stateRoot).toBe(contractsRoot);
    expect(mine({ version: '0.14.0' }).stateRoot).toBe(combinedRoot(hasher, contractsRoot, 0n));
    expect(mine({ version: '0.13.6', alwaysCombineRoots: true }).stateRoot).toBe(mine({}).stateRoot);
    expect(chainOf(1).head.stateRoot).toBe(0n);
  });

  test('tells deployed from replaced, and declared from migrated', () => {
    const chain = chainOf(0);
    chain.mine({ deploy: [[5n, 7n]], declare: [[7n, 1n]] });
    const { stateUpdate } = chain.mine({
      deploy: [
        [5n, 8n],
        [6n, 8n],
      ],
      declare: [
        [7n, 2n],
        [8n, 3n],
      ],
    });
    expect(stateUpdate.state_diff).toMatchObject({
      deployed_contracts: [{ address: '0x6', class_hash: '0x8' }],
      replaced_classes: [{ contract_address: '0x5', class_hash: '0x8' }],
      declared_classes: [{ class_hash: '0x8', compiled_class_hash: '0x3' }],
      migrated_compiled_classes: [{ class_hash: '0x7', compiled_class_hash: '0x2' }],
    });
  });

  test.each([0, 5000])('records block hashes in contract 0x1 ten blocks late, from block %i', (firstNumber) => {
    const chain = chainOf(12, { firstNumber });
    const recorded = (offset, at) => chain.storageAt(1n, BigInt(firstNumber + offset), firstNumber + at);
    expect([recorded(0, 9), recorded(2, 11)]).toEqual([0n, 0n]);
    expect([recorded(0, 10), recorded(1, 11)]).toEqual([0, 1].map((n) => chain.block(firstNumber + n).hash));
  });

  test('never lets a default timestamp fall behind its parent', () => {
    const chain = chainOf(0);
    expect(Math.abs(chain.mine().timestamp - Date.now() / 1000)).toBeLessThan(60);
    chain.mine({ timestamp: 2 ** 40 });
    expect(chain.mine().timestamp).toBe(2 ** 40);
  });

  test.each(['0.13.0', '0.14.1'])('replaces reorganised %s blocks with other hashes', (version) => {
    const chain = chainOf(3, { version });
    const orphan = chain.block(1);
    chain.reorg(2);
    expect([chain.head.number, chain.block(2), chain.blockByHash(orphan.hash)]).toEqual([0, undefined, undefined]);
    const replacement = chain.mine({ timestamp: orphan.timestamp });
    expect(replacement.parentHash).toBe(orphan.parentHash);
    expect(replacement.hash).not.toBe(orphan.hash);
    expect(() => chain.reorg(3)).toThrow('does not hold the block 3 behind');
    chain.reorg(2);
    expect(chain.head).toBeUndefined();
  });

  test('forks into a copy that goes its own way', () => {
    const chain = chainOf(1);
    const fork = chain.fork();
    expect(fork.mine({ timestamp: 2000 }).hash).toBe(chain.mine({ timestamp: 2000 }).hash);
    fork.mine({ storage: [[5n, 1n, 2n]] });
    expect([fork.storageAt(5n, 1n), chain.storageAt(5n, 1n), chain.block(2)]).toEqual([2n, 0n, undefined]);
  });

  test('forgets all but the first and the newest blocks', () => {
    const chain = chainOf(7, { keepBlocks: 2, keepFirst: 2 });
    expect([0, 1, 2, 3, 4, 5, 6].filter((number) => chain.block(number))).toEqual([0, 1, 5, 6]);
    expect(() => chain.storageAt(5n, 1n, 3)).toThrow('no block 3');
  });

  test('signs the block hash', () => {
    const chain = chainOf(2, { privateKey: 0x123n });
    const { r, s } = chain.signature(chain.head);
    const point = getPublicKey('0x123', true);
    const holds = (block) => verify(new Signature(r, s), toHex(block.hash), point);
    expect([holds(chain.head), holds(chain.block(0))]).toEqual([true, false]);
    expect(chain.publicKey).toBe(BigInt(`0x${Buffer.from(point.slice(1)).toString('hex')}`));
  });

  test('refuses a key that no trie can hold', () => {
    expect(() => chainOf(0).mine({ storage: [[5n, MAX_KEY + 1n, 1n]] })).toThrow('trie keys are below 2^251');
  });
});
