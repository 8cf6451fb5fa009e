import { describe, expect, test } from 'vitest';
import { ancestorHash, MAX_WALK } from '../../src/anchor/ancestry.js';
import { toHex } from '../../src/core/felt.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { tick } from '../support/world.js';
import { anchoredGateway, chainOf, forgery, headerAt, readAt, served, untrusted } from './support.js';

const TOP = 2100;
const chain = chainOf(TOP);
const grown = chain.fork();
tick(grown, 30);

const at = (number) => `{ number: ${number} }`;

/** Shows `forged` to whoever asks for block `number`, and the true chain to the anchor. */
function splice(node, forged, number) {
  const honest = node.simulated.chain;
  node.intercept = async ({ params }, answer) => {
    node.simulated.chain = params?.block_id?.block_number === number ? forged : honest;
    return answer();
  };
}

describe.each(['CHECKPOINT', 'L1'])('%s', (kind) => {
  async function anchored(profile = 'plain') {
    const node = await startNode(grown, profile);
    return { node, ...(await anchoredGateway(node, { [kind]: chain })) };
  }

  test('vouches for a block thousands behind in four calls', async () => {
    const { node, gateway } = await anchored();
    expect(await gateway.data(readAt(at(7)))).toEqual(served(7, [kind]));
    expect([node.count(HEADER), node.count(PROOF)]).toEqual([2, 2]);
  });

  test.each([
    [1, 0],
    [9, 0],
    [10, 1],
  ])('vouches %i behind with %i proofs of contract 0x1', async (distance, proofs) => {
    const { node, gateway } = await anchored();
    expect((await gateway.data(headerAt(at(TOP - distance)))).block.trust.anchors).toEqual([kind]);
    expect(node.count(PROOF)).toBe(proofs);
    expect(node.count(HEADER)).toBeLessThanOrEqual(proofs ? 2 : distance + 1);
  });

  test('never vouches for a descendant, and says what to do', async () => {
    const { gateway } = await anchored();
    for (const query of [readAt(), readAt(at(TOP + 1)), readAt(at(TOP + 10))]) {
      expect(await gateway.failure(query)).toEqual(untrusted(/ 2100\b.*explicit `at`.*archive node/));
    }
  });

  test.each([
    ['plain', 1],
    ['plain', 5],
    ['plain', 40],
    ['juno-new', 40],
  ])('refuses a forged block that a %s node slips in %i behind', async (profile, distance) => {
    const { node, gateway } = await anchored(profile);
    splice(node, forgery(chain, TOP - distance), TOP - distance);
    const message = `refuses block ${TOP - distance} .*names block ${toHex(chain.block(TOP - distance).hash)}`;
    expect(await gateway.failure(headerAt(at(TOP - distance)))).toEqual(untrusted(new RegExp(message)));
  });

  test('walks the parents where the node cannot prove at the anchored block, but only so far', async () => {
    const { node, gateway } = await anchored('pathfinder');
    expect((await gateway.data(headerAt(at(TOP - 70)))).block.trust.anchors).toEqual([kind]);
    const walked = node.count(HEADER);
    expect(walked).toBeLessThanOrEqual(71);
    expect(await gateway.failure(headerAt(at(TOP - MAX_WALK - 1)))).toEqual(untrusted(/cannot prove.*archive node/));
    expect(node.count(HEADER)).toBe(walked + 1);
  });
});

test('a forged record in contract 0x1 links nothing', async () => {
  const node = await startNode(chain);
  const { gateway } = await anchoredGateway(node, { CHECKPOINT: chain });
  const forged = forgery(chainOf(20), 5);
  splice(node, forged, 7);
  const [truth, lie] = [chain, forged].map((source) => toHex(source.block(7).hash));
  node.lie(PROOF, (proof) => Object.assign(proof, JSON.parse(JSON.stringify(proof).replaceAll(truth, lie))));
  expect(await gateway.failure(headerAt(at(7)))).toEqual(untrusted(/No anchor vouches for block 7/));
});

test('each of several checkpoints serves, and one that the node lacks is in no way', async () => {
  const node = await startNode(chain, 'juno-new');
  const checkpoint = [0xdeadn, chain.block(2000).hash, chain.block(20).hash];
  const gateway = await startGateway({ rpc: node.url, checkpoint });
  for (const number of [18, 20, 1995]) await gateway.data(headerAt(at(number)));
  expect(node.count(PROOF)).toBe(0);
  expect(await gateway.failure(headerAt())).toEqual(untrusted(/no block 0xdead.*explicit `at`/));
});

test('a block has no ancestor above its own height', async () => {
  const block = { number: 5, hash: 0x5n, parentHash: 0x4n };
  const chain = { lineage: async (top) => [top] };
  const ancestorAt = (number: number) => ancestorHash(chain, block, number, new AbortController().signal);
  expect([await ancestorAt(4), await ancestorAt(5)]).toEqual([0x4n, 0x5n]);
  await expect(ancestorAt(6)).rejects.toMatchObject({ code: 'BLOCK_NOT_FOUND' });
});
