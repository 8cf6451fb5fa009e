import { pedersen, poseidonHashMany } from '@scure/starknet';
import { expect, test } from 'vitest';
import { slotCalldata } from '../../src/client/index.js';
import { P, shortString, toHex } from '../../src/core/felt.js';
import { chainWithStorage, STORE, withStorage } from '../ranges/support.js';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { scattered } from '../support/world.js';

const hash = (a: bigint, b: bigint) => BigInt(pedersen(a, b));

/** Reads the felts in the order of Alexandria's structs, and follows them from the state root down to the value. */
function valueIn(calldata: bigint[]) {
  const felts = [...calldata];
  const take = (count: number) => felts.splice(0, count);
  const descend = (key: bigint) => {
    let [root, next, left]: [bigint?, bigint?, bigint?] = [undefined, undefined, 251n];
    for (let [count] = take(1); count > 0n; count--) {
      const isEdge = take(1)[0] === 1n;
      const [first, second, length = 1n] = take(isEdge ? 3 : 2);
      const own = isEdge ? (hash(second, first) + length) % P : hash(first, second);
      root ??= own;
      expect(own).toBe(next ?? root);
      left -= length;
      const bits = BigInt.asUintN(Number(length), key >> left);
      if (isEdge) expect(first).toBe(bits);
      next = isEdge || bits === 1n ? second : first;
    }
    expect(left).toBe(0n);
    return { root, leaf: next };
  };
  const [stateRoot, address, key, classesRoot] = take(4);
  const contracts = descend(address);
  const [classHash, nonce, version] = take(3);
  const storage = descend(key);
  expect(felts).toEqual([]);
  expect([storage.root, nonce, version].reduce(hash, classHash)).toBe(contracts.leaf);
  expect(poseidonHashMany([shortString('STARKNET_STATE_V0'), contracts.root, classesRoot])).toBe(stateRoot);
  return { stateRoot, address, key, value: storage.leaf };
}

test("a slot's calldata leads from the state root to its value", async () => {
  const { chain, slots, gateway } = await withStorage(scattered(40));
  chain.mine({ nonces: [[STORE, 5n]] });
  const { key, value } = slots[17];
  const { contract } = await gateway.data(
    `{ contract(address: "${toHex(STORE)}") { slot(key: "${key}") { calldata } } }`,
  );
  expect(valueIn(contract.slot.calldata.map(BigInt))).toEqual({
    stateRoot: chain.head.stateRoot,
    address: STORE,
    key: BigInt(key),
    value: BigInt(value),
  });
});

test.each([
  ['an empty slot', [4n, 64n], STORE, 9n, /holds 0/],
  ['an address with no contract', [4n], 0xdeadn, 4n, /no contract/],
  ['a slot whose neighbour is set', [4n, 5n], STORE, 4n, /ends in an edge/],
  ["a contract's only slot", [4n], STORE, 4n, /251 bits/],
])('%s is refused, as that verifier would panic', async (_, keys, address, key, cause) => {
  const client = await startClient({ rpc: [(await startNode(chainWithStorage(keys).chain)).url] });
  await expect(client.read((state) => slotCalldata(state, address, key))).rejects.toMatchObject({
    code: 'PROOF_UNAVAILABLE',
    message: expect.stringMatching(cause),
  });
});
