import { expect, test, vi } from 'vitest';
import { mapInChunks, paced, pause } from '../../src/core/pace.js';
import { decodeAnswer } from '../../src/verify/answer.js';
import { proveFromAnswers } from '../../src/verify/checker.js';
import { noFacts } from '../../src/verify/facts.js';
import { hasher, scattered, smallChain, TOKEN } from '../support/world.js';
import { proofOf } from './support.js';

const spendTheSlice = () => {
  while (!pause());
};

test('steps that find the slice spent run in a later turn, in order, unless they are aborted', async () => {
  spendTheSlice();
  const ran = [];
  const steps = [paced(() => ran.push(1)), paced(() => ran.push(2), AbortSignal.abort()), paced(() => ran.push(3))];
  const short = mapInChunks([0], 1, (chunk) => [ran.push(...chunk)]);
  expect(ran).toEqual([0]);
  const [, aborted] = await Promise.allSettled([...steps, short]);
  expect([ran, aborted.status]).toEqual([[0, 1, 3], 'rejected']);
});

test('a large proof is hashed in large batches, each node once, with a turn of the event loop between them', async () => {
  const chain = smallChain();
  const keys = scattered(600);
  chain.mine({ storage: keys.map((key) => [TOKEN, key, key]) });
  const answer = decodeAnswer(proofOf(chain, { storage: [[TOKEN, keys]] }));
  let hashedInTurn = 0;
  const batches = [];
  const pedersenBatch = (pairs) => {
    if (pairs.length === 0) return [];
    batches.push(pairs.length);
    hashedInTurn += pairs.length;
    expect(hashedInTurn).toBeLessThan(600);
    setImmediate(() => {
      hashedInTurn = 0;
    });
    spendTheSlice();
    return hasher.pedersenBatch(pairs);
  };
  const questions = keys.map((key) => ({ kind: 'slot', address: TOKEN, key }));
  const paths = await proveFromAnswers({ ...hasher, pedersenBatch }, noFacts(), [answer], chain.head, questions);

  expect(paths.map(({ leaf }) => leaf)).toEqual(keys);
  const leafHashes = 3;
  const nodes = answer.contractNodes.length + answer.storageNodes[0].length;
  expect(batches.reduce((sum, size) => sum + size)).toBe(nodes + leafHashes);
  expect(batches.length).toBeLessThan(nodes / 64);
});

test('a proof gives the same outcomes when its nodes are hashed as bytes and as bigints, with any one node false', async () => {
  const chain = smallChain();
  const keys = scattered(60);
  chain.mine({ storage: keys.map((key) => [TOKEN, key, key]) });
  const honest = decodeAnswer(proofOf(chain, { storage: [[TOKEN, keys]] }));
  const questions = keys.map((key) => ({ kind: 'slot', address: TOKEN, key }));
  const pedersenBatch = vi.fn((pairs) => hasher.pedersenBatch(pairs));
  const outcomes = async (using, answer) =>
    (await proveFromAnswers(using, noFacts(), [answer], chain.head, questions)).map((read) => read.code ?? read.leaf);

  const [nodes] = honest.storageNodes;
  expect(await outcomes({ ...hasher, pedersenBatch }, honest)).toEqual(keys);
  expect(pedersenBatch.mock.calls.flat(2).length).toBeGreaterThan(nodes.length);
  for (const [index, { node_hash, node }] of nodes.entries()) {
    const forged = { node_hash, node: { ...node, [node.child ? 'child' : 'left']: '0x666' } };
    const answer = { ...honest, storageNodes: [nodes.with(index, forged)] };
    const found = await outcomes({ ...hasher, pedersenBatch }, answer);
    expect(found).toEqual(await outcomes(hasher, answer));
    expect(new Set(found.filter((outcome, at) => outcome !== keys[at]))).toEqual(new Set(['NODE_HASH_MISMATCH']));
  }
});
