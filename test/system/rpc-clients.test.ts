// starknet.js, unchanged, against a gateway and against `createProvider`, on the demo chain.
import * as starknet10 from 'starknet';
import * as starknet8 from 'starknet8';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CLASS_HASHES, CONTRACTS } from '../../src/demo/cast.js';
import { createClient } from '../../src/node/client.js';
import { createProvider } from '../../src/node/starknet.js';
import { startDemoRpc } from '../rpc/support.js';
import { classOf, PROBE, slotOf } from '../support/programs.js';

const [gold, saver, treasury] = [CONTRACTS.gold, ACCOUNTS.saver, ACCOUNTS.treasury].map(toHex);
const TRANSFER = starknet10.hash.getSelectorFromName('Transfer');
const QUICKLY = { retryInterval: 20 };

// Version 8 looks for a global WebSocket as it loads, which Node 20 lacks.
await vi.hoisted(async () => {
  globalThis.WebSocket ??= (await import('ws')).WebSocket;
});

const byUrl = (library, path: string) => (demo) =>
  new library.RpcProvider({ nodeUrl: new URL(path, demo.rpcUrl).href });

// A second copy of the provider's module, as in an app that has starknet.js 8 installed.
vi.doMock('starknet', () => starknet8);
const { createProviderOn } = await import('../../src/rpc/provider.js?starknet8');
const createProvider8 = (options) => createProviderOn(createClient, options);
for (const { logger } of [starknet8, starknet10]) logger.setLogLevel('OFF');

async function byImport({ node, anchor }, options = {}, create = createProvider) {
  const provider = await create({ rpc: [node.url], ...anchor, maxHeadAge: 0, ...options });
  onTestFinished(() => provider.close());
  return provider;
}

describe.each([
  ['starknet.js 10 on a URL', starknet10, byUrl(starknet10, '/rpc/v0_10')],
  ['starknet.js 8 on a URL', starknet8, byUrl(starknet8, '/rpc/v0_9')],
  ['starknet.js 10 on createProvider', starknet10, byImport],
  ['starknet.js 8 on createProvider', starknet8, (demo) => byImport(demo, {}, createProvider8)],
])('%s', (_, { Account, Contract, RpcProvider }, connect) => {
  async function start(options = {}) {
    const demo = await startDemoRpc({ forward: true, ...options });
    const provider = await connect(demo);
    expect(provider).toBeInstanceOf(RpcProvider);
    const account = new Account({ provider, address: saver, signer: saver });
    const { abi } = await provider.getClassAt(gold);
    return { ...demo, provider, account, token: new Contract({ abi, address: gold, providerOrAccount: account }) };
  }

  test('reads through a Contract, and no read is passed on', async () => {
    const { chain, node, provider, token } = await start();
    const balanceAt = (number?: number) =>
      chain.storageAt(CONTRACTS.gold, slotOf('ERC20_balances', ACCOUNTS.treasury), number);
    expect(await token.balance_of(treasury)).toBe(balanceAt());
    expect(await token.call('balance_of', [treasury], { blockIdentifier: 20 })).toBe(balanceAt(20));
    const slot = await provider.getStorageAt(gold, slotOf('ERC20_balances', ACCOUNTS.treasury));
    expect(BigInt(slot.value ?? slot)).toBe(balanceAt());
    expect(await provider.getClassHashAt(gold)).toBe(toHex(CLASS_HASHES.gold));
    expect(await provider.getBlock('latest')).toMatchObject({ block_hash: toHex(chain.head.hash) });
    await expect(provider.getNonceForAddress('0xdead')).rejects.toMatchObject({ baseError: { code: 20 } });
    expect(node.calls.filter(({ method }) => /call|getStorageAt|getNonce|HashAt/.test(method))).toEqual([]);
  });

  test('pages events', async () => {
    const { node, provider } = await start();
    const filter = { address: gold, keys: [[TRANSFER]] };
    const events = [];
    let continuation_token: string;
    do {
      const page = await provider.getEvents({ ...filter, chunk_size: 5, continuation_token });
      events.push(...page.events);
      ({ continuation_token } = page);
    } while (continuation_token);
    const all = { ...filter, to_block: 'latest', chunk_size: 1000 };
    const version = provider.channel.channelSpecVersion.startsWith('0.9') ? '0.9.0' : '0.10.2';
    expect(events).toHaveLength(34);
    expect(events).toEqual(node.simulated.answer('starknet_getEvents', [all], version).result.events);
  });

  test('sends once with an Account, and its wait ends when a read shows the effect', async () => {
    const { node, mine, provider, token } = await start();
    const before = await token.balance_of('0xbeef');
    const { transaction_hash } = await token.transfer('0xbeef', 7n);
    let hasEnded = false;
    const waiting = provider.waitForTransaction(transaction_hash, QUICKLY).finally(() => {
      hasEnded = true;
    });
    await expect.poll(() => node.count('starknet_getTransactionStatus')).toBeGreaterThan(2);
    expect([hasEnded, await token.balance_of('0xbeef')]).toEqual([false, before]);

    mine();
    const receipt = await waiting;
    expect(await token.balance_of('0xbeef')).toBe(before + 7n);
    expect([receipt.isSuccess(), receipt.block_number]).toEqual([true, 30]);
    expect(node.count('starknet_addInvokeTransaction')).toBe(1);
  });

  test('declares a class, and deploys an account', async () => {
    const { mine, provider, account } = await start();
    const { sierra } = classOf(PROBE);
    const classHash = starknet10.hash.computeContractClassHash(sierra);
    const declared = await account.declare({ contract: sierra, compiledClassHash: '0x1' });
    const fresh = { classHash: toHex(CLASS_HASHES.account), addressSalt: '0x5', constructorCalldata: [] };
    const address = starknet10.hash.calculateContractAddressFromHash('0x5', fresh.classHash, [], 0);
    const deployed = await new Account({ provider, address, signer: '0x5' }).deployAccount(fresh);
    mine();
    expect([declared.class_hash, deployed.contract_address]).toEqual([classHash, address]);
    for (const { transaction_hash } of [declared, deployed]) {
      expect((await provider.waitForTransaction(transaction_hash, QUICKLY)).isSuccess()).toBe(true);
    }
  });

  test('never sees the lie of a node', async () => {
    const { chain, node, provider, token } = await start();
    const hash = chain.head.transactions[0].receipt.transaction_hash;
    node.lie('starknet_getStorageProof', ({ contracts_proof }) => {
      for (const leaf of contracts_proof.contract_leaves_data) leaf.nonce = '0x666';
    });
    node.lie('starknet_getBlockWithReceipts', ({ transactions }) => {
      transactions[0].receipt.events[0].data[0] = '0x666';
    });
    node.lie('starknet_getClass', (definition) => {
      definition.abi = '[]';
    });
    chain.mine({ storage: [[CONTRACTS.gold, 1n, 1n]], nonces: [[ACCOUNTS.saver, 99n]] });
    const reads = [
      () => token.balance_of(treasury),
      () => provider.getNonceForAddress(saver),
      () => provider.getStorageAt(gold, '0x1'),
      () => provider.getClass(toHex(CLASS_HASHES.silver)),
      () => provider.getTransactionReceipt(hash),
      () => provider.getEvents({ address: gold, chunk_size: 5 }),
    ];
    for (const read of reads) {
      await expect(read(), String(read)).rejects.toMatchObject({ baseError: { data: { code: 'PROOF_INVALID' } } });
    }
  });
});

describe.each([
  ['starknet.js 10', starknet10, '/rpc/v0_10'],
  ['starknet.js 8', starknet8, '/rpc/v0_9'],
])('%s', (_, { RpcProvider, WebSocketChannel }, path) => {
  test('accepts the version, and batches', async () => {
    const { rpcUrl, chain } = await startDemoRpc();
    const provider = await RpcProvider.create({ nodeUrl: new URL(path, rpcUrl).href, batch: 0 });
    const reads = [provider.getBlockNumber(), provider.getClassHashAt(saver)];
    expect(await Promise.all(reads)).toEqual([chain.head.number, toHex(CLASS_HASHES.account)]);
  });

  test('subscribes, and misses no first notice', async () => {
    const { rpcUrl, chain, mine } = await startDemoRpc();
    const nodeUrl = new URL(path, rpcUrl).href.replace('http', 'ws');
    const channel = new WebSocketChannel({ nodeUrl, websocket: WebSocket, autoReconnect: false });
    onTestFinished(() => channel.disconnect());
    await channel.waitForConnection();
    const hashesOf = (block) => block.transactions.map(({ receipt }) => receipt.transaction_hash);
    async function gather(subscribing, pick) {
      const [subscription, items] = [await subscribing, []];
      subscription.on((item) => items.push(pick(item)));
      return { subscription, items };
    }
    const hashOf = ({ transaction_hash }) => transaction_hash;
    const all = [
      await gather(channel.subscribeNewHeads({ blockIdentifier: 28 }), (head) => head.block_number),
      await gather(channel.subscribeEvents({ fromAddress: gold, keys: [[TRANSFER]] }), (event) => event.block_number),
      await gather(channel.subscribeNewTransactions(), hashOf),
      await gather(channel.subscribeNewTransactionReceipts(), hashOf),
      await gather(channel.subscribeTransactionStatus({ transactionHash: hashesOf(chain.head)[0] }), (it) => it.status),
    ];
    mine();
    await expect
      .poll(() => all.map(({ items }) => items), { timeout: 10_000 })
      .toEqual([
        [28, 29, 30],
        [29, 30],
        hashesOf(chain.head),
        hashesOf(chain.head),
        [{ finality_status: 'ACCEPTED_ON_L2', execution_status: 'SUCCEEDED' }],
      ]);
    for (const { subscription } of all) expect(await subscription.unsubscribe()).toBe(true);
  });
});

describe('createProvider', () => {
  test('answers a batch with one proof call', async () => {
    const demo = await startDemoRpc();
    const provider = await byImport(demo, { starknet: { batch: 0 } });
    const reads = () => Promise.all(Object.values(ACCOUNTS).map((each) => provider.getNonceForAddress(toHex(each))));
    expect(await demo.node.proofCallsOf(reads)).toBe(1);
  });

  test('passes nothing on with `forward: false`', async () => {
    const demo = await startDemoRpc();
    const provider = await byImport(demo, { forward: false });
    await expect(provider.getTransactionTrace('0x1')).rejects.toThrow(/`forward` option/);
    expect(demo.node.count('starknet_traceTransaction')).toBe(0);
  });

  test('refuses bad options, and reads after it is closed', async () => {
    await expect(createProvider({ rpc: [] })).rejects.toThrow(/rpc/);
    const demo = await startDemoRpc();
    await expect(byImport(demo, { forward: 'no' })).rejects.toThrow(/true or false/);
    const provider = await byImport(demo);
    await provider.close();
    await expect(provider.getBlockNumber()).rejects.toThrow(/closed/);
  });
});
