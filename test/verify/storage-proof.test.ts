import { describe, expect, test } from 'vitest';
import { Chain } from '../../src/demo/chain.js';
import { storageAddress, verifyStorageProof } from '../../src/verify/index.js';
import { REAL_NODES } from '../support/node.js';
import { ACCOUNT, CLASS, hasher, smallChain, TOKEN, tick } from '../support/world.js';
import { reason } from '../trie/support.js';
import { proofOf, trustOf } from './support.js';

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
