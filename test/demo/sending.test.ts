import { Account, hash, RpcProvider } from 'starknet';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CLASS_HASHES, CONTRACTS } from '../../src/demo/cast.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { contractAt } from '../../src/demo/state.js';
import { snKeccak } from '../../src/demo/storage.js';
import { callTo, invoke } from '../../src/demo/transactions.js';
import { startNode } from '../support/node.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { ACCOUNT, CLASS, hasher, mineTransactions, smallChain, TOKEN } from '../support/world.js';

const demo = createDemoChain(hasher);
// starknet.js wants ten transactions in the last three blocks to choose a tip by.
demo.mine();
const { gold } = CONTRACTS;
const goldOf = (owner) => demo.chain.storageAt(gold, hasher.pedersen(snKeccak('ERC20_balances'), owner));

describe('the demo chain', () => {
  const all = () => demo.chain.blocks.flatMap((block) => block.transactions);

  test('has events and nonces that add up to its state', () => {
    const events = all().flatMap(({ receipt }) => receipt.events);
    const transfers = events.filter(
      ({ from_address, keys }) => BigInt(from_address) === gold && BigInt(keys[0]) === snKeccak('Transfer'),
    );
    for (const holder of Object.values(ACCOUNTS)) {
      const sum = (side) =>
        transfers
          .filter(({ keys }) => BigInt(keys[side]) === holder)
          .reduce((total, { data }) => total + BigInt(data[0]), 0n);
      expect(sum(2) - sum(1)).toBe(goldOf(holder));
      const nonces = all()
        .filter(({ transaction }) => transaction.sender_address === toHex(holder))
        .map(({ transaction }) => Number(transaction.nonce));
      expect(nonces).toEqual([...Array(Number(contractAt(demo.chain.head.state, holder).nonce)).keys()]);
    }
  });

  test('has a reverted transaction, an L1 handler and a message to L1', () => {
    const last = (number, back = 1) => demo.chain.block(number).transactions.at(-back).receipt;
    expect([last(10), last(10, 2), last(5)]).toMatchObject([
      { execution_status: 'REVERTED', events: [] },
      { type: 'L1_HANDLER', events: [{ from_address: toHex(CONTRACTS.registry) }] },
      { messages_sent: [{ from_address: toHex(CONTRACTS.registry) }] },
    ]);
  });

  test.each(['v0_9', 'v0_10'])('takes a transfer from starknet.js on %s', async (path) => {
    const node = await startNode(demo.chain);
    node.simulated.execute = demo.execute;
    const specVersion = path === 'v0_9' ? '0.9.0' : undefined;
    const provider = new RpcProvider({ nodeUrl: `${node.url}/${path}`, specVersion, baseFetch: node.fetch });
    const account = new Account({ provider, address: toHex(ACCOUNTS.saver), signer: toHex(ACCOUNTS.saver) });
    const transfer = (...amount) =>
      account.execute({ contractAddress: toHex(gold), entrypoint: 'transfer', calldata: ['0xb0b', ...amount] });

    const before = goldOf(0xb0bn);
    const { transaction_hash } = await transfer('5', '0');
    expect(await provider.getTransactionStatus(transaction_hash)).toMatchObject({ finality_status: 'PRE_CONFIRMED' });
    demo.mine();
    const receipt = await provider.waitForTransaction(transaction_hash, { retryInterval: 1 });
    expect(receipt).toMatchObject({ execution_status: 'SUCCEEDED', block_hash: toHex(demo.chain.head.hash) });
    expect(goldOf(0xb0bn) - before).toBe(5n);
    await expect(transfer('0', '1')).rejects.toThrow('insufficient balance');
  });
});

describe('a node', () => {
  const sent = (nonce = 3n, fields = {}) => ({
    ...invoke(ACCOUNT, nonce, [callTo(TOKEN, 'f')]).transaction,
    ...fields,
  });
  function nodeOn(chain = smallChain()) {
    const node = new SimulatedNode(chain, 'plain');
    return { chain, ask: (method, ...params) => node.answer(`starknet_${method}`, params) };
  }

  test('holds a transaction in the pre-confirmed block, mines it, and forgets it in a reorg', () => {
    const { chain, ask } = nodeOn();
    const { transaction_hash } = ask('addInvokeTransaction', sent()).result;
    const nonces = () => ['latest', 'pre_confirmed'].map((id) => ask('getNonce', id, toHex(ACCOUNT)).result);
    expect([nonces(), ask('addInvokeTransaction', sent()).error.code]).toEqual([['0x3', '0x4'], 52]);
    mineTransactions(chain);
    expect([nonces(), chain.head.header.transaction_count]).toEqual([['0x6', '0x6'], 4]);
    expect(ask('traceTransaction', transaction_hash).result.execute_invocation.calldata).toEqual(sent().calldata);
    chain.reorg(1);
    expect(ask('getTransactionStatus', transaction_hash).error.code).toBe(29);
  });

  test('declares a class and deploys an account under the hashes that starknet.js computes', () => {
    const { chain, ask } = nodeOn();
    const { rpcClass } = demo.chain.classDefinition(CLASS_HASHES.account);
    const declare = sent(3n, { type: 'DECLARE', contract_class: rpcClass, compiled_class_hash: '0x7' });
    const class_hash = toHex(CLASS_HASHES.account);
    expect(ask('addDeclareTransaction', declare).result).toMatchObject({ class_hash });
    const deploy = sent(0n, {
      type: 'DEPLOY_ACCOUNT',
      class_hash,
      contract_address_salt: '0x9',
      constructor_calldata: ['0x1'],
    });
    const { contract_address } = ask('addDeployAccountTransaction', deploy).result;
    expect(contract_address).toBe(hash.calculateContractAddressFromHash('0x9', class_hash, ['0x1'], 0));
    chain.mine();
    expect(ask('getClassAt', 'latest', contract_address).result).toEqual(rpcClass);
  });

  test('simulates transactions one after the other, and keeps nothing', () => {
    const { chain, ask } = nodeOn();
    expect(ask('simulateTransactions', 'latest', [sent(3n), sent(4n)], []).result).toHaveLength(2);
    expect(ask('estimateFee', [sent(3n), sent(3n)], [], 'latest').error).toMatchObject({
      code: 41,
      data: { transaction_index: 1 },
    });
    expect(chain.mine().transactions).toEqual([]);
  });

  test.each([
    [{ signature: ['no'] }, -32602],
    [{ tip: toHex(2n ** 64n) }, -32602],
    [{ calldata: Array(5001).fill('0x0') }, -32602],
    [{ resource_bounds: {} }, -32602],
    [{ type: 'DECLARE', class_hash: toHex(CLASS) }, -32602],
    [{ version: '0x1' }, 61],
    [{ sender_address: '0xdead' }, 58],
  ])('refuses a bad transaction (%#), and goes on mining', (fields, code) => {
    const { chain, ask } = nodeOn();
    expect(ask('addInvokeTransaction', sent(3n, fields)).error.code).toBe(code);
    expect(chain.mine().transactions).toEqual([]);
  });
});
