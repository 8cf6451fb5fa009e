import { setImmediate as nextTurn } from 'node:timers/promises';
import { quietController, sleep, until } from '../core/async.js';
import type { ContractState } from '../core/chain.js';
import { type Felt, parseKey } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Hasher } from '../hash/hasher.js';
import type { HashedNode } from '../trie/node.js';
import type { ChainFeed } from './feed.js';
import { Follower, type RoundResult } from './follower.js';
import { Ledger } from './ledger.js';
import { openLmdbStore } from './lmdb-store.js';
import { readNodes } from './node-table.js';
import { openPostgresStore } from './postgres-store.js';
import { type BlockId, HeldContract, heldState, type StoredHistory, type Subject } from './reads.js';
import { type ArchiveStatus, StatusBoard } from './status.js';
import { type Store, storeFailed } from './store.js';

export type { ChainBlock, ChainFeed } from './feed.js';
export type { BlockId, StoredChange, StoredHistory, Subject } from './reads.js';
export type { ArchiveStatus, ContractStatus } from './status.js';
export type { Archive };

const DEFAULT_POLL_MS = 250;
const CHAIN_ID_WAIT_MS = 2000;
/** After errors the pause doubles, up to this many polls. */
const MAX_BACKOFF = 8;

export interface ArchiveOptions {
  /** A directory, or a PostgreSQL URL. */
  readonly store: string;
  readonly follow: readonly Felt[];
  /** How many blocks are kept behind the newest. All of them unless given. */
  readonly retain?: number | undefined;
  readonly chainId: () => Promise<string>;
  readonly feed: ChainFeed;
  readonly hasher: Hasher;
  readonly log: Logger;
  readonly pollMs?: number | undefined;
}

export async function openArchive(options: ArchiveOptions): Promise<Archive> {
  const ledger = new Ledger(await openStore(options.store), options.hasher);
  try {
    await ledger.checkFormat();
    // A node that is down or slow must not hold up the start: the first poll that reaches it checks the chain.
    const chainId = await until(options.chainId(), AbortSignal.timeout(CHAIN_ID_WAIT_MS)).catch(() => undefined);
    if (chainId !== undefined) await ledger.admit(chainId);
    return new Archive(ledger, options);
  } catch (error) {
    await ledger.store.close();
    throw error;
  }
}

function openStore(location: string): Promise<Store> {
  if (/^postgres(ql)?:\/\//i.test(location)) return openPostgresStore(location);
  // As a directory, a mistyped URL would put its password in a file name.
  if (location.includes('://')) throw storeFailed('must be a directory, or a postgres:// or postgresql:// URL');
  return openLmdbStore(location);
}

/**
 * The followed contracts. A read resolves to undefined unless the store holds exactly that block for that contract,
 * and rejects with STORE_FAILED if the store is damaged or unreachable.
 */
class Archive {
  readonly #ledger: Ledger;
  readonly #options: ArchiveOptions;
  readonly #follow: readonly Felt[];
  readonly #follower: Follower;
  readonly #board: StatusBoard;
  readonly #stop = quietController();
  readonly #stopped: Promise<void>;

  constructor(ledger: Ledger, options: ArchiveOptions) {
    const { feed, log, retain = Number.POSITIVE_INFINITY } = options;
    const follow = [...new Set(options.follow)];
    const { signal } = this.#stop;
    this.#ledger = ledger;
    this.#options = options;
    this.#follow = follow;
    this.#follower = new Follower({ ledger, feed, follow, retain, log, signal });
    this.#board = new StatusBoard(follow, log);
    this.#stopped = this.#run();
  }

  follows(address: Felt): boolean {
    return this.#follow.includes(address);
  }

  /** As of the last poll. */
  status(): ArchiveStatus {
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
    const ledger = this.#ledger;
    return ledger.admitted ? ledger.read((view) => readNodes(view, ledger.hasher, hashes)) : [];
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#stopped;
    await this.#ledger.store.close();
  }

  #serves(address: Felt): boolean {
    return this.#ledger.admitted && this.follows(address);
  }

  async #read<T>(address: Felt, block: BlockId, use: (contract: HeldContract) => Promise<T>): Promise<T | undefined> {
    if (!this.#serves(address)) return undefined;
    return this.#ledger.read(async (view) => {
      const [track] = await view.tracks([address]);
      const state = track && (await heldState(view, track, block));
      return state && use(new HeldContract(view, this.#ledger.hasher, track, block.number, state));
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
    const ledger = this.#ledger;
    const board = this.#board;
    const { chainId, feed } = this.#options;
    // A node that hangs must not hold up `close`.
    const { signal } = this.#stop;
    if (!ledger.admitted) await ledger.admit(await until(chainId(), signal));
    // The first round may be a long one, and what the store holds is served meanwhile.
    if (!board.head) await this.#refresh();

    try {
      board.leader = await ledger.store.lead().catch((error) => {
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
    return this.#ledger.read((view) => this.#board.refresh(view));
  }
}
