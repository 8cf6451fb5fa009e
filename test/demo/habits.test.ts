import { once } from 'node:events';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { shortString, toHex } from '../../src/core/felt.js';
import { blockHashOf, commitToDiff } from '../../src/demo/commitments.js';
import { callTo, invoke } from '../../src/demo/transactions.js';
import { HEADER, PROOF, STATE_UPDATE, startNode } from '../support/node.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { ACCOUNT, CLASS, hasher, KATANA, smallChain, TOKEN, tick, upgradingChain } from '../support/world.js';

const at = (block_number) => [{ block_number }];
const outcome = ({ result, error }) => error?.code ?? (result === null ? null : 'ok');

describe('a chain', () => {
  test('hashes as Katana: the first formula, and replaced classes after the deployed', () => {
    const deploy = [
      [TOKEN, 5n],
      [TOKEN + 1n, CLASS],
    ];
    const { header, hash, stateUpdate } = smallChain(KATANA).mine({ deploy });
    const listed = [2n, ...deploy[1], ...deploy[0], 0n, 0n, 1n, 0n, 0n, 0n];
    expect(BigInt(header.state_diff_commitment)).toBe(
      hasher.poseidonMany([shortString('STARKNET_STATE_DIFF0'), ...listed]),
    );
    expect(BigInt(header.state_diff_commitment)).not.toBe(commitToDiff(hasher, stateUpdate.state_diff).commitment);
    expect([header.starknet_version, blockHashOf(hasher, header, '0.13.2')]).toEqual(['0.14.0', hash]);
  });

  test.each([
    ['nothing', true, true],
    ['headers', false, true],
    ['tries', true, false],
  ])('upgrades to a Starknet that changes %s', (changed, sameHash, sameRoot) => {
    const { chain, upgrade } = upgradingChain();
    upgrade(changed);
    const [block, usual] = [chain, smallChain()].map((each) => each.mine({ storage: [[TOKEN, 1n, 7n]] }));
    expect(block.header.starknet_version).toBe('0.99.0');
    expect([blockHashOf(hasher, block.header) === block.hash, block.stateRoot === usual.stateRoot]).toEqual([
      sameHash,
      sameRoot,
    ]);
  });
});

describe('a node', () => {
  const chain = smallChain();
  tick(chain, 5);

  test('that prunes blocks lacks the old ones, and the update of the oldest kept', () => {
    const node = new SimulatedNode(chain, 'pathfinder', { blockWindow: 2 });
    const outcomes = (method) => [2, 3, 4].map((number) => outcome(node.answer(method, at(number))));
    expect([HEADER, PROOF, STATE_UPDATE].map(outcomes)).toEqual([
      [24, 'ok', 'ok'],
      [24, 'ok', 'ok'],
      [24, 24, 'ok'],
    ]);
  });

  test('can say null for a block that it lacks', () => {
    const node = new SimulatedNode(chain, 'plain', { missingBlock: 'null' });
    expect([5, 6].map((number) => outcome(node.answer(HEADER, at(number))))).toEqual(['ok', null]);
  });

  test('can refuse an empty storage list, and take a call without one', () => {
    const node = new SimulatedNode(chain, 'juno-old', { refusesEmptyStorageList: true });
    expect(
      [
        ['latest', [], [], []],
        ['latest', [], []],
      ].map((params) => outcome(node.answer(PROOF, params))),
    ).toEqual([-32602, 'ok']);
  });

  test('with a replica a block behind lacks its head at times', () => {
    const node = new SimulatedNode(chain, 'plain', { replicaLags: [0, 1] });
    const outcomes = (number) => new Set(Array.from({ length: 20 }, () => outcome(node.answer(HEADER, at(number)))));
    expect([outcomes(4), outcomes(5)]).toEqual([new Set(['ok']), new Set(['ok', 24])]);
  });
});

describe('classes', () => {
  const served = (profile, method, rpcClass, casm?) => {
    const chain = smallChain();
    chain.addClass(CLASS, rpcClass, casm);
    const params = method === 'getClass' ? ['latest', toHex(CLASS)] : [toHex(CLASS)];
    return new SimulatedNode(chain, profile).answer(`starknet_${method}`, params).result;
  };
  const entry = { type: 'function', name: 'f', inputs: [], outputs: [] };

  test.each([
    ['madara', [entry], [{ ...entry, stateMutability: null }]],
    ['madara', [{ ...entry, stateMutability: 'view' }], [{ ...entry, stateMutability: 'view' }]],
    ['pathfinder', [{ type: 'function', name: 'f', inputs: [], stateMutability: null }], [entry]],
    ['pathfinder', [{ ...entry, note: 1 }], null],
    ['pathfinder', '', null],
    ['juno-new', [{ ...entry, stateMutability: null }], [{ ...entry, stateMutability: null }]],
  ])('%s serves the ABI %j in its own way', (profile, abi, shown) => {
    expect(served(profile, 'getClass', { abi }).abi).toEqual(shown);
  });

  test.each([
    ['juno-old', [0]],
    ['juno-new', [2]],
    ['pathfinder', undefined],
  ])('%s gives bytecode with no segments the lengths %j', (profile, lengths) => {
    expect(served(profile, 'getCompiledCasm', {}, { bytecode: ['0x1', '0x2'] }).bytecode_segment_lengths).toEqual(
      lengths,
    );
  });
});

describe('a node that is given a way to run calls', () => {
  const nodeOf = (profile) =>
    Object.assign(new SimulatedNode(smallChain(), profile), {
      run: ({ address, calldata: [key] }, state) =>
        key ? { result: [toHex(state.slot(address, key))] } : { error: { code: 40, message: 'Contract error' } },
    });
  const request = (key) => ({ contract_address: toHex(TOKEN), entry_point_selector: '0x1', calldata: [toHex(key)] });
  const direct = (key) => ({ type: 'INVOKE', version: '0x0', ...request(key) });
  const viaAccount = (key) => invoke(ACCOUNT, 99n, [callTo(TOKEN, 'get', key)]).transaction;
  const simulate = (profile, sent) =>
    nodeOf(profile).answer('starknet_simulateTransactions', ['latest', [sent], ['RETURN_INITIAL_READS']]);

  test('answers them, and lists what they read', () => {
    expect(nodeOf('plain').answer('starknet_call', [request(2n), 'latest'])).toEqual({ result: ['0x14'] });
    expect(simulate('pathfinder', direct(2n)).result.initial_reads).toMatchObject({
      storage: [{ contract_address: toHex(TOKEN), key: '0x2', value: '0x14' }],
      class_hashes: [{ contract_address: toHex(TOKEN), class_hash: toHex(CLASS) }],
    });
  });

  test.each([
    ['pathfinder', ['ok', 41, 'ok', 'ok']],
    ['juno-new', [-32602, -32602, 'ok', 'ok']],
    ['katana', [-32602, -32602, -32602, -32602]],
  ])('lists reads as %s does', (profile, outcomes) => {
    expect(
      [direct(2n), direct(0n), viaAccount(2n), viaAccount(0n)].map((sent) => outcome(simulate(profile, sent))),
    ).toEqual(outcomes);
  });
});

test('a WebSocket tells of new heads and of reorgs, where the node has one', async () => {
  const chain = smallChain();
  const node = await startNode(chain);
  const connect = () => new WebSocket(node.url.replace('http', 'ws'));
  await expect(once(connect(), 'open')).rejects.toThrow('404');

  node.simulated.profile.webSocket = true;
  const [socket, messages] = [connect(), []];
  onTestFinished(() => socket.terminate());
  await once(
    socket.on('message', (text) => messages.push(JSON.parse(String(text)))),
    'open',
  );
  socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'starknet_subscribeNewHeads' }));
  await once(socket, 'message');
  const orphan = chain.mine();
  chain.reorg(1);
  chain.mine();

  await vi.waitFor(() => expect(messages).toHaveLength(5), { interval: 2 });
  const head = ({ header }) => ({
    method: 'starknet_subscriptionNewHeads',
    params: { subscription_id: '1', result: header },
  });
  expect(messages).toMatchObject([
    { id: 1, result: '1' },
    head(chain.block(0)),
    head(orphan),
    {
      method: 'starknet_subscriptionReorg',
      params: { result: { starting_block_number: 1, ending_block_hash: toHex(orphan.hash) } },
    },
    head(chain.head),
  ]);
});
