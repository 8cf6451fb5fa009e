import { poseidonHashMany } from '@scure/starknet';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { ListReader } from '../../src/verify/block/felts.js';
import { checkEvents } from '../../src/verify/block/index.js';
import { readTransaction } from '../../src/verify/block/transaction.js';
import { hashBodies, messageHash } from '../../src/verify/block/transaction-hash.js';
import { checkHeader } from '../../src/verify/header.js';
import { transactionHash, verifyBlock } from '../../src/verify/index.js';
import { describeWithVectors, vector, vectorsIn } from '../support/vectors.js';
import { reseal, root, withHash } from './reseal.js';

const felts = (list) => list.map(BigInt);
const maybe = (hex) => (hex === undefined ? null : BigInt(hex));

function expectSameAs(proven, block, hasReceipts: boolean) {
  const events = block.transactions.flatMap(({ receipt }, transactionIndex) =>
    receipt.events.map((event, index) => ({
      address: BigInt(event.from_address),
      keys: felts(event.keys),
      data: felts(event.data),
      transactionHash: hasReceipts ? BigInt(receipt.transaction_hash) : null,
      transactionIndex: hasReceipts ? transactionIndex : null,
      index: hasReceipts ? index : null,
    })),
  );
  const place = { blockNumber: block.block_number, blockHash: BigInt(block.block_hash) };
  expect(proven.events).toEqual(events.map((event, position) => ({ ...event, ...place, position })));
  expect(proven.sequencer).toBe(BigInt(block.sequencer_address));
  for (const [index, { transaction, receipt }] of block.transactions.entries()) {
    const ours = proven.transactions[index];
    expect([ours.kind, ours.version, ours.nonce]).toEqual([
      transaction.type,
      BigInt(transaction.version),
      maybe(transaction.nonce),
    ]);
    expect(ours.contractAddress).toBe(maybe(receipt.contract_address ?? transaction.contract_address));
    expect(ours.messageHash).toBe(maybe(receipt.message_hash));
    const { type, version, signature, proof_facts, ...hashed } = transaction;
    const json = JSON.stringify(ours.fields, (_, value) => (typeof value === 'bigint' ? toHex(value) : value));
    expect({ proof_facts: [], ...JSON.parse(json) }).toEqual({ ...hashed, proof_facts: proof_facts ?? [] });
    if (!hasReceipts) {
      expect(ours.receipt).toBeNull();
      continue;
    }
    expect(ours.signature).toEqual(signature ? felts(signature) : null);
    expect(ours.receipt).toEqual({
      succeeded: receipt.execution_status === 'SUCCEEDED',
      revertReason: receipt.revert_reason ?? null,
      actualFee: BigInt(receipt.actual_fee.amount),
      feeUnit: receipt.actual_fee.unit,
      l1Gas: receipt.execution_resources.l1_gas,
      l1DataGas: receipt.execution_resources.l1_data_gas,
      events: proven.events.filter((event) => event.transactionIndex === index),
      messages: receipt.messages_sent.map(({ from_address, to_address, payload }) => ({
        from: BigInt(from_address),
        to: BigInt(to_address),
        payload: felts(payload),
      })),
    });
  }
}

describeWithVectors('real blocks', () => {
  test.each(vectorsIn('blocks'))('%s', async (_, { block, chainId, expected }) => {
    const proven = await verifyBlock(block, { blockHash: expected.blockHash, chainId });
    expect(proven.transactions.map(({ hash }) => hash)).toEqual(felts(expected.transactionHashes));
    expect(proven.events).toHaveLength(expected.eventCount);
    expectSameAs(proven, block, expected.receiptCommitment !== null);
  });

  test.each(vectorsIn('transactions'))('%s', async (_, { cases, chainId, expected }) => {
    const hasher = await loadHasher();
    for (const [index, { transaction }] of cases.entries()) {
      const body = readTransaction(transaction, new ListReader());
      const hash = BigInt(expected[index].transactionHash);
      expect(hashBodies(hasher, [body], BigInt(chainId), [hash])[0]).toEqual({
        hash,
        contractAddress: maybe(expected[index].contractAddress ?? transaction.contract_address),
      });
      if (expected[index].messageHash) expect(messageHash(body)).toBe(BigInt(expected[index].messageHash));
    }
  });

  test('a sent transaction is hashed with all three bounds, even a zero one', async () => {
    const { block, chainId } = vector('blocks/0.14.2-sepolia-integration-1041730');
    const { transaction, receipt } = block.transactions.find(
      ({ transaction }) => transaction.resource_bounds.l1_data_gas.max_amount === '0x0',
    );
    expect((await transactionHash(transaction, chainId)).hash).toBe(BigInt(receipt.transaction_hash));
  });

  test('an L1 handler with no signature verifies at 0.14, where nothing pads its leaf', async () => {
    const { block } = vector('blocks/0.13.3-sepolia-469719');
    expect(reseal(block, '0.13.3', [0n])).toEqual(block);
    const verify = (made) => verifyBlock(made, { blockHash: made.block_hash, chainId: 'SN_SEPOLIA' });
    const { transactions } = await verify(reseal(block, '0.14.1', []));
    expect(transactions[0]).toMatchObject({ kind: 'L1_HANDLER', signature: null, sender: null });
    await expect(verify(reseal(block, '0.14.1', [0n]))).rejects.toMatchObject({ code: 'BODY_MISMATCH' });
  });

  test("a made-up block of Katana's verifies, but for its signatures", async () => {
    const { block } = vector('blocks/0.14.1-sepolia-3100000');
    const many = (list) => poseidonHashMany(felts(list));
    const commit = (leaves) => toHex(root(block.transactions.flatMap(({ receipt }) => leaves(receipt))));
    block.transactions[0].receipt.messages_sent = [{ from_address: '0x1', to_address: '0x2', payload: ['0x3'] }];
    block.transaction_commitment = commit((receipt) => BigInt(receipt.transaction_hash));
    block.event_commitment = commit(({ transaction_hash, events }) =>
      events.map(({ from_address, keys, data }) => many([transaction_hash, from_address, many(keys), many(data)])),
    );
    block.receipt_commitment = commit(({ transaction_hash, actual_fee, messages_sent, execution_resources: gas }) => {
      const messages = many(messages_sent.length === 0 ? [0] : [1, 1, 2, many([1, 3])]);
      return many([transaction_hash, actual_fee.amount, messages, 0, many([gas.l2_gas, gas.l1_gas, gas.l1_data_gas])]);
    });
    const made = withHash(block, true);
    const verify = () => verifyBlock(made, { blockHash: made.block_hash, chainId: 'SN_SEPOLIA' });
    expect((await verify()).transactions.map(({ signature }) => signature)).toEqual([null, null, null]);
    made.transactions[0].receipt.messages_sent[0].payload = ['0x4'];
    await expect(verify()).rejects.toMatchObject({ code: 'BODY_MISMATCH' });
  });

  test('events alone need no chain id and no proof facts', async () => {
    const { block, chainId, expected } = vector('blocks/0.14.2-sepolia-integration-1041730');
    for (const { transaction } of block.transactions) delete transaction.proof_facts;
    const hasher = await loadHasher();
    expect(checkEvents(hasher, checkHeader(hasher, block), block).events).toHaveLength(expected.eventCount);
    await expect(verifyBlock(block, { blockHash: block.block_hash, chainId })).rejects.toMatchObject({
      code: 'TRANSACTION_HASH_MISMATCH',
      message: expect.stringContaining('proof facts'),
    });
  });

  test("an old block's Poseidon commitments, as Pathfinder shows them, are ignored", async () => {
    const { block, chainId } = vector('blocks/0.12.3-sepolia-7');
    const shown = { ...block, transaction_commitment: '0x1', event_commitment: '0x2', event_count: 0 };
    expect((await verifyBlock(shown, { blockHash: block.block_hash, chainId })).events).toHaveLength(21);
  });
});
