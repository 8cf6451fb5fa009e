// Each lie that the block hash alone would not show. Those that need a chain of blocks are in client.test.ts.
import { expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { MAX_BLOCK_ITEMS } from '../../src/verify/block/felts.js';
import { checkBlock } from '../../src/verify/block/index.js';
import { checkHeader } from '../../src/verify/header.js';
import { verifyBlock } from '../../src/verify/index.js';
import { describeWithVectors, vector } from '../support/vectors.js';
import { reseal } from './reseal.js';

const NEW = '0.14.1-sepolia-3100000';
const HANDLER = '0.13.3-sepolia-469719';
const OLD = '0.12.3-sepolia-7';
const REVERT = '0.14.0-mainnet-2238855';

/** `lie` gets the block's transactions, and the block. */
function after(name: string, lie: (items, block) => unknown = () => {}) {
  const { block, chainId, expected } = vector(`blocks/${name}`);
  lie(block.transactions, block);
  return verifyBlock(block, { blockHash: expected.blockHash, chainId });
}

const refused = (proving, code: string, message: RegExp) =>
  expect(proving).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
const changesNothing = async (name: string, lie) => expect(await after(name, lie)).toEqual(await after(name));
const plus = (hex: string, amount: bigint) => toHex(BigInt(hex) + amount);
const reverted = (items) => items.find(({ receipt }) => receipt.revert_reason).receipt;

describeWithVectors('a node that', () => {
  test('1: changes calldata, or swaps two bodies under their hashes and signatures', async () => {
    await refused(
      after(NEW, ([, b]) => b.transaction.calldata.push('0x1')),
      'TRANSACTION_HASH_MISMATCH',
      /Transaction 1 /,
    );
    const swap = ([a, b]) => {
      [a.transaction, b.transaction] = [
        { ...b.transaction, signature: a.transaction.signature },
        { ...a.transaction, signature: b.transaction.signature },
      ];
    };
    await refused(after(NEW, swap), 'TRANSACTION_HASH_MISMATCH', /Transaction 0 /);
  });

  test('1: changes any one hashed field of any kind of transaction', async () => {
    const other = (value) =>
      Array.isArray(value) ? [...value, '0x1'] : ({ L1: 'L2', L2: 'L1' }[value] ?? plus(value, 1n));
    const tried = new Set();
    for (const name of [NEW, HANDLER, '0.13.2-sepolia-integration-35748']) {
      for (const [index, { transaction }] of vector(`blocks/${name}`).block.transactions.entries()) {
        const { type, version, signature, resource_bounds, ...fields } = transaction;
        for (const field of Object.keys(fields)) {
          if (tried.size === tried.add(`${type} ${version} ${field}`).size) continue;
          const lie = (items) => Object.assign(items[index].transaction, { [field]: other(fields[field]) });
          await refused(after(name, lie), 'TRANSACTION_HASH_MISMATCH', /does not have its hash/);
        }
      }
    }
    expect(tried.size).toBe(21);
  });

  test('2: changes what can be derived', () =>
    changesNothing(HANDLER, ([{ receipt }]) => {
      Object.assign(receipt, { type: 'DEPLOY', contract_address: '0x5', message_hash: '0x6' });
      receipt.actual_fee.unit = 'FRI';
    }));

  test('3: adds a field that is not hashed, or names an unknown form', async () => {
    await changesNothing(NEW, ([a]) =>
      Object.assign(a.transaction, { max_fee: '0x9', contract_address: '0x9', class_hash: '0x9' }),
    );
    await changesNothing(HANDLER, ([a]) => Object.assign(a.transaction, { sender_address: '0x9' }));
    for (const form of [
      { version: '0x2' },
      { version: toHex(2n ** 128n + 3n) },
      { type: 'invoke' },
      { type: ['INVOKE'] },
    ]) {
      await refused(
        after(NEW, ([a]) => Object.assign(a.transaction, form)),
        'UNKNOWN_TRANSACTION',
        /type and version/,
      );
    }
  });

  test('4: makes the status and the reason disagree', async () => {
    const withReceipt = (fields) => after(NEW, ([a]) => Object.assign(a.receipt, fields));
    await refused(withReceipt({ revert_reason: 'failed' }), 'MALFORMED', /revert_reason of a success/);
    await refused(withReceipt({ execution_status: 'REJECTED' }), 'MALFORMED', /SUCCEEDED or REVERTED/);
    await refused(withReceipt({ execution_status: 'REVERTED' }), 'MALFORMED', /revert_reason of a revert/);
    await refused(
      withReceipt({ execution_status: 'REVERTED', revert_reason: '' }),
      'BODY_MISMATCH',
      /receipt commitment/,
    );
    await refused(withReceipt({ execution_status: 'REVERTED', revert_reason: '\ud800' }), 'MALFORMED', /Unicode/);
    const hide = (items) => Object.assign(reverted(items), { execution_status: 'SUCCEEDED', revert_reason: undefined });
    await refused(after(REVERT, hide), 'BODY_MISMATCH', /receipt commitment/);
  });

  test('5: moves one from an amount into its price', async () => {
    const carry = ([{ transaction }]) => {
      const bound = transaction.resource_bounds.l2_gas;
      bound.max_amount = plus(bound.max_amount, -1n);
      bound.max_price_per_unit = plus(bound.max_price_per_unit, 2n ** 128n);
    };
    await refused(after(NEW, carry), 'MALFORMED', /max_price_per_unit is not below 2\^128/);
    const wide = toHex(2n ** 64n);
    const amount = ([a]) => Object.assign(a.transaction.resource_bounds.l1_gas, { max_amount: wide });
    await refused(after(NEW, amount), 'MALFORMED', /max_amount is not below 2\^64/);
    await refused(
      after(NEW, ([a]) => Object.assign(a.transaction, { tip: wide })),
      'MALFORMED',
      /tip is not below 2\^64/,
    );
  });

  test('6: adds the prime to a felt, or sends gas that is no safe integer', async () => {
    const addPrime = (list) => list.splice(0, 1, plus(list[0], P));
    await refused(
      after(NEW, ([a]) => addPrime(a.receipt.events[0].data)),
      'FELT_OUT_OF_RANGE',
      /event's data/,
    );
    await refused(
      after(NEW, ([a]) => addPrime(a.transaction.calldata)),
      'FELT_OUT_OF_RANGE',
      /calldata/,
    );
    await refused(
      after(NEW, ([a]) => addPrime(a.transaction.signature)),
      'FELT_OUT_OF_RANGE',
      /signature/,
    );
    const gas = ([a]) => Object.assign(a.receipt.execution_resources, { l1_gas: 2 ** 53 });
    await refused(after(NEW, gas), 'MALFORMED', /l1_gas is not a whole number/);
  });

  test('7: shows an empty signature as [0] where the two hash alike', async () => {
    await changesNothing(HANDLER, ([a]) => Object.assign(a.transaction, { signature: ['0x0'] }));
    const { block, chainId } = vector(`blocks/${HANDLER}`);
    const signatureIn = async (made) =>
      (await verifyBlock(made, { blockHash: made.block_hash, chainId })).transactions[1].signature;
    for (const signature of [[], ['0x0']]) {
      block.transactions[1].transaction.signature = signature;
      expect(await signatureIn(reseal(block, '0.13.3', [0n]))).toBeNull();
      expect(await signatureIn(reseal(block, '0.14.0', []))).toEqual(signature.map(BigInt));
    }
  });

  test('8: changes L2 gas, finality or an unhashed gas price', async () => {
    const lied = await after(HANDLER, (items, block) => {
      Object.assign(block, { status: 'ACCEPTED_ON_L1', l2_gas_price: { price_in_wei: '0x7', price_in_fri: '0x7' } });
      items[0].receipt.finality_status = 'ACCEPTED_ON_L1';
      items[0].receipt.execution_resources.l2_gas = 7;
    });
    const proven = (block) => ({ ...block, transactions: block.transactions.map(({ unproven, ...rest }) => rest) });
    expect(proven(lied)).toEqual(proven(await after(HANDLER)));
    expect(lied.transactions[0].unproven.l2Gas).toBe(7);
  });

  test('9: hands an event to the next transaction', async () => {
    const handOn = ([a, b]) => b.receipt.events.unshift(a.receipt.events.pop());
    await changesNothing(OLD, handOn);
    expect((await after(OLD)).events[0]).toMatchObject({ transactionHash: null, transactionIndex: null, index: null });
    await refused(after(NEW, handOn), 'BODY_MISMATCH', /event commitment/);
  });

  test('10: rewrites the receipts and the version of an old block', async () => {
    await changesNothing(OLD, ([{ receipt }], block) => {
      Object.assign(receipt, { execution_status: 'REVERTED', revert_reason: 'no', actual_fee: { amount: '0x1' } });
      block.starknet_version = '0.11.2';
    });
    const { transactions } = await after(OLD);
    expect(new Set(transactions.map(({ receipt }) => receipt))).toEqual(new Set([null]));
    // Before 0.11.1 any signature but an invoke's was hashed as an empty one.
    const unsigned = transactions.filter(({ unproven, sender }) => sender !== null && unproven.signature.length === 0);
    expect(unsigned.map(({ kind, signature }) => [kind, signature])).toEqual([
      ['DEPLOY_ACCOUNT', null],
      ['INVOKE', []],
    ]);
  });

  test('11: claims an old version, or commitments of zero', async () => {
    const withHeader = (fields) => after(NEW, (_, block) => Object.assign(block, fields));
    await refused(withHeader({ starknet_version: '0.13.1' }), 'BLOCK_HASH_MISMATCH', /does not hash/);
    await refused(withHeader({ starknet_version: '' }), 'PROOF_UNAVAILABLE', /names no Starknet version/);
    await refused(
      withHeader({ event_commitment: '0x0', receipt_commitment: '0x0' }),
      'BLOCK_HASH_MISMATCH',
      /does not hash/,
    );
    await refused(withHeader({ receipt_commitment: undefined }), 'HEADER_UNVERIFIABLE', /RPC 0.10/);
  });

  test('12: answers with another valid block', async () => {
    const [asked, other] = [NEW, HANDLER].map((name) => vector(`blocks/${name}`).block);
    await refused(
      verifyBlock(other, { blockHash: asked.block_hash, chainId: 'SN_SEPOLIA' }),
      'WRONG_BLOCK',
      /not the one/,
    );
    const hasher = await loadHasher();
    expect(() => checkBlock(hasher, checkHeader(hasher, asked), other, 1n)).toThrow(/not the block 3100000/);
    const relabelled = { ...other, block_hash: asked.block_hash };
    expect(() => checkBlock(hasher, checkHeader(hasher, asked), relabelled, 1n)).toThrow(/event count/);
  });

  test('15: sends a huge block, which is refused before any of it is hashed', async () => {
    const { block } = vector(`blocks/${NEW}`);
    const header = checkHeader(await loadHasher(), block);
    const check = (transactions) => async () => checkBlock(undefined, header, { ...block, transactions }, 1n);
    await refused(check(Array(1000).fill(block.transactions[0])), 'BODY_MISMATCH', /transaction count/);
    block.transactions[0].receipt.events[0].data = Array(MAX_BLOCK_ITEMS);
    await refused(check(block.transactions), 'TOO_LARGE', /over 1000000/);
  });

  test.each([
    ['drops a transaction', (items) => items.pop(), /transaction count/],
    ['reorders transactions', (items) => items.reverse(), /transaction commitment/],
    ['changes a signature', ([a]) => a.transaction.signature.push('0x0'), /transaction commitment/],
    ['drops an event', ([a]) => a.receipt.events.pop(), /event count/],
    [
      'moves a key into the data',
      ([{ receipt }]) => receipt.events[0].data.unshift(receipt.events[0].keys.pop()),
      /event commitment/,
    ],
    ['changes a fee', ([a]) => Object.assign(a.receipt.actual_fee, { amount: '0x1' }), /receipt commitment/],
    [
      'adds a message',
      ([a]) => a.receipt.messages_sent.push({ from_address: '0x1', to_address: '0x2', payload: [] }),
      /receipt commitment/,
    ],
  ])('%s', (_, lie, what) => refused(after(NEW, lie), 'BODY_MISMATCH', what));

  test('names another chain', async () => {
    const { block } = vector(`blocks/${NEW}`);
    await refused(
      verifyBlock(block, { blockHash: block.block_hash, chainId: 'SN_MAIN' }),
      'TRANSACTION_HASH_MISMATCH',
      /chain id/,
    );
  });
});
