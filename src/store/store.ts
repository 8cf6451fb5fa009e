import { setImmediate as nextTurn } from 'node:timers/promises';
import { quietController, sleep, until } from '../core/async.js';
import type { ContractState } from '../core/chain.js';
import { type Felt, parseKey } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Hasher } from '../hash/hasher.js';
import type { HashedNode } from '../trie/node.js';
import { type Database, storeFailed } from './database.js';
import type { ChainFeed } from './feed.js';
import { Follower, type RoundResult } from './follower.js';
import { openLmdbDatabase } from './lmdb.js';
import { readNodes } from './node-table.js';
import { openPostgresDatabase } from './postgres.js';
import { type BlockId, HeldContract, heldState, type StoredHistory, type Subject } from './reads.js';
import { StatusBoard, type StoreStatus } from './status.js';
import { Transactions } from './transactions.js';

export type { ChainBlock, ChainFeed } from './feed.js';
export type { BlockId, StoredChange, StoredHistory, Subject } from './reads.js';
export type { ContractStatus, StoreStatus } from './status.js';
export type { Store };

const DEFAULT_POLL_MS = 250;
const CHAIN_ID_WAIT_MS = 2000;
/** After errors the pause doubles, up to this many polls. */
const MAX_BACKOFF = 8;

export interface StoreOptions {
  /** A directory, or a PostgreSQL URL. */
  readonly location: string;
  readonly follow: readonly Felt[];
  /** How many blocks are kept behind the newest. All of them unless given. */
  readonly retain?: number | undefined;
  readonly chainId: () => Promise<string>;
  readonly feed: ChainFeed;
  readonly hasher: Hasher;
  readonly log: Logger;
  readonly pollMs?: number | undefined;
}

export async function openStore(options: StoreOptions): Promise<Store> {
  const transactions = new Transactions(await openDatabase(options.location), options.hasher);
  try {
    await transactions.checkFormat();
    // A node that is down or slow must not hold up the start: the first poll that reaches it checks the chain.
    const chainId = await until(options.chainId(), AbortSignal.timeout(CHAIN_ID_WAIT_MS)).catch(() => undefined);
    if (chainId !== undefined) await transactions.admit(chainId);
    return new Store(transactions, options);
  } catch (error) {
    await transactions.database.close();
    throw error;
  }
}

function openDatabase(location: string): Promise<Database> {
  if (/^postgres(ql)?:\/\//i.test(location)) return openPostgresDatabase(location);
  // As a directory, a mistyped URL would put its password in a file name.
  if (location.includes('://')) throw storeFailed('must be a directory, or a postgres:// or postgresql:// URL');
  return openLmdbDatabase(location);
}

/**
 * The followed contracts. A read resolves to undefined unless the store holds exactly that block for that contract,
 * and rejects with STORE_FAILED if the store is damaged or unreachable.
 */
class Store {
  readonly #transactions: Transactions;
  readonly #options: StoreOptions;
  readonly #follow: readonly Felt[];
  readonly #follower: Follower;
  readonly #board: StatusBoard;
  readonly #stop = quietController();
  readonly #stopped: Promise<void>;

  constructor(transactions: Transactions, options: StoreOptions) {
    const { feed, log, retain = Number.POSITIVE_INFINITY } = options;
    const follow = [...new Set(options.follow)];
    const { signal } = this.#stop;
    this.#transactions = transactions;
    this.#options = options;
    this.#follow = follow;
    this.#follower = new Follower({ transactions, feed, follow, retain, log, signal });
    this.#board = new StatusBoard(follow, log);
    this.#stopped = this.#run();
  }

  follows(address: Felt): boolean {
    return this.#follow.includes(address);
  }

  /** As of the last poll. */
  status(): StoreStatus {
    return this.#board.status();
  }

  stateAt(address: Felt, block: BlockId): Promise<ContractState | undefined> {
    return this.#read(address, block, async ({ state }) => state);
  }

  /** The hash of the ancestor of `block` at height `number`, if that is held too. */
  ancestorHash(address: Felt, block: BlockId, number: number): Promise<Felt | undefined> {
    return this.#read(address, block, (contract) => contract.ancestorHash(number));
  }

  async valuesAt(address: Felt, keys: readonly Felt[], block: BlockId): Promise<Felt[] | undefined> {
    const slots = keys.map((key) => parseKey(key));
    return this.#read(address, block, (contract) => contract.values(slots));
  }

  /** Also undefined unless the end of block `fromBlock - 1` is held and `toBlock` does not pass `block`. */
  async changes(
    address: Felt,
    subject: Subject,
    block: BlockId,
    fromBlock: number,
    toBlock: number,
    limit: number,
  ): Promise<StoredHistory | undefined> {
    const checked = typeof subject === 'string' ? subject : { slot: parseKey(subject.slot) };
    return this.#read(address, block, (contract) => contract.changes(checked, fromBlock, toBlock, limit));
  }

  /** Those of the storage trie nodes that are held, each hashed again. */
  async nodes(hashes: readonly Felt[]): Promise<HashedNode[]> {
    const transactions = this.#transactions;
    return transactions.admitted ? transactions.read((view) => readNodes(view, transactions.hasher, hashes)) : [];
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#stopped;
    await this.#transactions.database.close();
  }

  #serves(address: Felt): boolean {
    return this.#transactions.admitted && this.follows(address);
  }

  async #read<T>(address: Felt, block: BlockId, use: (contract: HeldContract) => Promise<T>): Promise<T | undefined> {
    if (!this.#serves(address)) return undefined;
    return this.#transactions.read(async (view) => {
      const [track] = await view.tracks([address]);
      const state = track && (await heldState(view, track, block));
      return state && use(new HeldContract(view, this.#transactions.hasher, track, block.number, state));
    });
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    const { pollMs = DEFAULT_POLL_MS } = this.#options;
    for (let backoff = 1; !signal.aborted; ) {
      const { busy, errors } = await this.#poll().catch((error) => ({ busy: false, errors: [error] }));
      if (signal.aborted) return;
      this.#board.report(errors);
      backoff = errors.length > 0 ? Math.min(2 * backoff, MAX_BACKOFF) : 1;
      if (busy && errors.length === 0) await nextTurn();
      else await sleep(busy ? pollMs : pollMs * backoff, signal).catch(() => {});
    }
  }

  async #poll(): Promise<RoundResult> {
    const transactions = this.#transactions;
    const board = this.#board;
    const { chainId, feed } = this.#options;
    // A node that hangs must not hold up `close`.
    const { signal } = this.#stop;
    if (!transactions.admitted) await transactions.admit(await until(chainId(), signal));
    // The first round may be a long one, and what the store holds is served meanwhile.
    if (!board.head) await this.#refresh();

    try {
      board.leader = await transactions.database.lead().catch((error) => {
        board.leader = false;
        throw error;
      });
      const { block, states } = await until(feed.head(this.#follow, signal), signal);
      board.head = block;
      if (!board.leader) return { busy: false, errors: [] };
      const proven = new Map(this.#follow.map((address, index) => [address, states[index] as ContractState]));
      return await this.#follower.round({ block, states: proven });
    } finally {
      await this.#refresh();
    }
  }

  #refresh(): Promise<void> {
    return this.#transactions.read((view) => this.#board.refresh(view));
  }
}
