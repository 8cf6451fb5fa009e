import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { HEADER, PROOF, RECEIPTS, startNode } from '../support/node.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { ACCOUNT, MOVED, mineTransactions, smallChain, TOKEN, tick } from '../support/world.js';
import { anchored, brief, busyChain, clientOn, eventsIn, hashOf, listed, signedBy } from './support.js';

const EVENTS = 'starknet_getEvents';
const RECEIPT = 'starknet_getTransactionReceipt';
const LONG = busyChain(70);
const failure = (code: string, message = /./) => ({ code, message: expect.stringMatching(message) });
const page = (client, options) => client.read((state) => state.events(options));

describe('a transaction', () => {
  test('of an old block is tied to the head by one proof, on a node that proves only its head', async () => {
    const { client, node } = await anchored(LONG);
    expect(await client.transaction(hashOf(LONG.block(4), 1))).toMatchObject({
      blockNumber: 4,
      index: 1,
      sender: ACCOUNT,
      receipt: { succeeded: false, revertReason: 'Once a block is enough.\n' },
    });
    expect([node.count(PROOF), node.count(RECEIPTS), node.feederCalls.length]).toEqual([1, 1, 1]);
    expect((await client.transaction(hashOf(LONG.block(68), 2))).kind).toBe('L1_HANDLER');
    expect(node.count(PROOF)).toBe(1);
  });

  test('is tied to the new head if the head moves first, with no long walk', async () => {
    const chain = LONG.fork();
    const { client, node } = await anchored(chain);
    node.afterCall = ({ method }) => method === HEADER && node.count(HEADER) === 1 && tick(chain);
    expect((await client.transaction(hashOf(chain.block(4)))).blockNumber).toBe(4);
    expect(node.count(HEADER)).toBeLessThan(8);
  });

  test('is tied by parent hashes on a node that serves no proofs', async () => {
    const { client, node } = await anchored(LONG);
    node.intercept = (call, answer) => (call.method === PROOF ? { error: { code: 42, message: 'No' } } : answer());
    expect((await client.transaction(hashOf(LONG.block(4)))).blockHash).toBe(LONG.block(4).hash);
  });

  test('is found in a block above the head that the client had seen', async () => {
    const chain = busyChain(2);
    const { client } = await anchored(chain, { maxHeadAge: 60_000 });
    await client.read((state) => state.block());
    expect((await client.transaction(hashOf(mineTransactions(chain)))).blockNumber).toBe(3);
  });

  test('is found under a checkpoint alone', async () => {
    const client = await clientOn([await startNode(LONG)], { checkpoint: [toHex(LONG.block(60).hash)] });
    expect((await client.transaction(hashOf(LONG.block(8)))).blockHash).toBe(LONG.block(8).hash);
    expect(await listed(client.events({ fromBlock: 3, toBlock: 9 }))).toEqual(eventsIn(LONG.blocks.slice(3, 10)));
    await expect(client.transaction(hashOf(LONG.block(64)))).rejects.toMatchObject(failure('UNTRUSTED_BLOCK'));
  });

  test.each(['a checkpoint', 'Ethereum'])('from before Starknet 0.13.2 is found under %s alone', async (anchor) => {
    const chain = busyChain(8, undefined, { version: '0.13.1' });
    chain.version = '0.14.0';
    tick(chain, 20);
    const ethereum = await startEthereum();
    ethereum.settle(chain.head);
    const trust =
      anchor === 'Ethereum' ? { l1Rpc: ethereum.url, l1Core: CORE_CONTRACT } : { checkpoint: [toHex(chain.head.hash)] };
    const client = await clientOn([await startNode(chain)], trust);
    expect((await client.transaction(hashOf(chain.block(4)))).blockHash).toBe(chain.block(4).hash);
    expect(await listed(client.events({ fromBlock: 1, toBlock: 7, first: 1 }))).toEqual(eventsIn([chain.block(4)]));

    const forged = busyChain(8, (number) => number === 3, { version: '0.13.1' });
    const [liar, fork] = [await startNode(chain), new SimulatedNode(forged, 'plain')];
    liar.intercept = ({ method, params }, answer) =>
      method === RECEIPT || params.block_id?.block_number <= 8 ? fork.answer(method, params) : answer();
    const misled = await clientOn([liar], trust);
    await expect(misled.transaction(hashOf(forged.block(3)))).rejects.toMatchObject(failure('TRANSACTION_NOT_FOUND'));
  });

  test('trap 12: is not taken from a valid block that lacks it', async () => {
    const { client, node } = await anchored(LONG);
    node.lie(RECEIPT, (receipt) => Object.assign(receipt, { block_number: 8, block_hash: toHex(LONG.block(8).hash) }));
    await expect(client.transaction(hashOf(LONG.block(4)))).rejects.toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'WRONG_BLOCK',
    });
  });

  test('trap 13: is not served from a signed block that was replaced, cached or not', async () => {
    const chain = busyChain(4);
    const { client, node } = await anchored(chain);
    const hash = hashOf(chain.head);
    await client.transaction(hash);
    const before = new SimulatedNode(chain.fork(), 'plain');
    chain.reorg(1);
    tick(chain, 12);
    node.intercept = (call, answer) =>
      call.method === RECEIPT || call.params.block_id?.block_number === 4
        ? before.answer(call.method, call.params)
        : answer();
    for (const each of [client, await clientOn([node], signedBy(chain, node))]) {
      await expect(each.transaction(hash)).rejects.toMatchObject(failure('TRANSACTION_NOT_FOUND', /has been replaced/));
    }
  });

  test("trap 14: is looked for on every node, and then is missing only by the nodes' word", async () => {
    const nodes = [await startNode(LONG), await startNode(LONG), await startNode(LONG)];
    nodes[0].intercept = (call, answer) =>
      call.method === RECEIPT ? { error: { code: 29, message: 'No' } } : answer();
    nodes[1].lie(RECEIPT, (receipt) => Object.assign(receipt, { block_number: 9999 }));
    const client = await clientOn(nodes);
    expect((await client.transaction(hashOf(LONG.block(4)))).blockNumber).toBe(4);
    await expect(client.transaction(7n)).rejects.toMatchObject(
      failure('TRANSACTION_NOT_FOUND', /any node that answered/),
    );
  });

  test('is not found while it is only pre-confirmed', async () => {
    const chain = busyChain(1);
    const { transactions } = mineTransactions(chain.fork());
    chain.submit({ transactions });
    const { client } = await anchored(chain);
    await expect(client.transaction(transactions[0].receipt.transaction_hash)).rejects.toMatchObject(
      failure('TRANSACTION_NOT_FOUND'),
    );
  });

  test('comes from the next node when one lies in a receipt', async () => {
    const nodes = [await startNode(LONG), await startNode(LONG)];
    nodes[0].lie(RECEIPTS, (block) => Object.assign(block.transactions[0].receipt.actual_fee, { amount: '0x1' }));
    const hash = hashOf(LONG.block(4));
    const { receipt } = await (await clientOn(nodes)).transaction(hash);
    expect(toHex(receipt.actualFee)).toBe(LONG.block(4).transactions[0].receipt.actual_fee.amount);
    await expect((await clientOn([nodes[0]])).transaction(hash)).rejects.toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'BODY_MISMATCH',
    });
  });

  test('comes from a node that refuses the flag for proof facts, which is then left out', async () => {
    const { client, node } = await anchored(LONG);
    node.intercept = (call, answer) =>
      call.params.response_flags ? { error: { code: -32602, message: 'No' } } : answer();
    for (const number of [4, 8]) await client.transaction(hashOf(LONG.block(number)));
    expect(node.count(RECEIPTS)).toBe(3);
  });
});

describe('when a reorg has replaced the head that is in memory', () => {
  async function replaced(amount: bigint, isCached: boolean) {
    const chain = busyChain(4);
    const { client } = await anchored(chain, { maxHeadAge: 60_000, keepWarm: 0 });
    await client.read((state) => (isCached ? state.transactions() : state.block()));
    chain.reorg(1);
    chain.version = '0.14.0';
    const block = mineTransactions(chain, amount);
    // Once the node has shown this, it is not taken for a replica that lags, which would be waited for.
    await client.read((state) => state.block(), { at: { hash: block.hash } });
    return { client, block };
  }

  test.each([
    ['that both blocks hold', 1n, true],
    ['of the new block', 5n, true],
    ['of the new block, with the old one never fetched,', 5n, false],
  ])('a transaction %s comes from the new block', async (_, amount, isCached) => {
    const { client, block } = await replaced(amount, isCached);
    expect((await client.transaction(hashOf(block))).blockHash).toBe(block.hash);
  });

  test.each([true, false])('events are read again at the new head, with complete: %s', async (complete) => {
    const { client, block } = await replaced(5n, false);
    expect(await listed(client.events({ fromBlock: 4, complete }))).toEqual(eventsIn([block]));
  });

  test("the head's transactions are read again at the new head", async () => {
    const { client, block } = await replaced(5n, false);
    expect((await client.read((state) => state.transactions()))[0].blockHash).toBe(block.hash);
  });
});

describe('events', () => {
  test.each([true, false])('are listed in order, and filtered, with complete: %s', async (complete) => {
    const { client } = await anchored(LONG, { maxHistoryBlocks: 40 });
    const list = (options) => listed(client.events({ fromBlock: 0, complete, ...options }));
    expect(await list({})).toEqual(eventsIn(LONG.blocks));
    expect(await list({ fromBlock: 8, toBlock: 12, first: 3 })).toEqual(eventsIn(LONG.blocks.slice(8, 13)));
    const second = eventsIn(LONG.blocks, ({ keys }) => keys[1] === '0x2');
    expect(await list({ addresses: [ACCOUNT, TOKEN], keys: [[], [2n, 9n]], first: 5 })).toEqual(second);
    expect(await list({ addresses: [ACCOUNT] })).toEqual([]);
    expect(await list({ keys: [[MOVED], [], []] })).toEqual([]);
  });

  test('small pages fetch each block once, and none whose header counts no events', async () => {
    const { client, node } = await anchored(LONG);
    expect(await listed(client.events({ fromBlock: 0, first: 1 }))).toEqual(eventsIn(LONG.blocks));
    expect(node.count(RECEIPTS)).toBe(17);
    expect(node.count(PROOF)).toBe(1);
  });

  test('trap 14: a block that the index hides is missing only from a list that is not complete', async () => {
    const { client, node } = await anchored(LONG);
    node.lie(EVENTS, (result) =>
      Object.assign(result, { events: result.events.filter((event) => event.block_number !== 8) }),
    );
    const range = { fromBlock: 0, toBlock: 12 };
    expect(await listed(client.events(range))).toEqual(eventsIn(LONG.blocks.slice(0, 13)));
    expect(node.count(EVENTS)).toBe(0);
    expect(await listed(client.events({ ...range, complete: false }))).toEqual(
      eventsIn([LONG.block(4), LONG.block(12)]),
    );
  });

  test('what an index says of an event is never served, and one that it drops from a block is', async () => {
    const { client, node } = await anchored(LONG);
    node.lie(EVENTS, (result) =>
      Object.assign(result, { events: [{ block_number: 3 }, { ...result.events[0], data: ['0x666'] }] }),
    );
    expect(await listed(client.events({ fromBlock: 0, toBlock: 7, complete: false }))).toEqual(
      eventsIn([LONG.block(4)]),
    );
    await expect(page(client, { fromBlock: 4, complete: false })).rejects.toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'MALFORMED',
    });
  });

  test('an index that gives empty pages is followed, but not for ever', async () => {
    const { client, node } = await anchored(LONG);
    let empty = 3;
    node.intercept = (call, answer) =>
      call.method === EVENTS && empty-- > 0 ? { result: { events: [], continuation_token: '0-0' } } : answer();
    const options = { fromBlock: 0, toBlock: 7, complete: false };
    expect((await page(client, options)).events).toHaveLength(2);
    empty = Infinity;
    await expect(page(client, options)).rejects.toMatchObject(failure('UPSTREAM_UNAVAILABLE', /empty pages/));
  });

  test.each([
    ['has pruned the start of the range', 'pathfinder', { blockWindow: 20 }],
    ['has not reached its end', 'plain', { lag: 10 }],
  ] as const)('the index of a node that %s is not taken for the whole range', async (_, profile, habit) => {
    const [node, archive] = [await startNode(LONG), await startNode(LONG)];
    const partial = new SimulatedNode(LONG, profile, habit);
    // It still shows the head, as a URL with several nodes behind it may.
    node.intercept = ({ method, params }, answer) =>
      method === EVENTS || params.block_id?.block_number === 1 ? partial.answer(method, params) : answer();
    const options = { fromBlock: 1, toBlock: 65, complete: false };
    expect(await listed((await clientOn([node, archive])).events(options))).toEqual(eventsIn(LONG.blocks.slice(1, 66)));
    await expect(page(await clientOn([node]), options)).rejects.toMatchObject(failure('BLOCK_NOT_FOUND'));
  });

  test('a node that drops an event from a block gives an error, not a shorter list', async () => {
    const { client, node } = await anchored(LONG);
    node.lie(RECEIPTS, (block) => block.block_number === 68 && block.transactions[0].receipt.events.pop());
    await expect(page(client, { fromBlock: 60 })).rejects.toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'BODY_MISMATCH',
    });
  });

  test('trap 13: the blocks of a fork that a node serves by number are not taken', async () => {
    const { client, node } = await anchored(LONG);
    const fork = new SimulatedNode(
      busyChain(12, () => true),
      'plain',
    );
    node.intercept = (call, answer) =>
      call.params.block_id?.block_number ? fork.answer(call.method, call.params) : answer();
    expect(await listed(client.events({ fromBlock: 1, toBlock: 12 }))).toEqual(eventsIn(LONG.blocks.slice(1, 13)));
  });

  test('a page ends at the limit on blocks, even when it is empty, and says how far it has checked', async () => {
    const { client } = await anchored(LONG, { maxHistoryBlocks: 3 });
    const empty = await page(client, { fromBlock: 1 });
    expect(empty).toMatchObject({ events: [], hasMore: true, checkedToBlock: 3, startCursor: null });
    const half = await page(client, { fromBlock: 1, first: 1, after: empty.endCursor });
    expect([half.events.length, half.checkedToBlock]).toEqual([1, 3]);
    expect(await page(client, { fromBlock: 71 })).toMatchObject({ events: [], hasMore: false, checkedToBlock: 70 });
    for (const range of [{ fromBlock: 72 }, { fromBlock: 1, toBlock: 71 }]) {
      await expect(page(client, range)).rejects.toMatchObject(failure('BLOCK_NOT_FOUND', /past the head/));
    }
  });

  test('a page ends early, and the list goes on, when the calls of one operation run short', async () => {
    const { client } = await anchored(LONG, { maxOperationCalls: 70 });
    expect(await listed(client.events({ fromBlock: 0 }))).toEqual(eventsIn(LONG.blocks));
  });

  test('a cursor pins the head, works in a new client, and goes stale on a reorg', async () => {
    const chain = busyChain(8);
    const { client, node } = await anchored(chain);
    const { endCursor: after } = await page(client, { fromBlock: 0, first: 1 });
    const expected = eventsIn(chain.blocks).slice(1);
    mineTransactions(chain);
    const restarted = await clientOn([node], signedBy(chain, node));
    const rest = await page(restarted, { fromBlock: 0, after });
    expect([rest.events.map(({ event }) => brief(event)), rest.hasMore]).toEqual([expected, false]);
    for (const other of [{ addresses: [TOKEN] }, { complete: false }, { after: after.replace(/^4/, '5') }]) {
      await expect(page(client, { fromBlock: 0, after, ...other })).rejects.toMatchObject(
        failure('BAD_USER_INPUT', /cursor/),
      );
    }
    chain.reorg(2);
    await expect(page(client, { fromBlock: 0, after })).rejects.toMatchObject(failure('CURSOR_STALE'));
    tick(chain, 15);
    await expect(page(client, { fromBlock: 0, after })).rejects.toMatchObject(failure('CURSOR_STALE'));
  });

  test('a cursor from ahead of the nodes does not claim a reorg, and works once they catch up', async () => {
    const options = { fromBlock: 60, first: 1 };
    const { endCursor: after } = await page((await anchored(LONG)).client, options);
    const { client, node } = await anchored(LONG);
    node.simulated.profile.lag = 2;
    await expect(page(client, { ...options, after })).rejects.toMatchObject(failure('CURSOR_STALE', /are behind/));
    node.simulated.profile.lag = 0;
    expect((await page(client, { ...options, after })).events).toHaveLength(1);
  });

  test('are listed across the change of formula, with a false old header passed over', async () => {
    const chain = smallChain({ version: '0.13.1' });
    for (const version of ['0.13.1', '0.13.1', '0.13.2', '0.13.4']) mineTransactions(Object.assign(chain, { version }));
    tick(chain, 10);
    const nodes = [await startNode(chain), await startNode(chain)];
    nodes[0].lie(
      'starknet_getBlockWithTxHashes',
      (header) => header.block_number === 2 && Object.assign(header, { timestamp: 1 }),
    );
    const client = await clientOn(nodes, signedBy(chain, nodes[1]));
    const { events } = await page(client, { fromBlock: 0 });
    expect(events.map(({ event }) => brief(event))).toEqual(eventsIn(chain.blocks));
    expect(events.map(({ event }) => event.transactionIndex)).toEqual([null, null, null, null, 0, 2, 0, 2]);
    expect(await client.transaction(hashOf(chain.block(1)))).toMatchObject({ sender: ACCOUNT, receipt: null });
  });

  test('need a header that can be recomputed', async () => {
    const client = await clientOn([await startNode(LONG, 'plain', { specVersion: '0.9.0' })]);
    await expect(page(client, { fromBlock: 68 })).rejects.toMatchObject(failure('PROOF_UNAVAILABLE', /RPC 0.10/));
  });

  test.each([
    [{}, 'BAD_USER_INPUT', /fromBlock/],
    [{ fromBlock: 5, toBlock: 4 }, 'BAD_USER_INPUT', /before fromBlock/],
    [{ fromBlock: 0, keys: ['0x1'] }, 'BAD_USER_INPUT', /keys\[0\]: expected a list/],
    [{ fromBlock: 0, addresses: '0x1' }, 'BAD_USER_INPUT', /addresses: expected a list/],
    [{ fromBlock: 0, keys: Array(17).fill([]) }, 'LIMIT_EXCEEDED', /17 positions/],
    [{ fromBlock: 0, addresses: Array(1025).fill(1) }, 'LIMIT_EXCEEDED', /1025 addresses and keys/],
  ])('case %# is refused before any call', async (options, code, message) => {
    const { client, node } = await anchored(LONG);
    await expect(listed(client.events(options))).rejects.toMatchObject(failure(code, message));
    expect(node.calls).toEqual([]);
  });
});
