import type { AnchorKind } from '../anchor/anchor.js';
import type { TrustedBlock } from '../anchor/trust.js';
import type { BlockEvents } from '../blocks/event-watch.js';
import type { EventFilterInput } from '../blocks/filter.js';
import type { NodeClaims, NodeInfo } from '../chain/node-info.js';
import { onAbort } from '../core/abort.js';
import { quietController } from '../core/async.js';
import { type Cancellable, LazySignal } from '../core/deadline.js';
import { cancelled, GatewayError, publicError } from '../core/errors.js';
import { distinct, type Felt, type FeltInput, parseFelt, parseKey } from '../core/felt.js';
import { checkOptions } from '../core/options.js';
import type { StoragePage } from '../state/dump.js';
import type { VerifiedFeed } from '../state/feed.js';
import type { Operation } from '../state/operation.js';
import type { SlotsEvent } from '../state/slot-watch.js';
import type { ChainWatch } from '../state/watch.js';
import type { ProvenEvent, ProvenTransaction } from '../verify/block/index.js';
import type { Report } from './examine.js';
import { type BlockRef, type EventOptions, parseBlockRef, parseKeys } from './inputs.js';
import type { Relay } from './relay.js';
import { type Block, describeBlock, State, type StateParts } from './state.js';
import type { Watching } from './watching.js';

const EVENTS_PER_PAGE = 1000;

export interface Cancel {
  /** Ends the work when it fires. A function is called only if the work has to wait, which saves making a signal. */
  readonly signal?: AbortSignal | (() => AbortSignal | undefined) | undefined;
}

export interface ReadOptions extends Cancel {
  /** The default is 'latest'. */
  readonly at?: BlockRef | null | undefined;
}

export interface WatchOptions {
  /** Ends the watch when it fires. */
  readonly signal?: AbortSignal | undefined;
}

export interface ResumeOptions extends WatchOptions {
  /** The block of the last event that you handled. */
  readonly afterBlockHash?: FeltInput | null | undefined;
}

/** An event of a watch. Its `state` can be read until the next event is asked for. */
export type Watched<Event = object> = Omit<Event, 'block' | 'onDiffs'> & { readonly state: State };

export type DumpPage = Omit<StoragePage, 'block'> & { readonly block: Block };

export interface ClientStatus {
  readonly anchors: readonly AnchorKind[];
  /** The latest block as last seen. */
  readonly head: Block | undefined;
  readonly cachedNodes: number;
  /** The slots and contracts that the `keepWarm` option keeps at the head. */
  readonly warmKeys: number;
}

export interface ClientParts {
  readonly state: StateParts;
  readonly begin: (caller?: Cancellable) => Operation;
  readonly watching: () => Promise<Watching>;
  readonly nodeInfo: NodeInfo;
  readonly relay: () => Promise<Relay>;
  readonly status: () => ClientStatus;
  readonly checkHead: () => Promise<void>;
  readonly examine: () => Promise<Report[]>;
  /** Fires once `close` is called. */
  readonly closed: AbortSignal;
  readonly close: () => Promise<void>;
}

/** Reads Starknet through nodes that it does not trust. A value is proven, or it is an error with a `code`. */
export class Client {
  readonly #parts: ClientParts;

  constructor(parts: ClientParts) {
    this.#parts = parts;
  }

  /**
   * Runs `task` on the state of one block. If the node stops proving "latest" meanwhile, `task` runs again at the new
   * head, so it should only read.
   * @example const value = await client.read((state) => state.slot(token, key), { at: { number: 20 } });
   */
  async read<T>(task: (state: State) => Promise<T> | T, options: ReadOptions = {}): Promise<T> {
    checkOptions(options, 'at signal');
    const at = parseBlockRef(options.at);
    return this.#run(options, (operation) => task(new State(this.#parts.state, operation, at)));
  }

  /**
   * A transaction of any age, with its receipt. TRANSACTION_NOT_FOUND is the nodes' word, and cannot be proven.
   * @example (await client.transaction(hash)).receipt?.succeeded;
   */
  async transaction(hash: FeltInput, options: Cancel = {}): Promise<ProvenTransaction> {
    checkOptions(options, 'signal');
    return this.read(async (state) => (await state.transaction(hash)).transaction, options);
  }

  /**
   * The events of a range of blocks, in order. Each page has its own deadline, and a reorg is CURSOR_STALE.
   * @example for await (const { keys, data } of client.events({ addresses: [token], fromBlock: 10 })) console.log(data);
   */
  async *events(options: EventOptions & Cancel): AsyncGenerator<ProvenEvent> {
    const { signal, ...asked } = { first: EVENTS_PER_PAGE, ...options };
    for (let { after } = asked, hasMore = true; hasMore; ) {
      const page = await this.read((state) => state.events({ ...asked, after }), { signal });
      for (const { event } of page.events) yield event;
      ({ hasMore, endCursor: after } = page);
    }
  }

  /**
   * The head and then every block, each with its events that match.
   * @example for await (const { events, reorg } of client.watchEvents({ addresses: [token] })) console.log(events, reorg);
   */
  watchEvents(options: EventFilterInput & ResumeOptions = {}): AsyncGenerator<Watched<BlockEvents>> {
    const { blocks } = this.#parts.state;
    return this.#watch(options, async function* (watch) {
      checkOptions(options, 'addresses keys afterBlockHash signal');
      yield* (await blocks()).watch(watch, options, resumePoint(options));
    });
  }

  /**
   * The head, then each new head. It may skip blocks.
   * @example for await (const { state } of client.watchBlocks()) console.log(await state.block());
   */
  watchBlocks(options: WatchOptions = {}): AsyncGenerator<Watched> {
    return this.#watch(options, (watch) => {
      checkOptions(options, 'signal');
      return watch.heads();
    });
  }

  /**
   * The head and then every block, with none skipped. `reorg` means that those from its height on were replaced.
   * @example for await (const { state, reorg } of client.watchChain()) console.log(await state.block(), reorg);
   */
  watchChain(options: ResumeOptions = {}): AsyncGenerator<Watched<{ readonly reorg: boolean }>> {
    const { blocks } = this.#parts.state;
    return this.#watch(options, async function* (watch) {
      checkOptions(options, 'afterBlockHash signal');
      for await (const { block, reorg } of (await blocks()).watch(watch, undefined, resumePoint(options))) {
        yield { block, reorg };
      }
    });
  }

  /**
   * The current values of some slots, then each change, with no block skipped.
   * @example for await (const { slots, reorg } of client.watchSlots(token, [key])) console.log(slots, reorg);
   */
  watchSlots(
    address: FeltInput,
    keys: readonly FeltInput[],
    options: ResumeOptions = {},
  ): AsyncGenerator<Watched<SlotsEvent>> {
    return this.#watch(options, (watch, watching) => {
      checkOptions(options, 'afterBlockHash signal');
      return watching.slots(
        watch,
        parseKey(address, 'address'),
        distinct(parseKeys(keys, 'key')),
        resumePoint(options),
      );
    });
  }

  /**
   * A contract's whole storage under one storage root, a page at a time. Each page has its own deadline.
   * @example for await (const { items } of client.dumpStorage(token)) console.log(items);
   */
  async *dumpStorage(address: FeltInput, options: ReadOptions = {}): AsyncGenerator<DumpPage> {
    checkOptions(options, 'at signal');
    const run = <T>(task: (operation: Operation) => Promise<T>): Promise<T> => this.#run(options, task);
    const { wholeStorage } = await import('../state/dump.js');
    const pages = wholeStorage(
      run,
      parseKey(address, 'address'),
      parseBlockRef(options.at),
      this.#parts.state.maxPageKb,
    );
    for await (const page of pages) yield { ...page, block: describeBlock(page.block) };
  }

  /**
   * What the node in use says of itself. None of it is proven.
   * @example (await client.nodeInfo()).chainName;
   */
  nodeInfo(options: Cancel = {}): Promise<NodeClaims> {
    return this.#run(options, ({ deadline }) => this.#parts.nodeInfo.claims(deadline.signal));
  }

  /**
   * What the client knows now. It asks no node.
   * @example client.status().head?.number;
   */
  status(): ClientStatus {
    return this.#parts.status();
  }

  /**
   * Rejects, with the cause, unless some node has a head that the anchors and the age limit accept. CHECKPOINT and L1
   * vouch for no new head, so alone they are not asked.
   * @example await client.checkHead();
   */
  checkHead(): Promise<void> {
    return this.#parts.checkHead().catch(rejectPublicly);
  }

  /**
   * Tries each node and anchor, and says what will work.
   * @example for (const { title, findings } of await client.examine()) console.log(title, findings);
   */
  examine(): Promise<Report[]> {
    return this.#parts.examine();
  }

  /** What the JSON-RPC methods need beside proven reads. */
  relay(): Promise<Relay> {
    return this.#parts.relay();
  }

  /** The verified chain, as a history store follows it. */
  async feed(): Promise<VerifiedFeed> {
    return (await this.#parts.watching()).feed;
  }

  /**
   * Ends the watches, cancels the reads under way, and closes the connections.
   * @example await client.close();
   */
  close(): Promise<void> {
    return this.#parts.close();
  }

  #run<T>({ signal }: Cancel, task: (operation: Operation) => Promise<T> | T): Promise<T> {
    if (this.#parts.closed.aborted)
      return Promise.reject(new GatewayError('UPSTREAM_UNAVAILABLE', 'The client is closed.'));
    if (typeof signal === 'object' && signal?.aborted) return Promise.reject(cancelled());
    const operation = this.#parts.begin(typeof signal === 'function' ? new LazySignal(signal) : { signal });
    return operation.run(task).catch(rejectPublicly);
  }

  /** Gives each event an operation of its own: a new deadline, and no earlier reads. */
  async *#watch<Event extends { readonly block: TrustedBlock; readonly onDiffs?: Felt | undefined }>(
    { signal }: WatchOptions,
    source: (watch: ChainWatch, watching: Watching) => AsyncGenerator<Event>,
  ): AsyncGenerator<Watched<Event>> {
    const { closed, begin, state } = this.#parts;
    const ended = quietController(signal);
    const end = (): void => {
      for (const stop of stops) stop();
      ended.abort(cancelled());
    };
    const stops = [signal, closed].map((cause) => onAbort(cause, end));
    let operation: Operation | undefined;
    try {
      const watching = await this.#parts.watching();
      if (signal?.aborted || closed.aborted) return;
      for await (const { block, onDiffs, ...event } of source(watching.chain(ended.signal), watching)) {
        await watching.turn();
        if (ended.signal.aborted) return;
        operation = begin(ended);
        yield { ...event, state: new State(state, operation, block, onDiffs) };
        operation.deadline.end();
        if (ended.signal.aborted) return;
      }
    } catch (error) {
      if (!ended.signal.aborted) rejectPublicly(error);
    } finally {
      operation?.deadline.end();
      end();
    }
  }
}

function resumePoint({ afterBlockHash }: ResumeOptions): Felt | undefined {
  return afterBlockHash == null ? undefined : parseFelt(afterBlockHash, 'afterBlockHash');
}

function rejectPublicly(error: unknown): never {
  throw publicError(error);
}
