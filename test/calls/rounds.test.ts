import { expect, test } from 'vitest';
import { selector } from '../../src/cairo/address.js';
import { shortString, toHex } from '../../src/core/felt.js';
import { callRunner } from '../support/call-runner.js';
import { startClient } from '../support/library.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { classOf, deploy, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { scattered, smallChain, tick } from '../support/world.js';
import { A, B, GET_CLASS, SIMULATE, startProbe } from './support.js';

const keysAsked = (node) =>
  node.calls.flatMap(({ params }) => params.contracts_storage_keys ?? []).flatMap((entry) => entry.storage_keys);

test('a function is named by its name or its selector', async () => {
  const { client } = await startProbe();
  const names = ['read', selector('read'), toHex(selector('read')), String(selector('read'))];
  const results = await client.read((state) => Promise.all(names.map((name) => state.call(A, name, ['0x7']))));
  expect(results).toEqual([[8n], [8n], [8n], [8n]]);
});

test('100 balances over 20 known tokens, for new owners, take one proof call on Juno', async () => {
  const chain = smallChain();
  const [tokens, owners] = [scattered(20, 1n), scattered(5, 2n)];
  const shares = owners.map((owner, index) => [slotOf('shares', owner), BigInt(index)]);
  deploy(chain, REBASING_TOKEN, tokens, [[slotOf('rate'), 3n], ...shares]);
  const node = await startNode(chain, 'juno-new');
  const client = await startClient({ rpc: [node.url] });
  const page = (list) =>
    client.read((state) => Promise.all(tokens.flatMap((at) => list.map((one) => state.call(at, 'balance_of', [one])))));

  expect(await node.proofCallsOf(() => page([0x123n]))).toBe(2);
  expect(node.count(GET_CLASS)).toBe(1);
  tick(chain);
  node.calls.length = 0;
  expect(await page(owners)).toEqual(tokens.flatMap(() => owners.map((_, index) => [3n * BigInt(index), 0n])));
  expect(node.calls.map(({ method }) => method).sort()).toEqual([HEADER, PROOF]);
});

test('the first call shares its first round with the slots that are read beside it', async () => {
  const { client, node } = await startProbe();
  await client.read((state) => Promise.all([state.call(A, 'sum', [3]), state.slot(B, 1)]));
  expect(node.count(PROOF)).toBe(1);
});

test('calls share their rounds, and a repeat takes one', async () => {
  const { client, node, chain, call } = await startProbe('juno-new');
  await call('sum', 1);
  const both = () => client.read((state) => Promise.all([1, 20].map((key) => state.call(A, 'follow', [key, 5]))));
  expect(await node.proofCallsOf(both)).toBeLessThanOrEqual(5);
  chain.mine({ storage: [[A, 5n, 99n]] });
  expect(await node.proofCallsOf(async () => expect(await both()).toEqual([[99n], [25n]]))).toBe(1);
});

test('what is remembered is only a guess', async () => {
  const { chain, call, client } = await startProbe();
  expect(await call('follow', 1, 3)).toEqual([4n]);
  const before = chain.head.number;
  chain.mine({ storage: [[A, 1n, 30n]] });
  expect(await call('follow', 1, 3)).toEqual([32n]);
  expect(await client.read((state) => state.call(A, 'follow', [1, 3]), { at: { number: before } })).toEqual([4n]);

  chain.mine({ deploy: [[A, deploy(chain, REBASING_TOKEN, [])]] });
  await expect(call('follow', 1, 3)).rejects.toMatchObject({ code: 'CALL_REVERTED', reason: 'ENTRY_POINT_NOT_FOUND' });
  expect(await call('decimals')).toEqual([18n]);
  await expect(client.read((state) => state.call(A, 'decimals'), { at: { number: 0 } })).rejects.toMatchObject({
    code: 'CONTRACT_NOT_FOUND',
  });
});

test('a run that a wrong guess sends astray asks for few keys', async () => {
  const { call, node } = await startProbe();
  expect(await call('search')).toEqual([1n]);
  expect(keysAsked(node).length).toBeLessThan(50);
});

test('a call of many slices and many reads takes few rounds, and one when repeated', async () => {
  const { call, node, chain } = await startProbe('juno-new');
  const sum = async () => expect(await call('sum_slots', 4000)).toEqual([860n]);
  expect(await node.proofCallsOf(sum)).toBeLessThanOrEqual(6);
  chain.mine({ storage: [[A, 9000n, 1n]] });
  expect(await node.proofCallsOf(sum)).toBe(1);
});

test('a call of many rounds ends on a node that proves only its head, while its contract changes in each block', async () => {
  const { call, node, chain } = await startProbe('juno-new', { cacheMb: 0 });
  node.afterCall = ({ method }) => {
    if (method === PROOF && node.count(PROOF) % 3 === 0) chain.mine({ storage: [[A, 0n, BigInt(node.calls.length)]] });
  };
  expect(await call('follow', 1, 15)).toEqual([16n]);
  expect(chain.head.number).toBeGreaterThan(5);
});

test('a call sees its own block, never the one of an earlier call', async () => {
  const { call, chain } = await startProbe();
  for (let block = 0; block < 2; block++) {
    const { number, timestamp, header } = chain.head;
    expect(await call('block')).toEqual([number, timestamp, header.sequencer_address].map(BigInt));
    tick(chain);
  }
});

test('a header that was not recomputed serves only the calls that do not depend on it', async () => {
  const { call, node } = await startProbe();
  node.lie(HEADER, (header) => delete header.receipt_commitment);
  expect(await call('read', 1)).toEqual([2n]);
  await expect(call('revert')).rejects.toMatchObject({ code: 'CALL_REVERTED' });
  await expect(call('block')).rejects.toMatchObject({
    code: 'PROOF_UNAVAILABLE',
    message: expect.stringMatching(/RPC 0\.10/),
  });
});

test("the chain id is the node's with no anchor, and with one it must be given", async () => {
  const { call, chain, node } = await startProbe();
  expect(await call('chain_id')).toEqual([shortString(chain.chainId)]);
  const ask = async (options, name) => {
    const client = await startClient({ rpc: [node.url], checkpoint: [chain.head.hash], ...options });
    return client.read((state) => state.call(A, name));
  };
  await expect(ask({}, 'chain_id')).rejects.toMatchObject({
    code: 'CALL_UNSUPPORTED',
    message: expect.stringMatching(/`chainId` option/),
  });
  expect(await ask({}, 'caller')).toEqual([0n]);
  expect(await ask({ chainId: chain.chainId }, 'chain_id')).toEqual([shortString(chain.chainId)]);
});

test('a library call needs its class in the classes trie of that block', async () => {
  const { chain, client, call } = await startProbe();
  const before = chain.head.number;
  const calldata = [deploy(chain, REBASING_TOKEN, []), selector('decimals'), 0];
  expect(await call('library', ...calldata)).toEqual([18n]);
  await expect(client.read((state) => state.call(A, 'library', calldata), { at: { number: before } })).rejects.toThrow(
    /is not declared/,
  );
});

test("a node's list of reads saves rounds, and a node that has none is asked once", async () => {
  const rounds = [];
  for (const listsReads of ['version-0-too', 'version-3']) {
    const { call, node, chain } = await startProbe('plain', { cacheMb: 0 }, { listsReads });
    node.simulated.run = await callRunner(chain);
    rounds.push(await node.proofCallsOf(async () => expect(await call('follow', 1, 8)).toEqual([9n])));
    await call('follow', 20, 4);
    expect(node.count(SIMULATE)).toBe(listsReads === 'version-3' ? 1 : 2);
  }
  expect(rounds[0]).toBeLessThanOrEqual(3);
  expect(rounds[1]).toBe(9);
});

test.each([
  ['is empty', (result) => Object.assign(result, { initial_reads: {} })],
  ['is malformed', (result) => Object.assign(result, { initial_reads: { storage: [7] } })],
  [
    'has false values',
    ({ initial_reads }) => initial_reads.storage.map((read) => Object.assign(read, { value: '0x9' })),
  ],
  [
    'names other keys',
    ({ initial_reads }) => initial_reads.storage.map((read) => Object.assign(read, { key: '0x99' })),
  ],
  ['names another class', ({ initial_reads }) => Object.assign(initial_reads.class_hashes[0], { class_hash: '0x99' })],
])('a list of reads that %s changes nothing', async (_, alter) => {
  const { call, node, chain } = await startProbe('pathfinder');
  node.simulated.run = await callRunner(chain);
  node.lie(SIMULATE, alter);
  expect(await call('follow', 1, 4)).toEqual([5n]);
  expect(node.count(SIMULATE)).toBe(1);
});

test('a list of reads that never comes is not waited for', async () => {
  const { call, node } = await startProbe('pathfinder');
  node.intercept = ({ method }, answer) => (method === SIMULATE ? new Promise(() => {}) : answer());
  expect(await call('follow', 1, 4)).toEqual([5n]);
});

test('a changed class, a changed slot and a withheld class are errors, and never reverts', async () => {
  const { call, node } = await startProbe();
  node.lie(GET_CLASS, (result) => Object.assign(result, classOf(REBASING_TOKEN).sierra));
  await expect(call('decimals')).rejects.toMatchObject({ code: 'PROOF_INVALID', reason: 'CLASS_HASH_MISMATCH' });
  node.lie(GET_CLASS);

  const withhold = ({ method }, answer) =>
    method === GET_CLASS ? { error: { code: 28, message: 'Class hash not found' } } : answer();
  node.intercept = withhold;
  await expect(call('read', 1)).rejects.toMatchObject({ code: 'PROOF_UNAVAILABLE' });
  node.intercept = undefined;
  expect(await call('sum', 1)).toEqual([1n]);

  // Not even a caller that catches failures is told of it.
  const inner = [A, selector('library'), 3, 0xc1a55n, 1, 0];
  await expect(call('try_then_read', 1, ...inner)).rejects.toMatchObject({ code: 'PROOF_UNAVAILABLE' });

  node.lie(PROOF, ({ contracts_storage_proofs }) => {
    for (const { node } of contracts_storage_proofs.flat()) if (node.left === '0x1f') node.left = '0x20';
  });
  await expect(call('read', 30)).rejects.toMatchObject({ code: 'PROOF_INVALID' });
});

test('the calls of one operation share one budget, and the next operation has a new one', async () => {
  const { client, call } = await startProbe('plain', { maxCallSteps: 100_000 });
  const sums = (counts) => client.read((state) => Promise.all(counts.map((count) => state.call(A, 'sum', [count]))));
  await expect(sums(Array.from({ length: 100 }, (_, index) => 1000 + index))).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringMatching(/100000 steps \(the `maxCallSteps` option\)/),
  });
  expect(await call('sum', 1000)).toEqual([500_500n]);
});

test.each([
  [[A, 'balance of'], /function name: names are printable ASCII/],
  [[A, ''], /function name: it is empty/],
  [[A, undefined], /exactly one of/],
  [[A, '0xzz'], /Invalid selector/],
  [[A, 'read', 1], /expected an array/],
  [[A, 'read', [1, -1]], /calldata\[1\].*negative/],
  [[2n ** 251n, 'read'], /Invalid address/],
  [[A, 'read', new Array(10_001).fill(0)], /the limit is 10000/],
])('bad input %# is refused with its cause', async (input, message) => {
  const { client } = await startProbe();
  await expect(client.read((state) => state.call(...input))).rejects.toThrow(message);
});
