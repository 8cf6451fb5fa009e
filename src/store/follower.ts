import type { ContractChanges, ContractState } from '../core/chain.js';
import { ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { chunks } from '../core/work.js';
import type { ContractProof } from '../state/store.js';
import type { HashedNode } from '../trie/node.js';
import { isAbsent } from '../upstream/faults.js';
import type { Header } from '../verify/header.js';
import { HeaderBackfill } from './backfill.js';
import { applyBlock, checkTip } from './blocks.js';
import { putProof } from './contract-proofs.js';
import { advanceCopy, fillGaps, GAPS_PER_ROUND, keysToOpen, startCopy } from './copy.js';
import { checkChain, findResumable, rewind, setAside } from './forks.js';
import { isCurrent, type Track } from './format.js';
import { holds } from './reads.js';
import { prune, tracksToPrune } from './retention.js';
import {
  byAddress,
  changeTracks,
  type FollowerParts,
  type Group,
  readTracks,
  readUnchanged,
  setPhase,
} from './tracks.js';
import { WriteConflict } from './transactions.js';

/** How far one round goes, so that a contract far behind does not hold up the others. */
const BLOCKS_PER_ROUND = 64;
const DIFFS_AT_ONCE = 8;
const COPIES_AT_ONCE = 4;
/** A node must lack the next block in this many rounds before we accept that it has pruned it. */
const MISSES_BEFORE_GAP = 5;

interface ProvenHead {
  readonly block: Header;
  readonly states: ReadonlyMap<Felt, ContractState>;
}

export interface RoundResult {
  /** Whether another round should start at once. */
  busy: boolean;
  readonly errors: unknown[];
}

/** Brings the store towards the head. All its progress is in the store, so any process can take over at any time. */
export class Follower {
  readonly #backfill: HeaderBackfill;
  /** By the hash of a tip: in how many rounds the node lacked what follows it. */
  readonly #misses = new Map<Felt, number>();
  #keysPerRound = GAPS_PER_ROUND;
  #copyRounds = 0;

  constructor(private readonly parts: FollowerParts) {
    this.#backfill = new HeaderBackfill(parts);
  }

  async round(head: ProvenHead): Promise<RoundResult> {
    const { parts } = this;
    const result: RoundResult = { busy: false, errors: [] };
    const attempt = async (step: () => Promise<boolean>) => {
      try {
        if (await step()) result.busy = true;
      } catch (error) {
        if (error instanceof WriteConflict) result.busy = true;
        else result.errors.push(error);
      }
    };

    const known = await readTracks(parts);
    const current = known.filter(isCurrent);
    const idle = (track: Track) =>
      track.tipHash === head.block.hash && holds(track, track.tip) && !this.#backfill.isDue(track);
    if (current.length < parts.follow.length) await attempt(() => this.#startTracks(head.block));
    else if (current.every(idle) && tracksToPrune(known, parts.retain).length === 0) return result;

    // Proofs come first, while a head-only node still has this head. Diffs can be had at any time.
    const opened = new Map<Felt, HashedNode[]>();
    const copies = this.#copiesToOpen(await this.#current(), head);
    await Promise.all(copies.map((track) => attempt(() => this.#open(track, head, opened))));

    for (const group of byTip(await this.#current())) {
      await attempt(() => this.#advance(group, head).catch((error) => this.#endAtGap(group, head.block, error)));
    }
    for (const track of await this.#current()) {
      if (track.refuted) result.errors.push(mismatch(track));
      else if (track.tipHash === head.block.hash) await attempt(() => this.#finishAtHead(track, head, opened));
    }
    await attempt(() => prune(parts));
    if (result.errors.length === 0) this.#misses.clear();
    return result;
  }

  /** Gives each contract without a current track one: a forked track that fits the chain again, or a new copy. */
  async #startTracks(head: Header): Promise<boolean> {
    const { parts } = this;
    for (const { address } of withoutCurrent(parts.follow, await readTracks(parts))) {
      const track = await findResumable(parts, address, head);
      if (!track) continue;
      await changeTracks(parts, [track], async (transaction) => {
        if ((await transaction.view.tracks([address])).some(isCurrent)) throw new WriteConflict();
        setPhase('mirrored')(transaction, track);
      });
      parts.log.info({ address: toHex(address) }, 'The node is back on the chain of the blocks that were kept');
    }
    await parts.transactions.transact(async (transaction) => {
      const tracks = await transaction.view.tracks(parts.follow);
      for (const next of withoutCurrent(parts.follow, tracks)) await startCopy(transaction, next, head);
    });
    return false;
  }

  #copiesToOpen(tracks: readonly Track[], { block, states }: ProvenHead): Track[] {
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

  async #open(track: Track, head: ProvenHead, opened: Map<Felt, HashedNode[]>): Promise<boolean> {
    const { feed, signal } = this.parts;
    const keys = await readUnchanged(this.parts, track, (view) => keysToOpen(view, track, this.#keysPerRound));
    try {
      if (keys.length > 0) opened.set(track.address, await feed.openStorage(head.block, track.address, keys, signal));
      this.#keysPerRound = Math.min(GAPS_PER_ROUND, 2 * this.#keysPerRound);
      return false;
    } catch (error) {
      // A slow or rationed node may manage fewer.
      this.#keysPerRound = Math.ceil(this.#keysPerRound / 4);
      throw error;
    }
  }

  /** Moves a group towards the head, or back to the chain that the head is on. */
  async #advance(group: Group, head: ProvenHead): Promise<boolean> {
    const { parts } = this;
    const { feed, signal } = parts;
    const { tip, tipHash, refuted } = group[0];
    if (tipHash === head.block.hash) return false;
    if (head.block.number <= tip) return rewind(parts, group, head.block);

    const last = Math.min(head.block.number, tip + (refuted ? 1 : BLOCKS_PER_ROUND));
    const blocks =
      head.block.number === tip + 1 ? [head.block] : await feed.ancestors(head.block, tip + 1, last, signal);
    if (blocks[0]?.parentHash !== tipHash) return rewind(parts, group, head.block);
    if (refuted) return false;
    const addresses = group.map(({ address }) => address);
    const copied = group.some(({ phase }) => phase === 'mirrored');
    const fetchBlock = (block: Header) =>
      Promise.all([
        feed.changes(block, addresses, signal),
        copied ? feed.contractProofs(block, addresses, signal) : [],
      ]);
    let tracks: Track[] = group;
    for (const batch of chunks(blocks, DIFFS_AT_ONCE)) {
      const fetched = await Promise.allSettled(batch.map(fetchBlock));
      for (const [index, result] of fetched.entries()) {
        if (result.status === 'rejected') throw result.reason;
        tracks = await this.#apply(tracks, batch[index] as Header, result.value, head);
      }
    }
    return blocks.at(-1)?.hash !== head.block.hash;
  }

  #apply(
    tracks: Track[],
    block: Header,
    [diffs, proofs]: [ContractChanges[], (ContractProof | undefined)[]],
    head: ProvenHead,
  ): Promise<Track[]> {
    return changeTracks(this.parts, tracks, (transaction, track, index) => {
      const diff = diffs[index] as ContractChanges;
      if (track.phase === 'copying') return advanceCopy(transaction, track, block, diff);
      putProof(transaction.batch, track, block.number, proofs[index]);
      const proven = block.hash === head.block.hash ? head.states.get(track.address) : undefined;
      return applyBlock(transaction, track, block, diff, proven);
    });
  }

  /** Ends the group's tracks if `error` shows that the node has pruned the blocks after them. Otherwise throws it on. */
  async #endAtGap(group: Group, head: Header, error: unknown): Promise<boolean> {
    const { parts } = this;
    const { tip, tipHash } = group[0];
    if (!isAbsent(error) || head.number <= tip + 1) throw error;
    // A node that lags lacks the newest blocks, while one that prunes has those.
    await parts.feed.changes(head, [], parts.signal);
    const misses = (this.#misses.get(tipHash) ?? 0) + 1;
    this.#misses.set(tipHash, misses);
    if (misses < MISSES_BEFORE_GAP) throw error;
    await checkChain(parts);
    await setAside(parts, group, 'ended');
    return true;
  }

  /** What is left to do for a track whose tip is the head. */
  async #finishAtHead(track: Track, head: ProvenHead, opened: ReadonlyMap<Felt, HashedNode[]>): Promise<boolean> {
    const proven = head.states.get(track.address) as ContractState;
    if (track.phase === 'copying') {
      const nodes = opened.get(track.address) ?? [];
      const [proof] = await this.parts.feed.contractProofs(head.block, [track.address], this.parts.signal);
      const [after] = await changeTracks(this.parts, [track], async (transaction) => {
        if (await fillGaps(transaction, track, head.block, proven, nodes))
          putProof(transaction.batch, track, track.tip, proof);
      });
      if (after?.phase === 'discarding') throw mismatch(track);
      return after?.phase === 'copying';
    }
    if (!holds(track, track.tip)) await changeTracks(this.parts, [track], (tx) => checkTip(tx, track, proven));
    else if (this.#backfill.isDue(track)) await this.#backfill.step(track);
    else return false;
    return true;
  }

  async #current(): Promise<Track[]> {
    return (await readTracks(this.parts)).filter(isCurrent);
  }
}

/** The id of the next track of each contract that has no current one. */
function withoutCurrent(follow: readonly Felt[], tracks: readonly Track[]) {
  const grouped = byAddress(tracks);
  return follow.flatMap((address) => {
    const own = grouped.get(address) ?? [];
    return own.some(isCurrent) ? [] : [{ address, serial: (own.at(-1)?.serial ?? -1) + 1 }];
  });
}

/** The groups nearest the head come first. */
function byTip(tracks: readonly Track[]): Group[] {
  const groups = new Map<string, Group>();
  for (const track of tracks) {
    const key = `${track.tipHash} ${track.refuted}`;
    groups.set(key, [track, ...(groups.get(key) ?? [])]);
  }
  return [...groups.values()].sort(([a], [b]) => b.tip - a.tip);
}

function mismatch({ address, tip }: Track): ProofError {
  const message = `The state diffs up to block ${tip} do not lead to the state proven there for ${toHex(address)}.`;
  return new ProofError('CONTRACT_LEAF_MISMATCH', message);
}
