import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { LeafSearch } from '../../src/verify/leaves.js';
import { hasher } from '../support/world.js';

const NODES = 3000;
const STATE = { classHash: 7n, nonce: 1n, storageRoot: 1n };
const LEAF = [STATE.storageRoot, STATE.nonce, 0n].reduce((hash, felt) => hasher.pedersen(hash, felt), STATE.classHash);

test.each([
  ['one list', (nodes) => [nodes]],
  ['a list each', (nodes) => nodes.map((node) => [node])],
])('the search for a storage root reads a few nodes in each round, when they are in %s', (_, lists) => {
  let read = 0;
  // Each is the parent of the next, so the first is the top.
  const nodes = Array.from({ length: NODES }, (_, index) => ({
    node: { path: '0x0', length: 1, child: toHex(BigInt(index + 2)) },
    get node_hash() {
      read++;
      return toHex(BigInt(index + 1));
    },
  }));
  const answer = { leaves: [{ ...STATE, storageRoot: undefined }], storageNodes: lists(nodes) };
  const search = new LeafSearch(hasher, [answer as never]);
  while (!search.stateOf(LEAF) && !search.exhausted) {
    read = 0;
    search.hashMore([]);
    expect(read).toBeLessThan(NODES / 2);
  }
  expect(search.stateOf(LEAF)).toEqual(STATE);
});
