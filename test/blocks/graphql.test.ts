import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { callTo, invoke } from '../../src/demo/transactions.js';
import { RECEIPTS, startNode } from '../support/node.js';
import { blockChain } from '../support/recorded-chains.js';
import { describeWithVectors, vector, vectorNames } from '../support/vectors.js';
import { ACCOUNT, mineTransactions, smallChain, TOKEN, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { busyChain, hashOf, signedBy } from './support.js';

const TRANSACTION = `hash index kind version sender nonce contractAddress classHash calldata signature
  receipt { succeeded revertReason actualFee feeUnit events { index address keys data } messages { from to payload } }`;

async function gatewayOn(chain, options = {}, profile = 'plain') {
  const node = await startNode(chain, profile);
  return { node, ...(await memoryGateway({ rpc: [node.url], ...options })) };
}

function served({ transaction: sent, receipt }, index: number) {
  return {
    hash: receipt.transaction_hash,
    index,
    kind: sent.type,
    version: sent.version,
    sender: sent.sender_address ?? (sent.type === 'DEPLOY_ACCOUNT' ? receipt.contract_address : null),
    nonce: sent.nonce,
    contractAddress: receipt.contract_address ?? sent.contract_address ?? null,
    classHash: sent.class_hash ?? null,
    calldata: sent.calldata ?? sent.constructor_calldata ?? null,
    signature: sent.signature ?? null,
    receipt: {
      succeeded: receipt.execution_status === 'SUCCEEDED',
      revertReason: receipt.revert_reason ?? null,
      actualFee: String(BigInt(receipt.actual_fee.amount)),
      feeUnit: receipt.actual_fee.unit,
      events: receipt.events.map(({ from_address, keys, data }, index) => ({
        index,
        address: from_address,
        keys,
        data,
      })),
      messages: receipt.messages_sent.map(({ from_address, to_address, payload }) => ({
        from: from_address,
        to: to_address,
        payload,
      })),
    },
  };
}

describeWithVectors('real data', () => {
  test.each(vectorNames('blocks').filter((name) => name >= '0.13.2'))('%s is served whole', async (name) => {
    const { chain, block } = blockChain(name);
    const { data } = await gatewayOn(chain);
    const found = await data(`{ block {
      transactionCount sequencer l1GasPrice { wei fri } l1DataGasPrice { wei fri } l2GasPrice { wei fri }
      transactions(first: 200) { nodes { ${TRANSACTION} } } } }`);
    const price = ({ price_in_wei, price_in_fri }) => ({
      wei: String(BigInt(price_in_wei)),
      fri: String(BigInt(price_in_fri)),
    });
    expect(found.block).toEqual({
      transactionCount: block.transactions.length,
      sequencer: block.sequencer_address,
      l1GasPrice: price(block.l1_gas_price),
      l1DataGasPrice: price(block.l1_data_gas_price),
      l2GasPrice: name < '0.13.4' ? null : price(block.l2_gas_price),
      transactions: { nodes: block.transactions.map(served) },
    });
  });

  test('an old block gives what its hash binds, and says why it does not give the rest', async () => {
    const { chain, block } = blockChain('0.12.3-sepolia-7');
    const { query } = await gatewayOn(chain);
    const { data, errors } = await query(`{
      block { transactionCount sequencer l1GasPrice { wei } l2GasPrice { wei } transactions(first: 1) { nodes { kind receipt { succeeded } } } }
      events(fromBlock: 7, first: 1) { nodes { address index transaction { hash } } } }`);
    expect(data).toEqual({
      block: {
        ...{ transactionCount: 17, sequencer: block.sequencer_address, l1GasPrice: null, l2GasPrice: null },
        transactions: { nodes: [{ kind: 'L1_HANDLER', receipt: null }] },
      },
      events: {
        nodes: [{ address: block.transactions[0].receipt.events[0].from_address, index: null, transaction: null }],
      },
    });
    expect(errors.map(({ path }) => path.at(-1)).sort()).toEqual(['index', 'l1GasPrice', 'receipt', 'transaction']);
    for (const { message, extensions } of errors)
      expect([extensions.code, message]).toEqual(['PROOF_UNAVAILABLE', expect.stringContaining('0.13.2')]);
  });

  test("an event is decoded by its block's class, or by the head's where that cannot be proven", async () => {
    const [token, account] = ['sierra-strk-token', 'sierra-account'].map((name) => vector(`classes/${name}`));
    const [before, after] = [token, account].map(({ expected }) => BigInt(expected.classHash));
    const chain = smallChain();
    chain.addClass(before, token.class);
    chain.addClass(after, account.class);
    const { keys } = vector('blocks/0.14.1-sepolia-3100000').block.transactions[0].receipt.events.at(-1);
    const events = [
      [0x57n, [BigInt(keys[0])], [1n, 2n, 3n, 0n]],
      [0x57n, [9n], []],
    ];
    chain.mine({
      declare: [
        [before, 1n],
        [after, 1n],
      ],
      deploy: [[0x57n, before]],
      transactions: [invoke(ACCOUNT, 3n, [callTo(0x57n, 'transfer')], { events })],
    });
    tick(chain);
    const decodedOn = async (profile: string) => {
      const { data } = await gatewayOn(chain, {}, profile);
      const { nodes } = (await data('{ events(fromBlock: 1) { nodes { decoded abiBlock { number } } } }')).events;
      return [nodes[0].abiBlock.number, ...nodes.map(({ decoded }) => decoded)];
    };
    const transfer = { name: 'Transfer', args: { from: '0x1', to: '0x2', value: '3' } };
    expect(await decodedOn('juno-old')).toEqual([2, transfer, null]);
    chain.mine({ deploy: [[0x57n, after]] });
    expect(await decodedOn('plain')).toEqual([1, transfer, null]);
    expect(await decodedOn('juno-old')).toEqual([3, null, null]);
    expect(await decodedOn('madara')).toEqual([3, null, null]);
  });
});

test('a transaction has the anchors of the head, and a missing one leaves its neighbours standing', async () => {
  const chain = busyChain(20);
  const node = await startNode(chain, 'juno-old');
  const { query } = await memoryGateway({ rpc: [node.url], ...signedBy(chain, node) });
  const { data, errors } = await query(`{
    found: transaction(hash: "${hashOf(chain.block(4), 2)}") { ${TRANSACTION} block { number trust { anchors } } }
    missing: transaction(hash: "0x7") { hash } }`);
  const block = { number: 4, trust: { anchors: ['SEQUENCER'] } };
  expect(data).toEqual({ found: { ...served(chain.block(4).transactions[2], 2), block }, missing: null });
  expect(errors.map(({ extensions }) => extensions.code)).toEqual(['TRANSACTION_NOT_FOUND']);
});

test("a block's transactions are paged, and the cursor holds for that block only", async () => {
  const chain = busyChain(4);
  const { data, failure, node } = await gatewayOn(chain);
  const query = `query ($after: String) { block { transactions(first: 2, after: $after) { nodes { index } pageInfo { hasNextPage endCursor } } } }`;
  const { nodes, pageInfo } = (await data(query)).block.transactions;
  expect([nodes, pageInfo.hasNextPage]).toEqual([[{ index: 0 }, { index: 1 }], true]);
  const after = pageInfo.endCursor;
  expect((await data(query, { after })).block.transactions).toMatchObject({
    nodes: [{ index: 2 }],
    pageInfo: { hasNextPage: false },
  });
  expect(node.count(RECEIPTS)).toBe(1);
  tick(chain);
  expect((await failure(query, { after })).code).toBe('CURSOR_STALE');
  expect((await failure(query, { after: 'x' })).code).toBe('BAD_USER_INPUT');
});

test('events are paged, and lead to their transactions', async () => {
  const chain = busyChain(9);
  const { data } = await gatewayOn(chain, { maxHistoryBlocks: 4 });
  const query = `query ($after: String) { events(addresses: ["${TOKEN}"], keys: [[], ["0x2"]], fromBlock: 0, after: $after) {
    nodes { id block { number } transaction { hash kind } } checkedToBlock pageInfo { hasNextPage endCursor } } }`;
  const pages = [(await data(query)).events];
  while (pages.at(-1).pageInfo.hasNextPage)
    pages.push((await data(query, { after: pages.at(-1).pageInfo.endCursor })).events);
  const at = (number: number) => ({
    block: { number },
    transaction: { hash: toHex(hashOf(chain.block(number), 2)), kind: 'L1_HANDLER' },
  });
  expect(pages).toMatchObject([
    { nodes: [], checkedToBlock: 3 },
    { nodes: [at(4)], checkedToBlock: 7 },
    { nodes: [at(8)], checkedToBlock: 9 },
  ]);
});

test('a subscription gives each block, and tells of a reorg', async () => {
  const chain = busyChain(4);
  const { subscribe } = await gatewayOn(chain);
  const stream = await subscribe(
    'subscription { events(keys: [[], ["0x1"]]) { block { number } reorg events { data transaction { index } } } }',
  );
  const next = async () => (await stream.next()).data.events;
  expect(await next()).toEqual({
    block: { number: 4 },
    reorg: false,
    events: [{ data: ['0xb'], transaction: { index: 0 } }],
  });
  chain.reorg(1);
  mineTransactions(chain, 5n);
  expect(await next()).toEqual({
    block: { number: 4 },
    reorg: true,
    events: [{ data: ['0xf'], transaction: { index: 0 } }],
  });
  stream.close();
});

test('scans are priced before they run, and lists that are longer than usual as they run', async () => {
  const chain = smallChain();
  const events = Array(300).fill([TOKEN, [], []]);
  chain.mine({ transactions: [invoke(ACCOUNT, 3n, [], { events })] });
  const { data, failure, node } = await gatewayOn(chain, { maxCost: 100_000 });
  const scans = Array.from({ length: 4 }, (_, index) => `s${index}: events(fromBlock: 0) { checkedToBlock }`);
  expect(await failure(`{ ${scans.join(' ')} }`)).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('costs'),
  });
  expect((await failure('{ events(fromBlock: 0, after: "x") { checkedToBlock } }')).code).toBe('BAD_USER_INPUT');
  expect(node.calls).toEqual([]);
  const nested = (inner: string) =>
    `{ transaction(hash: "${hashOf(chain.head)}") { receipt { events { ${inner} } } } }`;
  expect((await data(nested('index'))).transaction.receipt.events).toHaveLength(300);
  expect(await failure(nested('transaction { receipt { events { index address } } }'))).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('more than usual'),
  });
});
