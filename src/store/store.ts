// The history store: the followed contracts at every block that it holds, on LMDB or PostgreSQL.
import { quietController, until } from '../core/async.js';
import type { ContractState } from '../core/chain.js';
import { type Felt, parseKey } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Hasher } from '../hash/hasher.js';
import type { VerifiedFeed } from '../state/feed.js';
import type { ContractProof, ExactBlock, FollowedStore, StoredHistory, Subject } from '../state/store.js';
import type { HashedNode } from '../trie/node.js';
import type { Header } from '../verify/header.js';
import { ClassTable } from './class-table.js';
import { type Database, storeFailed } from './database.js';
import { headersAfter, headersAt } from './header-search.js';
import { readHeader } from './header-table.js';
import { openLmdbDatabase } from './lmdb.js';
import { FollowLoop } from './loop.js';
import { readNodes } from './node-table.js';
import { openPostgresDatabase } from './postgres.js';
import { HeldContract, heldState } from './reads.js';
import type { View } from './records.js';
import { Status, type StoreStatus } from './status.js';
import { Transactions } from './transactions.js';

export type { Store };

const DEFAULT_POLL_MS = 250;
const CHAIN_ID_WAIT_MS = 2000;

export interface StoreOptions {
  /** A directory, or a PostgreSQL URL. */
  readonly location: string;
  readonly follow: readonly Felt[];
  /** How many blocks are kept besides the newest. All of them unless given. */
  readonly retain?: number | undefined;
  readonly hasher: Hasher;
  readonly log: Logger;
  /** How often the database is asked what other processes have written, and the first pause after an error. */
  readonly pollMs?: number | undefined;
}

/** Opens or creates a store. It serves nothing until `follow` has checked its chain. */
export async function openStore(options: StoreOptions): Promise<Store> {
  const transactions = new Transactions(await openDatabase(options.location), options.hasher);
  try {
    await transactions.checkFormat();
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
 * A read resolves to undefined unless the store holds exactly that block for that contract, and rejects with
 * STORE_FAILED if the store is damaged or unreachable.
 */
class Store implements FollowedStore {
  readonly classes: ClassTable;
  readonly #follow: readonly Felt[];
  readonly #status: Status;
  readonly #stop = quietController();
  #following: Promise<void> | undefined;

  constructor(
    private readonly transactions: Transactions,
    private readonly options: StoreOptions,
  ) {
    this.classes = new ClassTable(transactions);
    this.#follow = [...new Set(options.follow)];
    this.#status = new Status(this.#follow, options.log);
  }

  /** Starts to follow the chain, until `close`. Rejects if the store belongs to another chain. */
  async follow(feed: VerifiedFeed): Promise<void> {
    const { transactions } = this;
    const { log, retain = Number.POSITIVE_INFINITY, pollMs = DEFAULT_POLL_MS } = this.options;
    const { signal } = this.#stop;
    // A node that is down or slow must not hold up the start. The loop then checks the chain once the node answers.
    const chainId = await until(feed.chainId(signal), AbortSignal.timeout(CHAIN_ID_WAIT_MS)).catch(() => undefined);
    if (chainId !== undefined) await transactions.checkChain(chainId);
    const parts = { transactions, feed, follow: this.#follow, retain, log, signal };
    this.#following = new FollowLoop(parts, this.#status, pollMs).run();
  }

  follows(address: Felt): boolean {
    return this.#follow.includes(address);
  }

  status(): StoreStatus {
    return this.#status.current();
  }

  /** The header of a held block, hashed again. */
  header({ hash }: { readonly hash: Felt }): Promise<Header | undefined> {
    return this.#ifChecked(undefined, (view, hasher) => readHeader(view, hasher, hash));
  }

  headersAt(number: number): Promise<Header[]> {
    return this.#ifChecked([], (view, hasher) => headersAt(view, hasher, this.#follow, number));
  }

  headersAfter(time: number): Promise<Header[]> {
    return this.#ifChecked([], (view, hasher) => headersAfter(view, hasher, this.#follow, time));
  }

  stateAt(address: Felt, block: ExactBlock): Promise<ContractState | undefined> {
    return this.#read(address, block, async ({ state }) => state);
  }

  contractProof(address: Felt, block: Header): Promise<ContractProof | undefined> {
    return this.#read(address, block, (contract) => contract.proof(block));
  }

  /** The hash of the ancestor of `block` at height `number`, if every block between them is held. */
  ancestorHash(address: Felt, block: ExactBlock, number: number): Promise<Felt | undefined> {
    return this.#read(address, block, (contract) => contract.ancestorHash(number));
  }

  async valuesAt(address: Felt, keys: readonly Felt[], block: ExactBlock): Promise<Felt[] | undefined> {
    const slots = keys.map((key) => parseKey(key));
    return this.#read(address, block, (contract) => contract.values(slots));
  }

  /** Also undefined unless every block from `fromBlock - 1` to `block` is held, and `toBlock` does not pass `block`. */
  async changes(
    address: Felt,
    subject: Subject,
    block: ExactBlock,
    fromBlock: number,
    toBlock: number,
    limit: number,
  ): Promise<StoredHistory | undefined> {
    const checked = typeof subject === 'string' ? subject : { slot: parseKey(subject.slot) };
    return this.#read(address, block, (contract) => contract.changes(checked, fromBlock, toBlock, limit));
  }

  /** Those of the storage trie nodes that are held, each hashed again. */
  nodes(hashes: readonly Felt[]): Promise<HashedNode[]> {
    return this.#ifChecked([], (view, hasher) => readNodes(view, hasher, hashes));
  }

  async close(): Promise<void> {
    this.#stop.abort();
    // Side by side, since closing the database is what ends a query that it does not answer.
    await Promise.all([this.#following, this.transactions.database.close()]);
  }

  async #read<T>(
    address: Felt,
    block: ExactBlock,
    use: (contract: HeldContract) => Promise<T>,
  ): Promise<T | undefined> {
    if (!this.follows(address)) return undefined;
    return this.#ifChecked(undefined, async (view, hasher) => {
      for (const track of await view.tracks([address])) {
        const state = await heldState(view, track, block);
        if (state) return use(new HeldContract(view, hasher, track, block.number, state));
      }
      return undefined;
    });
  }

  /** Gives `otherwise` until the store is known to be of the node's chain. */
  async #ifChecked<T>(otherwise: T, use: (view: View, hasher: Hasher) => Promise<T>): Promise<T> {
    const { transactions } = this;
    return transactions.chainChecked ? transactions.read((view) => use(view, transactions.hasher)) : otherwise;
  }
}
