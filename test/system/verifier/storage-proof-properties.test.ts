import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { P, shortString, toHex } from '../../../src/core/felt.js';
import { Chain } from '../../../src/demo/chain.js';
import { verifyStorageProof } from '../../../src/verify/index.js';
import { REAL_NODES } from '../../support/node.js';
import { CLASS, hasher, scattered, TOKEN } from '../../support/world.js';
import { entriesOf, KEY_SHAPES, keyNear, SEED } from '../../trie/support.js';
import { alterations, pathsIn, proofOf, replaced, trustOf, valueAt } from '../../verify/support.js';

/** One set of entries as a contract's slots, as contracts with nonces, and as classes; and some keys to ask for. */
function worldOf(shape: string) {
  return entriesOf(shape)
    .chain((entries) =>
      fc.tuple(fc.constant(entries), fc.array(keyNear(entries.map(([key]) => key)), { minLength: 1, maxLength: 3 })),
    )
    .map(([entries, asked]) => {
      const chain = new Chain(hasher);
      const others = entries.filter(([key]) => key !== TOKEN);
      chain.mine({
        deploy: [[TOKEN, CLASS], ...others.map(([key]) => [key, CLASS])],
        storage: entries.map(([key, value]) => [TOKEN, key, value]),
        nonces: others,
        declare: entries,
      });
      const values = new Map(entries);
      const truths = asked.flatMap((key) => {
        const value = values.get(key);
        const classLeaf = value ? hasher.poseidon(shortString('CONTRACT_CLASS_LEAF_V0'), value) : 0n;
        return [
          [(state) => state.slot(TOKEN, key), value ?? 0n],
          [(state) => state.contract(key), value ? { classHash: CLASS, nonce: value, storageRoot: 0n } : null],
          [(state) => state.classLeaf(key), classLeaf],
        ];
      });
      return { chain, truths, request: { storage: [[TOKEN, asked]], contracts: asked, classes: asked } };
    });
}

/** How many reads of a proof were refused. Any other must give the truth. */
async function refusalsOf(result, { chain, truths }) {
  const refused = (error) => void expect(error.name).toBe('ProofError');
  const state = await verifyStorageProof(result, trustOf(chain)).catch(refused);
  if (!state) return truths.length;
  return truths.filter(([read, truth]) => {
    let value: unknown;
    try {
      value = read(state);
    } catch (error) {
      refused(error);
      return true;
    }
    expect(value).toEqual(truth);
    return false;
  }).length;
}

describe.each(KEY_SHAPES)('on %s keys', (shape) => {
  test('every honest proof passes, from any node', async () => {
    const profiles = fc.constantFrom('plain', ...REAL_NODES.filter((name) => name !== 'pathfinder'));
    const property = fc.asyncProperty(worldOf(shape), profiles, async (world, profile) => {
      expect(await refusalsOf(proofOf(world.chain, world.request, profile), world)).toBe(0);
    });
    await fc.assert(property, { seed: SEED, numRuns: 40 });
  });

  test('no change to a proof yields another value', async () => {
    const property = fc.asyncProperty(worldOf(shape), fc.gen(), async (world, draw) => {
      const honest = proofOf(world.chain, world.request);
      const paths = pathsIn(honest);
      const anyPath = () => paths[draw(fc.nat, paths.length - 1)];
      const lies = [
        () => replaced(honest, anyPath(), undefined),
        () => replaced(honest, anyPath(), valueAt(honest, anyPath())),
        () => replaced(honest, anyPath(), toHex(draw(fc.bigInt, 0n, P))),
        () => replaced(honest, anyPath(), draw(fc.nat, 252)),
      ];
      for (const lie of [...lies, ...lies, ...lies]) await refusalsOf(lie(), world);
    });
    await fc.assert(property, { seed: SEED, numRuns: 25 });
  });

  test('each felt and length of each node is needed', async () => {
    const property = fc.asyncProperty(worldOf(shape), async (world) => {
      for (const [path, altered] of alterations(proofOf(world.chain, world.request))) {
        if (/\.node(_hash|\.)|tree_root/.test(path)) expect(await refusalsOf(altered, world), path).toBeGreaterThan(0);
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: 3 });
  });
});

describe('the wrong storage roots of an older Juno', () => {
  async function slotsAmong(addresses: bigint[], withStorage: number, nonceOf: (index: number) => number) {
    const chain = new Chain(hasher);
    const asked = addresses.slice(0, withStorage);
    chain.mine({
      deploy: addresses.map((address) => [address, CLASS]),
      nonces: addresses.map((address, index) => [address, BigInt(nonceOf(index))]),
      storage: asked.map((address) => [address, 1n, address]),
    });
    const request = { storage: asked.map((address) => [address, [1n]]), contracts: addresses.slice(withStorage) };
    const state = await verifyStorageProof(proofOf(chain, request, 'juno-old'), trustOf(chain));
    expect(asked.map((address) => state.slot(address, 1n))).toEqual(asked);
  }

  test('are found beside many contracts that were asked for their address alone', () =>
    slotsAmong(scattered(800), 30, (index) => index + 1));

  test('are found for any number of contracts with the same class and nonce', () =>
    slotsAmong(scattered(300), 300, () => 1));
});
