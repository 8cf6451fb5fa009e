import { type ErrorCode, isCoded, messageOf, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import { FULLY_COVERED } from './copy.js';
import type { Track } from './format.js';
import { type BlockId, heldBlocks, heldState } from './reads.js';
import type { View } from './records.js';

/** A contract further behind than this is not ready. */
const MAX_READY_LAG = 16;
const PROGRESS_LOG_MS = 5000;
const MAX_REMEMBERED_ERRORS = 64;

export interface ContractStatus {
  readonly address: Felt;
  readonly phase: 'copying' | 'mirrored';
  /** From 0 to 1: the share of the key space copied. It is the share of the slots where keys are hashes. */
  readonly progress: number;
  readonly firstBlock: number | undefined;
  readonly lastBlock: number | undefined;
}

export interface StoreStatus {
  /** The store answers, and each contract is mirrored, has caught up since the start, and is near the head. */
  readonly ready: boolean;
  /** Whether this process follows the chain. Other replicas only read. */
  readonly leader: boolean;
  /** Blocks from the head back to the contract furthest behind. Undefined until both are known. */
  readonly lag: number | undefined;
  /** Safe to show. Undefined after a round without an error. */
  readonly lastError: { readonly code: ErrorCode | 'INTERNAL_SERVER_ERROR'; readonly message: string } | undefined;
  readonly contracts: readonly ContractStatus[];
}

/** Reports from the store's records alone, so it is as right on a replica that only reads. */
export class StatusBoard {
  leader = false;
  head: BlockId | undefined;
  #contracts: ContractStatus[];
  #lastError: StoreStatus['lastError'];
  #refuted = false;
  readonly #caughtUp = new Set<Felt>();
  /** A head seen earlier, which a reader that always trails the newest one can still see held. */
  #goal: BlockId | undefined;
  readonly #logged = new Set<string>();
  #progressLoggedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly follow: readonly Felt[],
    private readonly log: Logger,
  ) {
    this.#contracts = follow.map((address) => describe(address, undefined));
  }

  status(): StoreStatus {
    const contracts = this.#contracts;
    const lasts = contracts.flatMap(({ lastBlock }) => lastBlock ?? []);
    const lag = this.head && lasts.length > 0 ? Math.max(0, this.head.number - Math.min(...lasts)) : undefined;
    const ready =
      this.#lastError?.code !== 'STORE_FAILED' &&
      !this.#refuted &&
      (lag ?? 0) <= MAX_READY_LAG &&
      contracts.every(({ address, lastBlock }) => lastBlock !== undefined && this.#caughtUp.has(address));
    return { ready, leader: this.leader, lag, lastError: this.#lastError, contracts };
  }

  async refresh(view: View): Promise<void> {
    const { head } = this;
    const tracks = await view.tracks(this.follow);
    this.#refuted = tracks.some((track) => track?.refuted);
    const goals = [head, this.#goal].filter((goal) => goal !== undefined);
    for (const track of tracks) {
      if (!track || this.#caughtUp.has(track.address)) continue;
      for (const goal of goals) if (await heldState(view, track, goal)) this.#caughtUp.add(track.address);
    }
    const goal = this.#goal;
    if (!goal || tracks.every((track) => track && track.checkedUntil > goal.number)) this.#goal = head;

    const contracts = this.follow.map((address, index) => describe(address, tracks[index]));
    this.#logProgress(contracts);
    this.#contracts = contracts;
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

  #logProgress(contracts: readonly ContractStatus[]): void {
    const due = performance.now() - this.#progressLoggedAt >= PROGRESS_LOG_MS;
    for (const [index, { address, phase, progress, firstBlock }] of contracts.entries()) {
      if (phase === 'copying' && due && this.head) {
        this.log.info({ address: toHex(address), percent: Math.floor(progress * 1000) / 10 }, 'Copying a contract');
        this.#progressLoggedAt = performance.now();
      } else if (phase === 'mirrored' && this.#contracts[index]?.phase === 'copying') {
        this.log.info({ address: toHex(address), firstBlock }, 'Mirroring a contract');
      }
    }
  }
}

function describe(address: Felt, track: Track | undefined): ContractStatus {
  const held = heldBlocks(track);
  return {
    address,
    phase: track?.phase === 'mirrored' ? 'mirrored' : 'copying',
    progress: (track?.covered ?? 0) / FULLY_COVERED,
    firstBlock: held?.first,
    lastBlock: held?.last,
  };
}
