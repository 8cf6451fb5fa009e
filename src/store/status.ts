import { isDeepStrictEqual } from 'node:util';
import { NOT_DEPLOYED } from '../core/chain.js';
import { type ErrorCode, isCoded, messageOf, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { HeldBlocks } from '../state/store.js';
import type { Header } from '../verify/header.js';
import { FULLY_COVERED } from './copy.js';
import { isCurrent, type Track } from './format.js';
import { heldState, holds } from './reads.js';
import type { View } from './records.js';
import { byAddress } from './tracks.js';

/** A contract further behind than this is not ready. */
const MAX_READY_LAG = 16;
const MAX_DATABASE_SILENCE_MS = 2000;
/** How long a replica waits for the leader to follow one of its contracts, before it asks for the lead. */
const LEADER_PATIENCE_MS = 5000;
const PROGRESS_LOG_MS = 5000;
const MAX_REMEMBERED_ERRORS = 64;

const SILENT = { code: 'STORE_FAILED', message: 'The history store failed: the database does not answer.' } as const;

interface ContractStatus extends HeldBlocks {
  readonly phase: 'copying' | 'mirrored';
  /** From 0 to 1: the share of the key space copied. It is the share of the slots where keys are hashes. */
  readonly progress: number;
}

export interface StoreStatus {
  /** The store answers, and each contract is copied, has caught up since the start, and is near the head. */
  readonly ready: boolean;
  /** Whether this process follows the chain. Other replicas only read. */
  readonly leader: boolean;
  /** Blocks from the head back to the contract furthest behind. Undefined until both are known. */
  readonly lag: number | undefined;
  /** Safe to show. Undefined after a round without an error. */
  readonly lastError: { readonly code: ErrorCode | 'INTERNAL_SERVER_ERROR'; readonly message: string } | undefined;
  readonly contracts: readonly ContractStatus[];
}

/** What one process has seen of a followed contract. */
interface Seen {
  readonly address: Felt;
  tracks: Track[];
  caughtUp: boolean;
  /** When its track was last at the head, or last moved near it. */
  followedAt: number;
  announced?: 'missing' | 'mirrored' | undefined;
}

/** Reports from the store's records alone, so it is as right on a replica that only reads. */
export class Status {
  leader = false;
  head: Header | undefined;
  readonly #contracts: Seen[];
  #lastError: StoreStatus['lastError'];
  /** A head seen earlier, which a reader that always trails the newest one can still see held. */
  #goal: Header | undefined;
  #unansweredSince: number | undefined;
  readonly #logged = new Set<string>();
  #progressLoggedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly follow: readonly Felt[],
    private readonly log: Logger,
  ) {
    this.#contracts = follow.map((address) => ({
      address,
      tracks: [],
      caughtUp: false,
      followedAt: performance.now(),
    }));
  }

  current(): StoreStatus {
    const contracts = this.#contracts.map(describe);
    const lasts = contracts.flatMap(({ lastBlock }) => lastBlock ?? []);
    const lag = this.head && lasts.length > 0 ? Math.max(0, this.head.number - Math.min(...lasts)) : undefined;
    const silent = performance.now() - (this.#unansweredSince ?? Infinity) > MAX_DATABASE_SILENCE_MS;
    const lastError = silent && this.#lastError?.code !== 'STORE_FAILED' ? SILENT : this.#lastError;
    const ready =
      lastError?.code !== 'STORE_FAILED' &&
      (lag ?? 0) <= MAX_READY_LAG &&
      lasts.length === contracts.length &&
      this.#contracts.every(({ caughtUp, tracks }) => caughtUp && !tracks.find(isCurrent)?.refuted);
    return { ready, leader: this.leader, lag, lastError, contracts };
  }

  get copying(): boolean {
    return this.#contracts.some(({ tracks }) => tracks.find(isCurrent)?.phase !== 'mirrored');
  }

  /** Whether the leader fails to follow one of our contracts: it was not told to, or its node is stuck. */
  get leftBehind(): boolean {
    return this.#contracts.some(({ followedAt }) => performance.now() - followedAt > LEADER_PATIENCE_MS);
  }

  /** Takes a request to the database. Until one succeeds, the database counts as silent. */
  async timeDatabase(request: Promise<unknown>): Promise<void> {
    const since = this.#unansweredSince ?? performance.now();
    this.#unansweredSince = since;
    this.#unansweredSince = await request.then(
      () => undefined,
      () => since,
    );
  }

  async refresh(view: View): Promise<void> {
    const { head } = this;
    const all = byAddress(await view.tracks(this.follow));
    const goals = [head, this.#goal].filter((goal) => goal !== undefined);
    for (const seen of this.#contracts) {
      const before = seen.tracks.find(isCurrent);
      seen.tracks = all.get(seen.address) ?? [];
      const track = seen.tracks.find(isCurrent);
      const behind = track && head ? head.number - track.tip : Infinity;
      const moving = behind <= MAX_READY_LAG && !isDeepStrictEqual(track, before);
      if (!head || this.leader || moving || (behind <= 0 && track?.phase === 'mirrored'))
        seen.followedAt = performance.now();

      for (const goal of goals) seen.caughtUp ||= !!track && !!(await heldState(view, track, goal));
      if (track?.phase === 'mirrored') await this.#announce(view, seen, track);
      else seen.announced = undefined;
    }
    this.#logCopies();
    const goal = this.#goal;
    const passed = ({ tracks }: Seen) => (tracks.find(isCurrent)?.checkedUntil ?? 0) > (goal?.number ?? -1);
    if (!goal || this.#contracts.every(passed)) this.#goal = head;
  }

  /** Takes the errors of one round. Each is logged once for as long as the trouble lasts. */
  report(errors: readonly unknown[]): void {
    if (errors.length === 0 && this.#lastError) this.log.info({}, 'Following has recovered');
    if (errors.length === 0 || this.#logged.size > MAX_REMEMBERED_ERRORS) this.#logged.clear();
    this.#lastError = undefined;
    for (const error of errors) {
      const code = publicCode(error) ?? 'INTERNAL_SERVER_ERROR';
      const message = isCoded(error) ? error.message : 'The follower failed; the log has the details.';
      if (this.#lastError?.code !== 'STORE_FAILED') this.#lastError = { code, message };
      // The same trouble at the next block is no news.
      const kind = messageOf(error).replace(/\b(0x[0-9a-f]+|\d+)\b/g, '');
      if (this.#logged.has(kind)) continue;
      this.#logged.add(kind);
      this.log.error(
        isCoded(error) ? { code } : { code, err: error },
        `Following will be retried: ${messageOf(error)}`,
      );
    }
  }

  /** An address with no contract is followed too, since one may be deployed there. Most often it is a typing error. */
  async #announce(view: View, seen: Seen, track: Track): Promise<void> {
    if (seen.announced === 'mirrored') return;
    const address = toHex(track.address);
    const missing = isDeepStrictEqual((await view.block(track, track.tip)).state, NOT_DEPLOYED);
    if (!missing) this.log.info({ address, firstBlock: track.first }, 'Mirroring a contract');
    else if (!seen.announced) {
      const advice = 'Check --follow and the network. The address is followed in case one is deployed';
      this.log.warn({ address, block: track.tip }, `No contract is deployed at ${address}. ${advice}`);
    }
    seen.announced = missing ? 'missing' : 'mirrored';
  }

  #logCopies(): void {
    if (!this.head || performance.now() - this.#progressLoggedAt < PROGRESS_LOG_MS) return;
    for (const { address, progress } of this.#contracts.map(describe).filter(({ phase }) => phase === 'copying')) {
      this.log.info({ address: toHex(address), percent: Math.floor(progress * 1000) / 10 }, 'Copying a contract');
      this.#progressLoggedAt = performance.now();
    }
  }
}

function describe({ address, tracks }: Seen): ContractStatus {
  const track = tracks.find(isCurrent);
  const held = tracks.filter((other) => holds(other, other.first));
  const blocksOf = ({ first, checkedUntil }: Track) => ({ firstBlock: first, lastBlock: checkedUntil - 1 });
  const earlier = held.filter((other) => other !== track).map(blocksOf);
  return {
    address,
    phase: track?.phase === 'mirrored' ? 'mirrored' : 'copying',
    progress: (track?.covered ?? 0) / FULLY_COVERED,
    ...(track && held.includes(track) ? blocksOf(track) : { firstBlock: undefined, lastBlock: undefined }),
    ...(earlier.length > 0 && { earlier }),
  };
}
