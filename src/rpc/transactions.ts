// The methods that find a transaction by its hash. One counts as accepted only when a read at "latest" would show it.
import type { ProvenTransaction, State } from '../client/index.js';
import { ProofError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, type JsonObject, malformed, wireFelt, wireList, wireObject } from '../core/wire.js';
import { ListReader } from '../verify/block/felts.js';
import { readTransaction } from '../verify/block/transaction.js';
import { hashBodies } from '../verify/block/transaction-hash.js';
import { CODE, invalidParams, RpcError } from './errors.js';
import { notForwarded } from './forwarded.js';
import type { Context, Read, Session } from './method.js';
import { readFelt, wantsProofFacts } from './params.js';
import { finalityOf, receiptWithBlock, statusOf, transactionWithHash } from './shapes.js';

const MAX_MESSAGES = 256;

export interface Found {
  readonly transaction: ProvenTransaction;
  readonly state: State;
}

const notFound = (): RpcError => new RpcError(CODE.transactionNotFound, 'partial');

export const TRANSACTION_METHODS: Readonly<Record<string, Read>> = {
  getTransactionByHash: {
    params: 'transaction_hash +response_flags',
    async read({ transaction_hash, response_flags }, context) {
      const [hash, withProofFacts] = [readFelt(transaction_hash, 'transaction_hash'), wantsProofFacts(response_flags)];
      const found = await find(hash, context);
      return found ? transactionWithHash(found.transaction, withProofFacts) : waiting(hash, withProofFacts, context);
    },
  },

  getTransactionReceipt: {
    params: 'transaction_hash',
    patient: true,
    async read({ transaction_hash }, context) {
      const found = await find(readFelt(transaction_hash, 'transaction_hash'), context);
      if (!found) throw notFound();
      return receiptWithBlock(found.transaction, await finalityOf(found.state));
    },
  },

  getTransactionStatus: {
    params: 'transaction_hash',
    // Any error but 29 ends the wait of starknet.py and sncast.
    patient: true,
    async read({ transaction_hash }, context) {
      const hash = readFelt(transaction_hash, 'transaction_hash');
      const found = await find(hash, context);
      if (found) return statusOf(found.transaction, await finalityOf(found.state));
      context.partial();
      return (await earlyStatus(hash, context)) ?? Promise.reject(notFound());
    },
  },

  getMessagesStatus: { params: 'transaction_hash', large: true, read: messagesStatus },
};

/** Undefined while it is in no trusted block. */
export async function find(hash: Felt, context: Context): Promise<Found | undefined> {
  try {
    const found = await context.latest.transaction(hash);
    if (!(await found.state.block()).headerVerified) context.partial();
    return found;
  } catch (error) {
    if (publicCode(error) === 'TRANSACTION_NOT_FOUND') return undefined;
    // A node is often a moment ahead of the feeder. That is no failure to one who waits for a new transaction.
    const anchorLags = publicCode(error) === 'UNTRUSTED_BLOCK' && isObject(error) && error.transient === true;
    if (!anchorLags) throw error;
    const receipt = await ask('getTransactionReceipt', hash, context);
    const trusted = context.client.status().head?.number ?? -1;
    if (isObject(receipt) && Number(receipt.block_number) <= trusted) throw error;
    return undefined;
  }
}

function ask(method: string, hash: bigint, { relay, caller }: Session, more = {}): Promise<unknown> {
  const params = { transaction_hash: toHex(hash), ...more };
  return relay.ask(`starknet_${method}`, params, CODE.transactionNotFound, caller);
}

/**
 * The node's word on a transaction that is in no trusted block, in a form that ends nobody's wait. Clients give up at
 * a revert, and Rust's refuse PRE_CONFIRMED with no outcome, so an unproven revert is only RECEIVED.
 */
export async function earlyStatus(hash: Felt, session: Session): Promise<JsonObject | undefined> {
  const result = session.forwards ? await ask('getTransactionStatus', hash, session) : null;
  if (result === null) return undefined;
  const { finality_status, execution_status } = wireObject(result, 'The status');
  if (finality_status === 'RECEIVED' || finality_status === 'CANDIDATE') return { finality_status };
  if (execution_status !== 'SUCCEEDED') return { finality_status: 'RECEIVED' };
  return { finality_status: 'PRE_CONFIRMED', execution_status };
}

/** A transaction that is in no trusted block. Its hash still binds all but its signature. */
async function waiting(hash: Felt, withProofFacts: boolean, context: Context): Promise<JsonObject> {
  const { relay, caller, forwards } = context;
  const method = 'getTransactionByHash';
  const result = forwards ? await ask(method, hash, context) : null;
  if (result === null) throw notFound();
  context.partial();
  const chainId = await relay.chainId(caller);
  const checked = (given: unknown): JsonObject | undefined => {
    const [raw, lists] = [wireObject(given, 'The transaction'), new ListReader()];
    const body = readTransaction(raw, lists);
    if (hashBodies(relay.hasher, [body], chainId, [hash])[0]?.hash !== hash) return undefined;
    const signature = lists.felts(raw.signature ?? [], 'The signature');
    return transactionWithHash({ ...body, hash, unproven: { signature } }, withProofFacts);
  };
  const flagged = (): Promise<JsonObject | undefined> =>
    ask(method, hash, context, { response_flags: ['INCLUDE_PROOF_FACTS'] }).then(checked, () => undefined);
  const transaction = checked(result) ?? (await flagged());
  if (transaction) return transaction;
  throw new ProofError('TRANSACTION_HASH_MISMATCH', `The transaction given for ${toHex(hash)} has another hash.`);
}

/** The list is the node's word, as only Ethereum's receipt would prove it. Each handler in it is proven. */
async function messagesStatus({ transaction_hash }: JsonObject, context: Context): Promise<JsonObject[]> {
  // An Ethereum hash has 256 bits.
  if (typeof transaction_hash !== 'string' || !/^0x[0-9a-f]{1,64}$/i.test(transaction_hash)) {
    throw invalidParams('transaction_hash must be 0x and up to 64 hex digits.');
  }
  if (!context.forwards) throw notForwarded();
  const result = await ask('getMessagesStatus', 0n, context, { transaction_hash });
  if (result === null) throw notFound();
  context.partial();
  const items = wireList(result, 'The list of messages').map((item) => wireObject(item, 'A message'));
  if (items.length > MAX_MESSAGES) throw malformed('The list of messages', `at most ${MAX_MESSAGES} long`);
  return Promise.all(
    items.map(async (item) => {
      const hash = wireFelt(item.transaction_hash, "A message's transaction_hash");
      const found = await find(hash, context);
      if (found && found.transaction.kind !== 'L1_HANDLER') throw malformed("A message's transaction", 'an L1 handler');
      const status = found
        ? statusOf(found.transaction, await finalityOf(found.state))
        : {
            finality_status: 'PRE_CONFIRMED',
            execution_status: item.execution_status === 'REVERTED' ? 'REVERTED' : 'SUCCEEDED',
          };
      return { transaction_hash: toHex(hash), ...status };
    }),
  );
}
