import { isDeepStrictEqual } from 'node:util';
import type { ContractChanges, ContractState } from '../core/chain.js';
import { GatewayError, ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import { chunks } from '../core/work.js';
import type { HashedNode } from '../trie/node.js';
import { applyBlock, checkTip, pruneBlock, undoBlock } from './blocks.js';
import {
  abandon,
  discardSlots,
  fillGaps,
  GAPS_PER_ROUND,
  healCopy,
  keysToOpen,
  startCopy,
  undoHealing,
} from './copy.js';
import type { ChainBlock, ChainFeed } from './feed.js';
import type { Track } from './format.js';
import { heldBlocks } from './reads.js';
import { Overtaken, type Transaction, type Transactions } from './transactions.js';

/** How far one round goes, so that a contract far behind does not hold up the others. */
const BLOCKS_PER_ROUND = 64;
const DIFFS_AT_ONCE = 8;
const COPIES_AT_ONCE = 4;

export interface Head {
  readonly block: ChainBlock;
  readonly states: ReadonlyMap<Felt, ContractState>;
}

export interface FollowerOptions {
  readonly transactions: Transactions;
  readonly feed: ChainFeed;
  readonly follow: readonly Felt[];
  readonly retain: number;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

export interface RoundResult {
  /** Whether another round should start at once. */
  busy: boolean;
  readonly errors: unknown[];
}

/** Brings the store towards the head. All its progress is in the store, so any process can take over at any time. */
export class Follower {
  readonly #options: FollowerOptions;
  #keysPerRound = GAPS_PER_ROUND;
  #copyRounds = 0;

  constructor(options: FollowerOptions) {
    this.#options = options;
  }

  async round(head: Head): Promise<RoundResult> {
    const result: RoundResult = { busy: false, errors: [] };
    const attempt = async (step: () => Promise<boolean>) => {
      try {
        if (await step()) result.busy = true;
      } catch (error) {
        if (!(error instanceof Overtaken)) result.errors.push(error);
      }
    };

    const known = await this.#tracks();
    const idle = (track: Track) =>
      track.tipHash === head.block.hash && heldBlocks(track)?.last === track.tip && !this.#overflows(track);
    if (known.length < this.#options.follow.length) await attempt(() => this.#startCopies(head));
    else if (known.every(idle)) return result;

    // Proofs come first, while a head-only node still has this head. Diffs can be had at any time.
    const opened = new Map<Felt, HashedNode[]>();
    const copies = this.#copiesToOpen(await this.#tracks(), head);
    await Promise.all(copies.map(({ address }) => attempt(() => this.#open(address, head, opened))));

    for (const group of byTip(await this.#tracks())) await attempt(() => this.#advance(group, head));
    for (const track of await this.#tracks()) {
      if (track.phase === 'discarding') await attempt(() => this.#discard(track));
      else if (track.refuted) result.errors.push(mismatch(track));
      else if (track.tipHash === head.block.hash) await attempt(() => this.#settle(track, head, opened));
    }
    await attempt(() => this.#prune());
    return result;
  }

  async #startCopies(head: Head): Promise<boolean> {
    const { follow } = this.#options;
    await this.#transact(async (transaction) => {
      const tracks = await transaction.view.tracks(follow);
      for (const address of follow.filter((_, index) => !tracks[index])) {
        await startCopy(transaction, address, head.block);
      }
    });
    return false;
  }

  #copiesToOpen(tracks: readonly Track[], { block, states }: Head): Track[] {
    const copies = tracks.filter(
      ({ phase, address, tip }) =>
        phase === 'copying' &&
        states.get(address)?.storageRoot !== 0n &&
        // Proofs are of use only if this round brings the copy to the head.
        block.number - tip <= BLOCKS_PER_ROUND,
    );
    if (copies.length <= COPIES_AT_ONCE) return copies;
    // A turn lasts two rounds, as keys that the head moved away from are proven beside the next one.
    const start = (Math.floor(this.#copyRounds++ / 2) * COPIES_AT_ONCE) % copies.length;
    return [...copies, ...copies].slice(start, start + COPIES_AT_ONCE);
  }

  async #open(address: Felt, head: Head, opened: Map<Felt, HashedNode[]>): Promise<boolean> {
    const { transactions, feed, signal } = this.#options;
    const keys = await transactions.read(async (view) => {
      const [track] = await view.tracks([address]);
      return track?.phase === 'copying' ? keysToOpen(view, address, this.#keysPerRound) : [];
    });
    try {
      if (keys.length > 0) opened.set(address, await feed.openStorage(head.block, address, keys, signal));
      this.#keysPerRound = Math.min(GAPS_PER_ROUND, 2 * this.#keysPerRound);
      return false;
    } catch (error) {
      // A slow or rationed node may manage fewer.
      this.#keysPerRound = Math.ceil(this.#keysPerRound / 4);
      throw error;
    }
  }

  /** Moves contracts that share a tip towards the head, or back to the chain that the head is on. */
  async #advance(group: Group, head: Head): Promise<boolean> {
    const { feed, signal } = this.#options;
    const { tip, tipHash, refuted } = group[0];
    if (tipHash === head.block.hash) return false;
    if (head.block.number <= tip) return this.#rewind(group, head.block);

    const last = Math.min(head.block.number, tip + (refuted ? 1 : BLOCKS_PER_ROUND));
    const blocks = await this.#chain(head.block, tip + 1, last);
    if (blocks[0]?.parentHash !== tipHash) return this.#rewind(group, head.block);
    if (refuted) return false;
    const addresses = group.map(({ address }) => address);
    for (const batch of chunks(blocks, DIFFS_AT_ONCE)) {
      const fetched = await Promise.allSettled(batch.map((block) => feed.changes(block, addresses, signal)));
      for (const [index, diffs] of fetched.entries()) {
        if (diffs.status === 'rejected') throw diffs.reason;
        await this.#apply(addresses, batch[index] as ChainBlock, diffs.value, head);
      }
    }
    return blocks.at(-1)?.hash !== head.block.hash;
  }

  #apply(addresses: readonly Felt[], block: ChainBlock, diffs: readonly ContractChanges[], head: Head): Promise<void> {
    return this.#transact(async (transaction) => {
      for (const [index, track] of (await transaction.view.tracks(addresses)).entries()) {
        if (track?.tipHash !== block.parentHash || track.phase === 'discarding' || track.refuted) throw new Overtaken();
        const diff = diffs[index] as ContractChanges;
        const proven = block.hash === head.block.hash ? head.states.get(track.address) : undefined;
        if (track.phase === 'copying') await healCopy(transaction, track, block, diff);
        else await applyBlock(transaction, track, block, diff, proven);
      }
    });
  }

  /** Rolls back to the last block shared with `head`. A head that is one of our own blocks changes nothing. */
  async #rewind(group: Group, head: ChainBlock): Promise<boolean> {
    const { log } = this.#options;
    const { tip } = group[0];
    const oldest = group.reduce((a, b) => (b.first < a.first ? b : a));
    if (head.number < oldest.first) {
      // A node that lags looks just like a new, shorter chain. Its later blocks will tell them apart.
      throw new GatewayError('UPSTREAM_UNAVAILABLE', `The node has not reached block ${oldest.first}, the first held.`);
    }
    const shared = await this.#lastShared(oldest, head);
    if (shared === head.number) return false;
    if (shared === tip)
      throw new ProofError('WRONG_BLOCK', `Block ${tip + 1} does not name block ${tip} as its parent.`);

    log.warn({ from: tip, to: shared }, 'Rolling back a reorg');
    for (const track of group.filter(({ first }) => first > shared)) {
      log.warn({ address: toHex(track.address) }, 'The reorg is deeper than the blocks held, so copying again');
      await this.#change([track], async (transaction, current) => abandon(transaction, current));
    }
    let kept = group.filter(({ first }) => first <= shared);
    while (kept[0] && kept[0].tip > shared) {
      await this.#change(kept, (transaction, track) =>
        track.phase === 'copying' ? undoHealing(transaction, track) : undoBlock(transaction, track),
      );
      const expected = kept[0].tip - 1;
      kept = await this.#tracks(kept.map(({ address }) => address));
      if (kept.some((track) => track.tip !== expected)) throw new Overtaken();
    }
    return true;
  }

  /** The last block that `track` has in common with the chain of `head`, or -1. */
  async #lastShared(track: Track, head: ChainBlock): Promise<number> {
    const { transactions } = this.#options;
    // Most reorgs are shallow, so the search starts small.
    for (let to = Math.min(track.tip, head.number), size = 1; to >= track.first; ) {
      const theirs = await this.#chain(head, Math.max(track.first, to - size + 1), to);
      const numbers = theirs.map(({ number }) => number);
      const ours = await transactions.read(async (view) => {
        assertUnchanged(track, (await view.tracks([track.address]))[0]);
        return view.blocks(track.address, numbers);
      });
      const shared = theirs.findLast(({ hash }, index) => hash === ours[index]?.hash);
      if (shared) return shared.number;
      to -= size;
      size = Math.min(4 * size, BLOCKS_PER_ROUND);
    }
    return -1;
  }

  /** What is left to do for a contract whose tip is the head. */
  async #settle(track: Track, head: Head, opened: ReadonlyMap<Felt, HashedNode[]>): Promise<boolean> {
    const { address } = track;
    const proven = head.states.get(address) as ContractState;
    if (track.phase === 'mirrored') {
      if (track.checkedUntil <= track.tip) await this.#change([track], (tx) => checkTip(tx, track, proven));
      return false;
    }
    const [outcome] = await this.#change([track], (tx) => fillGaps(tx, track, proven, opened.get(address) ?? []));
    if (outcome === 'failed') throw mismatch(track);
    return outcome === 'advanced';
  }

  async #discard(track: Track): Promise<boolean> {
    await this.#change([track], track.tip > track.first ? undoBlock : discardSlots);
    return true;
  }

  async #prune(): Promise<boolean> {
    // More than a round can add, so that a backlog shrinks.
    for (let step = 0; step < 2 * BLOCKS_PER_ROUND; step++) {
      const due = (await this.#tracks()).filter((track) => this.#overflows(track));
      if (due.length === 0) return false;
      await this.#change(due, pruneBlock);
    }
    return true;
  }

  #overflows({ phase, first, tip }: Track): boolean {
    return phase === 'mirrored' && tip - first > this.#options.retain;
  }

  async #chain(head: ChainBlock, from: number, to: number): Promise<ChainBlock[]> {
    const { feed, signal } = this.#options;
    return from === head.number ? [head] : feed.ancestors(head, from, to, signal);
  }

  async #tracks(addresses = this.#options.follow): Promise<Track[]> {
    const tracks = await this.#options.transactions.read((view) => view.tracks(addresses));
    return tracks.filter((track) => track !== undefined);
  }

  /** One transaction over tracks that were read earlier. */
  #change<T>(tracks: readonly Track[], change: (transaction: Transaction, track: Track) => Promise<T>): Promise<T[]> {
    return this.#transact(async (transaction) => {
      const current = await transaction.view.tracks(tracks.map(({ address }) => address));
      const results: T[] = [];
      for (const [index, track] of tracks.entries()) {
        assertUnchanged(track, current[index]);
        results.push(await change(transaction, track));
      }
      return results;
    });
  }

  #transact<T>(change: (transaction: Transaction) => Promise<T>): Promise<T> {
    this.#options.signal.throwIfAborted();
    return this.#options.transactions.transact(change);
  }
}

type Group = [Track, ...Track[]];

/** Contracts at one tip take each block together. Those nearest the head come first. */
function byTip(tracks: readonly Track[]): Group[] {
  const groups = new Map<string, Group>();
  for (const track of tracks.filter(({ phase }) => phase !== 'discarding')) {
    const key = `${track.tipHash} ${track.refuted}`;
    groups.set(key, [track, ...(groups.get(key) ?? [])]);
  }
  return [...groups.values()].sort(([a], [b]) => b.tip - a.tip);
}

function mismatch({ address, tip }: Track): ProofError {
  const message = `The state diffs up to block ${tip} do not lead to the state proven there for ${toHex(address)}.`;
  return new ProofError('CONTRACT_LEAF_MISMATCH', message);
}

function assertUnchanged(track: Track, current: Track | undefined): void {
  if (!isDeepStrictEqual(track, current)) throw new Overtaken();
}
