// Transactions and events. A client loads this on first use, so that one which only reads slots stays small.
import type { TrustedBlock } from '../anchor/trust.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { HistoryRequest } from '../state/history.js';
import type { Operation } from '../state/operation.js';
import type { BlockView } from '../state/view.js';
import type { ChainWatch } from '../state/watch.js';
import type { ProvenTransaction } from '../verify/block/index.js';
import type { GasPrice } from '../verify/block-hash.js';
import type { DiffLists } from '../verify/state-diff.js';
import { Bodies } from './bodies.js';
import { Branch } from './branch.js';
import { type Decoding, decodeEvent, type Emitted } from './decoding.js';
import { type BlockEvents, EventWatch } from './event-watch.js';
import { EventFilter, type EventFilterInput } from './filter.js';
import type { BlockParts } from './parts.js';
import { type EventChoices, parseEventQuery } from './query.js';
import { type EventPage, readEvents } from './scan.js';
import { Settlement } from './settlement.js';
import { type FoundTransaction, findTransaction } from './transactions.js';

/** What a block's hash binds beside its place in the chain and its state. */
export interface BlockDetails {
  readonly sequencer: Felt;
  readonly transactionCount: number;
  readonly eventCount: number;
  /** Null before Starknet 0.13.2, as is the next. */
  readonly l1GasPrice: GasPrice | null;
  readonly l1DataGasPrice: GasPrice | null;
  /** Null before Starknet 0.13.4, and on Katana. */
  readonly l2GasPrice: GasPrice | null;
}

export interface StateUpdate extends DiffLists {
  /** The state root of the parent block. */
  readonly oldRoot: Felt;
}

export class Blocks {
  readonly #parts: BlockParts;
  readonly #settlement: Settlement;

  constructor(hasher: Hasher, parts: Omit<BlockParts, 'bodies'>, cacheMb: number, maxHeadAge: number) {
    this.#parts = { ...parts, bodies: new Bodies(hasher, parts.upstreams, parts.headers, cacheMb) };
    this.#settlement = new Settlement(this.#parts, maxHeadAge);
  }

  /** From the header alone, except before Starknet 0.13.2. */
  async details({ deadline }: Operation, view: BlockView): Promise<BlockDetails> {
    const { header } = await view.block();
    if (header.committed) {
      const {
        sequencer,
        transactionCount,
        eventCount,
        l1GasPrice,
        l1DataGasPrice,
        l2GasPrice = null,
      } = header.committed;
      return { sequencer, transactionCount, eventCount, l1GasPrice, l1DataGasPrice, l2GasPrice };
    }
    const { sequencer, transactions, events } = await this.#parts.bodies.whole(header, deadline.signal);
    const prices = { l1GasPrice: null, l1DataGasPrice: null, l2GasPrice: null };
    return { sequencer, transactionCount: transactions.length, eventCount: events.length, ...prices };
  }

  async transactions({ deadline }: Operation, view: BlockView): Promise<readonly ProvenTransaction[]> {
    const { header } = await view.block();
    if (header.committed?.transactionCount === 0) return [];
    return (await this.#parts.bodies.whole(header, deadline.signal)).transactions;
  }

  transaction(operation: Operation, view: BlockView, hash: Felt): Promise<FoundTransaction> {
    return findTransaction(this.#parts, operation, view, hash);
  }

  async ancestor(operation: Operation, view: BlockView, number: number): Promise<TrustedBlock> {
    const branch = await Branch.of(this.#parts, operation, view, number);
    if (number <= branch.height) return branch.block(number);
    throw new GatewayError('BLOCK_NOT_FOUND', `Block ${number} lies past block ${branch.height}.`);
  }

  isSettled(operation: Operation, view: BlockView): Promise<boolean> {
    return this.#settlement.covers(operation, view);
  }

  async stateUpdate({ deadline: { signal } }: Operation, view: BlockView): Promise<StateUpdate> {
    const { header } = await view.block();
    const [{ lists }, parent] = await Promise.all([
      this.#parts.diffs.of(header, signal),
      header.number > 0 ? this.#parts.bodies.header(header.parentHash, signal) : undefined,
    ]);
    return { ...lists, oldRoot: parent?.stateRoot ?? 0n };
  }

  events(operation: Operation, view: BlockView, range: HistoryRequest, choices: EventChoices): Promise<EventPage> {
    return readEvents(this.#parts, operation, view, parseEventQuery(range, choices));
  }

  watch(
    watch: ChainWatch,
    filter: EventFilterInput | undefined,
    afterBlockHash: Felt | undefined,
  ): AsyncGenerator<BlockEvents> {
    return new EventWatch(watch, this.#parts.bodies, filter && new EventFilter(filter)).events(afterBlockHash);
  }

  decode(operation: Operation, view: BlockView, event: Emitted): Promise<Decoding> {
    return decodeEvent(this.#parts, operation, view, event);
  }
}
