// The methods that read one block.
import type { ProvenTransaction, State } from '../client/index.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { type JsonObject, wireFelt, wireObject } from '../core/wire.js';
import { CODE, RpcError } from './errors.js';
import { blockAt, type Context, type Read, type Session } from './method.js';
import { readBlockId, readCount, readFelts, wantsProofFacts } from './params.js';
import {
  type Finality,
  finalityOf,
  NO_CHANGES,
  receiptInBlock,
  stateDiff,
  transactionBody,
  transactionWithHash,
  without,
} from './shapes.js';

const ADDED_IN_0_10 = /_commitment$|_count$|^state_diff_length$/;
const ONLY_WHEN_CLOSED = /_hash$|^new_root$/;

export const BLOCK_METHODS: Readonly<Record<string, Read>> = {
  blockNumber: { params: '', read: async (_, context) => (await head(context)).block_number },
  blockHashAndNumber: { params: '', read: (_, context) => head(context) },
  getBlockWithTxHashes: blockWith('block_id', ({ hash }) => toHex(hash)),
  getBlockWithTxs: blockWith('block_id +response_flags', transactionWithHash),
  getBlockWithReceipts: blockWith('block_id +response_flags', (transaction, withProofFacts, finality) => ({
    transaction: transactionBody(transaction, withProofFacts),
    receipt: receiptInBlock(transaction, finality),
  })),

  getBlockTransactionCount: {
    params: 'block_id',
    async read({ block_id }, context) {
      const id = readBlockId(block_id);
      const state = await blockAt(id, context);
      if (id !== 'pre_confirmed') return (await state.details()).transactionCount;
      context.partial();
      return 0;
    },
  },

  getTransactionByBlockIdAndIndex: {
    params: 'block_id index +response_flags',
    async read({ block_id, index, response_flags }, context) {
      const [id, place, flagged] = [readBlockId(block_id), readCount(index, 'index'), wantsProofFacts(response_flags)];
      if (id === 'pre_confirmed') throw new RpcError(CODE.invalidIndex, 'partial');
      const transaction = (await (await blockAt(id, context)).transactions())[place];
      if (!transaction) throw new RpcError(CODE.invalidIndex, 'proven');
      return transactionWithHash(transaction, flagged);
    },
  },

  getStateUpdate: {
    params: 'block_id +contract_addresses',
    large: true,
    async read({ block_id, contract_addresses }, context) {
      const [id, addresses] = [readBlockId(block_id), readFelts(contract_addresses ?? [], 'contract_addresses')];
      const { version } = context;
      const state = await blockAt(id, context);
      const { hash, stateRoot } = await state.block();
      if (id === 'pre_confirmed') {
        context.partial();
        return {
          ...(version === '0.9' && { old_root: toHex(stateRoot) }),
          state_diff: stateDiff(NO_CHANGES, [], version),
        };
      }
      const update = await state.update();
      // 0.9 has no list for these, and a node could hide a declaration among them.
      if (version === '0.9' && update.migrated.length > 0) context.partial();
      return {
        block_hash: toHex(hash),
        new_root: toHex(stateRoot),
        old_root: toHex(update.oldRoot),
        state_diff: stateDiff(update, addresses, version),
      };
    },
  },
};

async function head(context: Context): Promise<{ block_hash: string; block_number: number }> {
  const { hash, number, headerVerified } = await context.latest.block().catch((error: unknown) => {
    throw publicCode(error) === 'BLOCK_NOT_FOUND' ? new RpcError(CODE.noBlocks, 'partial') : error;
  });
  if (!headerVerified) context.partial();
  return { block_hash: toHex(hash), block_number: number };
}

function blockWith(
  params: string,
  shape: (transaction: ProvenTransaction, withProofFacts: boolean, finality: Finality) => unknown,
): Read {
  return {
    params,
    large: true,
    async read({ block_id, response_flags }, context) {
      const [id, withProofFacts] = [readBlockId(block_id), wantsProofFacts(response_flags)];
      const state = await blockAt(id, context);
      if (id === 'pre_confirmed') {
        context.partial();
        const { number } = await state.block();
        const header = without(without(await headerOf(state, context), ADDED_IN_0_10), ONLY_WHEN_CLOSED);
        return { ...header, block_number: number + 1, transactions: [] };
      }
      const [transactions, status, header] = await Promise.all([
        state.transactions(),
        finalityOf(state),
        headerOf(state, context),
      ]);
      return { status, ...header, transactions: transactions.map((each) => shape(each, withProofFacts, status)) };
    },
  };
}

/** A header must have all its members, so those that its hash leaves out are asked of a node. */
export async function headerOf(state: State, session: Session): Promise<JsonObject> {
  const bound = await state.header();
  const header = bound?.l2_gas_price ? bound : { ...(await unbound(state, session)), ...(bound ?? (await old(state))) };
  return session.version === '0.9' ? without(header, ADDED_IN_0_10) : header;
}

async function unbound(state: State, { relay, caller }: Session): Promise<JsonObject> {
  const { hash, number } = await state.block();
  const params = { block_id: { block_hash: toHex(hash) } };
  const result = await relay.ask('starknet_getBlockWithTxHashes', params, CODE.blockNotFound, caller);
  if (result === null) throw new GatewayError('BLOCK_NOT_FOUND', `No node has block ${number} any more.`);
  const raw = wireObject(result, 'The block header');
  const price = (name: string): JsonObject => {
    const { price_in_wei = '0x0', price_in_fri = '0x0' } = wireObject(raw[name] ?? {}, name);
    return { price_in_wei: toHex(wireFelt(price_in_wei, name)), price_in_fri: toHex(wireFelt(price_in_fri, name)) };
  };
  return {
    l1_gas_price: price('l1_gas_price'),
    l1_data_gas_price: price('l1_data_gas_price'),
    l2_gas_price: price('l2_gas_price'),
    l1_da_mode: raw.l1_da_mode === 'BLOB' ? 'BLOB' : 'CALLDATA',
  };
}

/** From before Starknet 0.13.2, where the body recomputes the hash. The specification has zeros for what it lacks. */
async function old(state: State): Promise<JsonObject> {
  const [block, { sequencer, transactionCount, eventCount }] = await Promise.all([state.block(), state.details()]);
  return {
    block_hash: toHex(block.hash),
    parent_hash: toHex(block.parentHash),
    block_number: block.number,
    new_root: toHex(block.stateRoot),
    timestamp: block.timestamp,
    sequencer_address: toHex(sequencer),
    starknet_version: block.starknetVersion,
    transaction_count: transactionCount,
    event_count: eventCount,
    state_diff_commitment: '0x0',
    transaction_commitment: '0x0',
    event_commitment: '0x0',
    receipt_commitment: '0x0',
    state_diff_length: 0,
  };
}
