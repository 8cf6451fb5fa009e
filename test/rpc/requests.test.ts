import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { compiledClassHash } from '../../src/verify/class/index.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { STATE_UPDATE } from '../support/node.js';
import { hasher, MOVED, scattered, TOKEN, tick } from '../support/world.js';
import { account, openRpcSocket, request, rpcOf, startRpc, token } from './support.js';

const slot = (key: string, id: unknown = key, block: unknown = 'latest') =>
  request('getStorageAt', [token, key, block], id);

test('parameters go by name or by position, and may be left out when there are none', async () => {
  const { ask, post } = await startRpc();
  const named = { block_id: 'latest', key: `0x${'1'.padStart(64, '0')}`, contract_address: token.toUpperCase() };
  const expected = { result: '0xb', proof: 'proven' };
  expect([await ask('getStorageAt', [token, '0x01', 'latest']), await ask('getStorageAt', named)]).toEqual([
    expected,
    expected,
  ]);
  expect((await post({ jsonrpc: '2.0', id: 'a', method: 'starknet_blockNumber' })).body).toEqual({
    jsonrpc: '2.0',
    id: 'a',
    result: 1,
  });
});

test.each([
  ['text that is not JSON', '{', -32700],
  ['an empty batch', [], -32600],
  ['a batch of 1,001', Array(1001).fill(request('blockNumber')), -32600],
  ['another protocol', { ...request('blockNumber'), jsonrpc: '1.0' }, -32600],
  ['an id that has lost digits', request('blockNumber', [], 2 ** 60), -32600],
  ['an unknown method', request('getEverything'), -32601],
  ['a subscription without a socket', request('subscribeNewHeads'), -32601],
  ['a missing parameter', request('getNonce', ['latest']), -32602],
  ['one parameter too many', request('getNonce', ['latest', account, 1]), -32602],
  ['a tag of RPC 0.8', request('getNonce', ['pending', account]), -32602],
  ['an address that is no felt', request('getNonce', ['latest', `0x${'f'.repeat(64)}`]), -32602],
])('%s is refused, and no node is asked', async (_, body, code) => {
  const { node, post } = await startRpc();
  const answer = await post(body);
  expect([answer.status, answer.body.error.code, answer.proof, node.calls]).toEqual([200, code, null, []]);
});

test('a batch keeps its order and its ids, and notifications get nothing', async () => {
  const { post } = await startRpc();
  const { id: _, ...notification } = slot('0x1');
  const { body } = await post([slot('0x2', 0), notification, 7, slot('0x1', null)]);
  expect(body.map(({ id, result, error }) => [id, result ?? error.code])).toEqual([
    [0, '0x15'],
    [null, -32600],
    [null, '0xb'],
  ]);
  expect((await post([notification])).body).toBeNull();
  expect((await post(slot('0x1'))).body.result).toBe('0xb');
});

test('the reads of a batch see one block while the head moves, and share a proof call', async () => {
  const { chain, node, post } = await startRpc();
  const keys = scattered(20).map(toHex);
  expect(
    await node.proofCallsOf(() => post([...keys.map((key) => slot(key)), request('getNonce', ['latest', account])])),
  ).toBe(1);

  const mine = () => chain.mine({ storage: [[TOKEN, 1n, BigInt(chain.head.number + 1)]] });
  mine();
  node.afterCall = () => void mine();
  const { body } = await post([request('blockNumber'), slot('0x1'), request('getBlockWithTxHashes', ['latest'], 2)]);
  const [number, value, block] = body.map(({ result }) => result);
  expect([Number(value), block.block_number]).toEqual([number, number]);
});

test('the header gives the weakest answer of a body', async () => {
  const { chain, post } = await startRpc({ forward: true });
  const trace = request('traceTransaction', [chain.head.transactions[0].receipt.transaction_hash]);
  const open = request('getBlockWithTxHashes', ['pre_confirmed']);
  const absent = request('getNonce', ['latest', '0xdead']);
  const bodies = [[slot('0x1'), absent], [slot('0x1'), open], [open, trace, absent], [request('nothing')]];
  const proofs = await Promise.all(bodies.map(async (body) => (await post(body)).proof));
  expect(proofs).toEqual(['proven', 'partial', 'forwarded', null]);
});

test('state from before the proof window fails, and is not forwarded', async () => {
  const { chain, node, ask } = await startRpc({ forward: true });
  node.simulated.profile = { ...node.simulated.profile, proofWindow: 2 };
  tick(chain, 5);
  const { error } = await ask('getStorageAt', [token, '0x1', { block_number: 1 }]);
  expect([error.code, error.data.code, node.count('starknet_getStorageAt')]).toEqual([-32603, 'PROOF_UNAVAILABLE', 0]);
});

test('l1_accepted is what Ethereum says, and fails without it', async () => {
  const ethereum = await startEthereum();
  const { chain, result } = await startRpc({ l1Rpc: ethereum.url, l1Core: CORE_CONTRACT });
  ethereum.settle(chain.block(0));
  expect(await result('getStorageAt', [token, '0x1', 'l1_accepted'])).toBe('0xa');
  const statusOf = async (id: unknown) => (await result('getBlockWithTxHashes', [id])).status;
  expect([await statusOf('l1_accepted'), await statusOf('latest')]).toEqual(['ACCEPTED_ON_L1', 'ACCEPTED_ON_L2']);

  const { error } = await (await startRpc()).ask('getStorageAt', [token, '0x1', 'l1_accepted']);
  expect(error.message).toContain('--l1-rpc');
});

test('each path speaks its own version', async () => {
  const { gateway } = await startRpc();
  const versions = ['/rpc', '/rpc/v0_10', '/rpc/v0_9'].map((path) => rpcOf(gateway.url, path).result('specVersion'));
  expect(await Promise.all(versions)).toEqual(['0.10.2', '0.10.2', '0.9.0']);
  expect((await gateway.get('/rpc')).status).toBe(405);
});

test('the path of an older version names the paths that are served', async () => {
  const { gateway } = await startRpc();
  const { status, body } = await rpcOf(gateway.url, '/rpc/v0_8').post(request('chainId'));
  expect([status, body.error.message]).toEqual([404, expect.stringContaining('Use /rpc/v0_10 or /rpc/v0_9')]);
});

test('a 0.9 state update is partial if it leaves out classes that a node calls migrated', async () => {
  const { chain, node, gateway } = await startRpc();
  const [old, current] = ['/rpc/v0_9', '/rpc/v0_10'].map((path) => rpcOf(gateway.url, path));
  const declared = async ({ ask }) => {
    const { result, proof } = await ask('getStateUpdate', ['latest']);
    const { declared_classes, migrated_compiled_classes = [] } = result.state_diff;
    return [declared_classes.length + migrated_compiled_classes.length, proof];
  };
  chain.mine({ declare: [[7n, 8n]] });
  expect(await declared(old)).toEqual([1, 'proven']);

  chain.mine({ declare: [[9n, 10n]] });
  node.lie(STATE_UPDATE, ({ state_diff: diff }) => {
    diff.migrated_compiled_classes = diff.declared_classes.splice(0);
  });
  expect([await declared(old), await declared(current)]).toEqual([
    [0, 'partial'],
    [1, 'proven'],
  ]);
});

test('as on Pathfinder, empty lists after the last key of a filter ask for no more keys', async () => {
  const { result, rpcUrl } = await startRpc();
  const count = async (keys) => (await result('getEvents', [{ keys, chunk_size: 10 }])).events.length;
  const keys = [[toHex(MOVED)], [], [], []];
  expect([await count(keys), await count([[], ['0x2'], []]), await count([[], [], []])]).toEqual([2, 1, 0]);
  const { ask, notice } = await openRpcSocket(rpcUrl);
  await ask('subscribeEvents', { keys });
  expect((await notice()).keys).toEqual([toHex(MOVED), '0x1']);
});

test.each([[[3]], [undefined]])('a compiled class comes with the segments that were hashed: %j', async (hashed) => {
  const { chain, result } = await startRpc();
  const entry_points_by_type = { CONSTRUCTOR: [], EXTERNAL: [], L1_HANDLER: [] };
  const casm = (segments) => ({
    entry_points_by_type,
    bytecode: ['0x1', '0x2', '0x3'],
    bytecode_segment_lengths: segments,
  });
  const hash = await compiledClassHash(hasher, 'blake', casm(hashed));
  // Juno gives this list for both.
  chain.addClass(0xca53n, {}, casm([3]));
  chain.mine({ declare: [[0xca53n, hash]] });
  const served = await result('getCompiledCasm', ['0xca53']);
  expect(served.bytecode_segment_lengths).toEqual(hashed);
  expect(await compiledClassHash(hasher, 'blake', served)).toBe(hash);
});
