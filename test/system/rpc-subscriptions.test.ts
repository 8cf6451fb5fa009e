import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { account, invokeAt, openRpcSocket, request, startRpc, token } from '../rpc/support.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { RECEIPTS } from '../support/node.js';
import { MOVED, mineTransactions, tick } from '../support/world.js';

const hashesOf = (block) => block.transactions.map(({ receipt }) => receipt.transaction_hash);

async function subscribed(method: string, params?: unknown, options = {}, path = '') {
  const started = await startRpc(options);
  const client = await openRpcSocket(started.rpcUrl + path);
  const { result: id, error } = await client.ask(method, params);
  expect(error).toBeUndefined();
  const notices = async (count: number) => {
    const results = [];
    while (results.length < count) results.push(await client.notice());
    return results;
  };
  return { ...started, ...client, id, notices };
}

describe('heads', () => {
  test('start at a past block, and skip none', async () => {
    const { chain, notices } = await subscribed('subscribeNewHeads', [{ block_number: 0 }]);
    tick(chain, 40);
    expect(await notices(42)).toEqual(chain.blocks.map(({ header }) => header));
  });

  test('have no commitments in 0.9', async () => {
    const { chain, next, id } = await subscribed('subscribeNewHeads', {}, {}, '/v0_9');
    const { method, params } = await next();
    expect([method, params.subscription_id]).toEqual(['starknet_subscriptionNewHeads', id]);
    expect(params.result.block_hash).toBe(toHex(chain.head.hash));
    expect(params.result).not.toHaveProperty('event_commitment');
  });

  test('name the blocks that a reorg replaced, and then their replacements', async () => {
    const { chain, next, notices } = await subscribed('subscribeNewHeads');
    tick(chain, 2);
    const [, first, last] = await notices(3);
    chain.reorg(2);
    tick(chain, 3);
    expect(await next()).toMatchObject({
      method: 'starknet_subscriptionReorg',
      params: {
        result: {
          ...{ starting_block_hash: first.block_hash, starting_block_number: 2 },
          ...{ ending_block_hash: last.block_hash, ending_block_number: 3 },
        },
      },
    });
    expect(await notices(3)).toEqual(chain.blocks.slice(2).map(({ header }) => header));
  });

  test('never include a block that the sequencer did not sign', async () => {
    const { chain, node, notice, closed, socket } = await subscribed('subscribeNewHeads');
    await notice();
    const seen = [];
    socket.on('message', (data) => seen.push(String(data)));
    const forged = chain.fork({ privateKey: 666n });
    tick(forged);
    node.simulated.chain = forged;
    expect(await closed).toEqual([1011, 'UNTRUSTED_BLOCK']);
    expect(seen).toEqual([]);
  });
});

describe('events', () => {
  const filter = { from_address: token, keys: [[toHex(MOVED)], ['0x2']] };

  test('are those of getEvents, and come again after a reorg', async () => {
    const { chain, notices, next, result } = await subscribed('subscribeEvents', filter);
    const page = async () => (await result('getEvents', [{ address: token, keys: filter.keys, chunk_size: 9 }])).events;
    const final = (events) => events.map((event) => ({ ...event, finality_status: 'ACCEPTED_ON_L2' }));
    mineTransactions(chain);
    expect(await notices(2)).toEqual(final(await page()));
    chain.reorg(1);
    mineTransactions(chain, 5n);
    expect((await next()).method).toBe('starknet_subscriptionReorg');
    expect(await notices(1)).toEqual(final((await page()).slice(1)));
  });

  test('close the socket when a node alters one', async () => {
    const { chain, node, notice, closed, socket } = await subscribed('subscribeEvents', filter);
    await notice();
    const seen = [];
    socket.on('message', (data) => seen.push(String(data)));
    node.lie(RECEIPTS, ({ transactions }) => transactions[2].receipt.events[0].data.push('0x666'));
    mineTransactions(chain);
    expect([await closed, seen]).toEqual([[1011, 'PROOF_INVALID'], []]);
  });
});

test.each([
  ['subscribeNewTransactions', 'getTransactionByHash'],
  ['subscribeNewTransactionReceipts', 'getTransactionReceipt'],
])('%s gives what %s does, for new blocks and the chosen senders', async (method, getter) => {
  const { chain, notices, result } = await subscribed(method, { sender_address: [account] });
  const hashes = [mineTransactions(chain), mineTransactions(chain)].flatMap((block) => hashesOf(block).slice(0, 2));
  const expected = await Promise.all(hashes.map((hash) => result(getter, [hash])));
  expect(await notices(4)).toEqual(expected.map((each) => ({ ...each, finality_status: 'ACCEPTED_ON_L2' })));
});

test('a status goes from pre-confirmed to L1, and is told again after a reorg', async () => {
  const ethereum = await startEthereum();
  const { chain, result, rpcUrl } = await startRpc({ forward: true, l1Rpc: ethereum.url, l1Core: CORE_CONTRACT });
  const { ask, next, notice } = await openRpcSocket(rpcUrl);
  const finality = async () => (await notice()).status.finality_status;
  const { transaction_hash } = await result('addInvokeTransaction', [invokeAt(5)]);
  await ask('subscribeTransactionStatus', { transaction_hash });
  expect(await finality()).toBe('PRE_CONFIRMED');
  chain.mine();
  expect(await finality()).toBe('ACCEPTED_ON_L2');

  chain.reorg(1);
  chain.mine();
  expect((await next()).method).toBe('starknet_subscriptionReorg');
  await result('addInvokeTransaction', [invokeAt(5)]);
  chain.mine();
  const told = [await finality()];
  if (told[0] === 'PRE_CONFIRMED') told.push(await finality());
  expect(told.at(-1)).toBe('ACCEPTED_ON_L2');
  ethereum.settle(chain.head);
  chain.mine();
  expect(await finality()).toBe('ACCEPTED_ON_L1');
});

test('unsubscribing ends the notices and frees the place, and only its own socket can', async () => {
  const { chain, rpcUrl, ask, notice, id } = await subscribed('subscribeNewHeads', [], { maxSubscriptions: 1 });
  await notice();
  const other = await openRpcSocket(rpcUrl);
  expect((await other.ask('unsubscribe', [id])).error.code).toBe(66);
  expect((await other.ask('subscribeNewHeads')).error.data.code).toBe('LIMIT_EXCEEDED');
  expect((await ask('unsubscribe', { subscription_id: id })).result).toBe(true);
  await other.ask('subscribeNewHeads');
  tick(chain);
  await other.notice();
  await other.notice();
  expect((await ask('blockNumber')).result).toBe(2);
});

test('a closed socket frees its subscriptions, and a closing gateway closes the socket', async () => {
  const { gateway, socket, rpcUrl } = await subscribed('subscribeNewHeads');
  const metrics = async () => (await gateway.get('/metrics')).text();
  expect(await metrics()).toContain('proofgate_subscriptions 1');
  expect(await metrics()).toContain('{method="starknet_subscribeNewHeads",outcome="proven"} 1');
  socket.terminate();
  await expect.poll(metrics).toContain('proofgate_subscriptions 0');
  const { ask, closed } = await openRpcSocket(rpcUrl);
  await ask('subscribeNewHeads');
  await gateway.close();
  expect(await closed).toEqual([1001, 'Going away']);
  expect(gateway.logs.filter(({ level }) => level === 'error')).toEqual([]);
});

test('bad requests get the codes of the specification, and leave the socket open', async () => {
  const { chain, rpcUrl, gateway } = await startRpc();
  tick(chain, 1025);
  const { ask, socket, next } = await openRpcSocket(rpcUrl);
  const refusals = [
    ['subscribeNewHeads', [{ block_number: 1 }], 68],
    ['subscribeNewHeads', [{ block_number: 5000 }], 24],
    ['subscribeNewHeads', ['pre_confirmed'], -32602],
    ['subscribeEvents', { keys: Array(17).fill([]) }, 34],
    ['subscribeEvents', { finality_status: 'RECEIVED' }, -32602],
    ['subscribeNewTransactions', { sender_address: Array(1025).fill('0x1') }, 67],
    ['subscribeTransactionStatus', [], -32602],
    ['unsubscribe', ['1'], 66],
  ];
  for (const [method, params, code] of refusals) expect((await ask(method, params)).error.code, method).toBe(code);
  socket.send('{');
  expect((await next()).error.code).toBe(-32700);
  socket.send(JSON.stringify([request('blockNumber'), request('specVersion', [], 2)]));
  expect((await next()).map(({ result }) => result)).toEqual([1026, '0.10.2']);
  expect(await (await gateway.get('/metrics')).text()).toContain('proofgate_subscriptions 0');
});
