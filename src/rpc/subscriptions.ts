// The subscriptions of the specification, apart from the socket that carries them.
import { EventFilter } from '../blocks/filter.js';
import type { Block, ProvenEvent, ProvenTransaction, State } from '../client/index.js';
import { GatewayError, isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import { headerOf } from './blocks.js';
import { CODE, invalidParams, RpcError } from './errors.js';
import { readEventFilter } from './events.js';
import { blockAt, type Context, hasL1Anchor, type Session } from './method.js';
import { type BlockId, oneOf, readBlockId, readFelt, readFelts, readList, wantsProofFacts } from './params.js';
import { emittedEvent, type Finality, finalityOf, receiptWithBlock, statusOf, transactionWithHash } from './shapes.js';
import { earlyStatus, find } from './transactions.js';

const MAX_BLOCKS_BACK = 1024;
const MAX_SENDERS = 1024;
/** How deep a reorg can be told of. */
const KEPT_BLOCKS = 128;

export interface Notice {
  readonly method: string;
  readonly result: unknown;
}

/** What a subscription says of the chain. */
interface Topic {
  /** The notification's name, after `starknet_subscription`. */
  readonly name: string;
  readonly from?: BlockId;
  readonly events?: { readonly addresses: bigint[]; readonly keys: bigint[][] };
  /** What is said at once, given the block to start from. The default is that block's results. */
  first?(start: State, context: Context): Promise<unknown[]>;
  results(block: { state: State; reorg?: boolean; events?: readonly ProvenEvent[] }): Promise<unknown[]>;
}

export interface Subscription {
  readonly params: string;
  topic(params: JsonObject, session: Session): Topic;
}

// Only closed blocks are proven, so whatever finality is asked for, each item comes once, when its block is trusted.
const BLOCK_FINALITY = oneOf('PRE_CONFIRMED', 'ACCEPTED_ON_L2');
const ANY_FINALITY = oneOf('RECEIVED', 'CANDIDATE', 'PRE_CONFIRMED', 'ACCEPTED_ON_L2');

export const SUBSCRIPTIONS: Readonly<Record<string, Subscription>> = {
  starknet_subscribeNewHeads: {
    params: 'block_id',
    topic: ({ block_id }, session) => ({
      name: 'NewHeads',
      from: readStart(block_id),
      results: async ({ state }) => [await headerOf(state, session)],
    }),
  },

  starknet_subscribeEvents: {
    params: 'from_address keys block_id finality_status',
    topic({ from_address, keys, block_id, finality_status }, { version }) {
      BLOCK_FINALITY(finality_status ?? 'ACCEPTED_ON_L2', 'finality_status');
      const chosen = readEventFilter(from_address, 'from_address', keys, version);
      const eventsAt = async (state: State): Promise<ProvenEvent[]> => {
        const filter = new EventFilter(chosen);
        const all = (await state.transactions()).flatMap(({ receipt }) => receipt?.events ?? []);
        return all.filter((event) => filter.matches(event));
      };
      return {
        name: 'Events',
        from: readStart(block_id),
        events: chosen,
        async results({ state, events: given }) {
          const events = given ?? (await eventsAt(state));
          const finality_status = events.length > 0 && (await finalityOf(state));
          return events.map((event) => ({ ...emittedEvent(event, version), finality_status }));
        },
      };
    },
  },

  starknet_subscribeNewTransactions: {
    params: 'finality_status sender_address +tags',
    topic({ finality_status, sender_address, tags }) {
      readList(finality_status ?? [], 'finality_status', ANY_FINALITY);
      const withProofFacts = wantsProofFacts(tags, 'tags');
      return ofTransactions('NewTransaction', sender_address, (transaction, finality) => ({
        ...transactionWithHash(transaction, withProofFacts),
        finality_status: finality,
      }));
    },
  },

  starknet_subscribeNewTransactionReceipts: {
    params: 'finality_status sender_address',
    topic({ finality_status, sender_address }) {
      readList(finality_status ?? [], 'finality_status', BLOCK_FINALITY);
      return ofTransactions('NewTransactionReceipts', sender_address, receiptWithBlock);
    },
  },

  starknet_subscribeTransactionStatus: { params: 'transaction_hash', topic: ofStatus },
};

function readStart(value: unknown): BlockId {
  const id = readBlockId(value ?? 'latest');
  if (id === 'pre_confirmed' || id === 'l1_accepted') throw invalidParams(`A subscription cannot start at ${id}.`);
  return id;
}

function ofTransactions(
  name: string,
  addresses: unknown,
  shape: (transaction: ProvenTransaction, finality: Finality) => unknown,
): Topic {
  const senders = readFelts(addresses ?? [], 'sender_address');
  if (senders.length > MAX_SENDERS) throw new RpcError(CODE.tooManyAddresses);
  const wanted = new Set(senders.map(toHex));
  return {
    name,
    first: async () => [],
    results: async ({ state }) =>
      (await state.transactions())
        .filter(
          ({ sender, contractAddress }) => wanted.size === 0 || wanted.has(toHex(sender ?? contractAddress ?? 0n)),
        )
        .map((transaction) => shape(transaction, 'ACCEPTED_ON_L2')),
  };
}

/** After the first look, it searches each new block, which all subscribers share. */
function ofStatus({ transaction_hash }: JsonObject, session: Session): Topic {
  const hash = readFelt(transaction_hash, 'transaction_hash');
  let found: ProvenTransaction | undefined;
  let told: unknown;
  const ifNew = (status: JsonObject | undefined): unknown[] => {
    if (!status || status.finality_status === told) return [];
    told = status.finality_status;
    return [{ transaction_hash: toHex(hash), status }];
  };
  return {
    name: 'TransactionStatus',
    async first(_, context) {
      const { transaction, state } = (await find(hash, context)) ?? {};
      const status =
        transaction && state ? statusOf(transaction, await finalityOf(state)) : await earlyStatus(hash, session);
      [found, told] = [transaction, undefined];
      return ifNew(status);
    },
    async results({ state, reorg }) {
      const { number, hash: blockHash } = await state.block();
      // The first look may have found it in a block that was replaced before the watch reached it.
      const isReplaced = found?.blockNumber === number && found.blockHash !== blockHash;
      if (isReplaced || (reorg && found && found.blockNumber >= number)) [found, told] = [undefined, undefined];
      found ??= (await state.transactions()).find((transaction) => transaction.hash === hash);
      if (!found) return ifNew(await earlyStatus(hash, session).catch(() => undefined));
      if (told === 'ACCEPTED_ON_L1') return [];
      const mayBeSettled = hasL1Anchor(session) && found.blockNumber <= number;
      return ifNew(
        statusOf(found, mayBeSettled ? await finalityOf(await state.ancestor(found.blockNumber)) : 'ACCEPTED_ON_L2'),
      );
    },
  };
}

/** The notices of each block in turn, until `session.caller` leaves. The first step fails if it cannot start. */
export async function* follow(
  subscription: Subscription,
  params: JsonObject,
  session: Session,
): AsyncGenerator<Notice[]> {
  const { client, caller } = session;
  const { signal } = caller;
  const topic = subscription.topic(params, session);
  const notices = (results: unknown[]): Notice[] =>
    results.map((result) => ({ method: `starknet_subscription${topic.name}`, result }));

  const [start, first] = await client.read(
    async (latest) => {
      const context = { ...session, latest, partial() {} };
      const [state, head] = await Promise.all([blockAt(topic.from ?? 'latest', context), latest.block()]);
      const block = await state.block();
      if (head.number - block.number > MAX_BLOCKS_BACK) throw new RpcError(CODE.tooManyBlocksBack);
      return [block, await (topic.first?.(state, context) ?? topic.results({ state }))] as const;
    },
    { signal },
  );
  yield notices(first);

  const announced = new Announced(start);
  const options = { afterBlockHash: start.hash, signal };
  for await (const event of topic.events
    ? client.watchEvents({ ...topic.events, ...options })
    : client.watchChain(options)) {
    const block = await event.state.block();
    const reorg = announced.add(block);
    const results = await topic.results(event).catch((error: unknown) => {
      if (!isCoded(error)) throw error;
      // A failure would end the subscription, so the block gets one more try, with a deadline of its own.
      return client.read((state) => topic.results({ ...event, state }), { at: { hash: block.hash }, signal });
    });
    yield [...reorg, ...notices(results)];
  }
}

/** The last blocks that a subscriber has been told of. */
class Announced {
  readonly #first: number;
  readonly #blocks: Pick<Block, 'number' | 'hash'>[];

  constructor({ number, hash }: Block) {
    this.#first = number;
    this.#blocks = [{ number, hash }];
  }

  /** Gives the reorg notice, if this block replaces any. */
  add({ number, hash }: Block): Notice[] {
    const blocks = this.#blocks;
    const from = blocks.findIndex((block) => block.number >= number);
    const dropped = from < 0 ? [] : blocks.splice(from);
    if (blocks.push({ number, hash }) > KEPT_BLOCKS) blocks.shift();
    const [oldest, newest] = [dropped[0], dropped.at(-1)];
    if (!oldest || !newest) return [];
    if (oldest.number > Math.max(number, this.#first)) {
      throw new GatewayError('CURSOR_STALE', `A reorg replaced over ${KEPT_BLOCKS} blocks.`);
    }
    const result = {
      starting_block_hash: toHex(oldest.hash),
      starting_block_number: oldest.number,
      ending_block_hash: toHex(newest.hash),
      ending_block_number: newest.number,
    };
    return [{ method: 'starknet_subscriptionReorg', result }];
  }
}
