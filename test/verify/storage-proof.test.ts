import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { P, shortString, toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { storageAddress, verifyStorageProof } from '../../src/verify/index.js';
import { REAL_NODES } from '../support/node.js';
import { ACCOUNT, CLASS, hasher, scattered, smallChain, TOKEN, tick } from '../support/world.js';
import { entriesOf, KEY_SHAPES, keyNear, reason, SEED } from '../trie/support.js';
import { alterations, pathsIn, proofOf, replaced, trustOf, valueAt } from './support.js';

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

describe('what nodes send', () => {
  const chain = smallChain();
  tick(chain, 10);
  const request = {
    storage: [
      [TOKEN, [1n]],
      [ACCOUNT, [1n]],
      [1n, [0n]],
    ],
  };
  const expected = [10n, 0x5161n, chain.block(0).hash];
  const slotsOf = async (result) => {
    const state = await verifyStorageProof(result, trustOf(chain));
    return request.storage.map(([address, [key]]) => state.slot(address, key));
  };

  test.each(REAL_NODES)('%s proves three contracts, one with class hash 0', async (profile) => {
    expect(await slotsOf(proofOf(chain, request, profile))).toEqual(expected);
  });

  test.each([
    [
      'padded upper-case hex',
      (text) => text.replace(/0x(\w+)/g, (_, hex) => `0x${hex.toUpperCase().padStart(64, '0')}`),
    ],
    ['no storage roots', (text) => text.replace(/,"storage_root":"\w+"/g, '')],
    ['null for an empty list', (text) => text.replace('[]', 'null')],
    ['null for the fields of the other kind of node', (text) => text.replaceAll('"left"', '"child":null,"left"')],
  ])('%s', async (_, rewrite) => {
    const text = JSON.stringify(proofOf(chain, request));
    expect(rewrite(text)).not.toBe(text);
    expect(await slotsOf(JSON.parse(rewrite(text)))).toEqual(expected);
  });

  test('Madara gives no storage root for a contract whose storage was not asked', async () => {
    const state = await verifyStorageProof(proofOf(chain, { contracts: [TOKEN] }, 'madara'), trustOf(chain));
    expect(() => state.contract(TOKEN)).toThrow(reason('CONTRACT_LEAF_MISMATCH'));
  });

  test.each([false, true])('an empty state, with alwaysCombineRoots %s', async (alwaysCombineRoots) => {
    const empty = new Chain(hasher, { alwaysCombineRoots });
    empty.mine();
    const state = await verifyStorageProof(proofOf(empty, request), trustOf(empty));
    expect([state.contract(TOKEN), state.slot(TOKEN, 1n), state.classLeaf(CLASS)]).toEqual([null, 0n, 0n]);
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

describe('the arguments', () => {
  const chain = smallChain();
  const result = proofOf(chain, { storage: [[TOKEN, [1n]]] });

  test('felts go in as bigint, hex or decimal, and the reads need no `this`', async () => {
    const { slot, contractsRoot, classesRoot } = await verifyStorageProof(result, {
      stateRoot: String(chain.head.stateRoot),
    });
    expect([slot(TOKEN, 1n), slot(' 0X070C3 ', '0x01'), slot(String(TOKEN), 1)]).toEqual([10n, 10n, 10n]);
    expect([contractsRoot, classesRoot]).toEqual([chain.head.contractsRoot, chain.head.classesRoot]);
  });

  test.each([undefined, null, {}, { stateRoot: null }])('the state root is never taken from the proof: %j', (trust) =>
    expect(verifyStorageProof(result, trust)).rejects.toEqual(reason('BAD_USER_INPUT', /state root: it is missing/)),
  );

  test('a caller who changes what it was given changes no later read', async () => {
    const state = await verifyStorageProof(result, trustOf(chain));
    state.contract(TOKEN).storageRoot = 0n;
    expect(state.slot(TOKEN, 1n)).toBe(10n);
  });

  test('storageAddress gives the slot of a variable and of an entry under it', async () => {
    const name = 0x341c1bdfd89f69748aa00b5742b03adbffd79b8e80cab5c50d91cd8c2a79be1n;
    expect(await storageAddress('ERC20_name')).toBe(name);
    expect(await storageAddress('ERC20_name', [{ felt: ACCOUNT }])).toBe(hasher.pedersen(name, ACCOUNT));
  });
});
