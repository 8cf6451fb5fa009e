// When the follower runs: at each new head, at once while it has work left, and after a pause when it has failed.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { quietController, sleep, until } from '../core/async.js';
import type { ContractState } from '../core/chain.js';
import type { Header } from '../verify/header.js';
import { Follower, type RoundResult } from './follower.js';
import type { Status } from './status.js';
import type { FollowerParts } from './tracks.js';

/** After errors the pause doubles, up to this many times `pollMs`. */
const MAX_BACKOFF = 8;
/** The database is asked at least this often, so that its silence shows and a leader's session stays open. */
const PING_MS = 1000;

export class FollowLoop {
  readonly #follower: Follower;

  constructor(
    private readonly parts: FollowerParts,
    private readonly status: Status,
    private readonly pollMs: number,
  ) {
    this.#follower = new Follower(parts);
  }

  /** Ends when the signal fires, and never rejects. */
  async run(): Promise<void> {
    await Promise.all([this.#follow(), this.#ping()]);
  }

  async #follow(): Promise<void> {
    const { status, pollMs } = this;
    const { signal } = this.parts;
    for (let backoff = 1; !signal.aborted; ) {
      const { busy, errors } = await this.#round().catch((error) => ({ busy: false, errors: [error] }));
      if (signal.aborted) return;
      status.report(errors);
      backoff = errors.length > 0 ? Math.min(2 * backoff, MAX_BACKOFF) : 1;
      if (errors.length > 0) await this.#pause(busy ? pollMs : pollMs * backoff);
      else if (busy) await nextTurn();
      else if (status.leader && status.copying) await this.#pause(pollMs);
      // The next round meets the same error, and reports it.
      else await this.#waitForWork(status.head as Header).catch(() => {});
    }
  }

  async #round(): Promise<RoundResult> {
    const { status } = this;
    const { transactions, feed, follow, signal } = this.parts;
    // A node that hangs must not hold up `close`.
    if (!transactions.chainChecked) await transactions.checkChain(await until(feed.chainId(signal), signal));
    // The first round may be a long one, and what the store holds is served meanwhile.
    if (!status.head) await this.#refresh();
    try {
      const { block, states } = await until(feed.head(follow, signal), signal).catch(async (error: unknown) => {
        // Another replica's node may still answer.
        status.leader = false;
        await transactions.database.resign();
        throw error;
      });
      status.head = block;
      if (!(await this.#lead())) return { busy: false, errors: [] };
      const proven = new Map(follow.map((address, index) => [address, states[index] as ContractState]));
      return await this.#follower.round({ block, states: proven });
    } finally {
      await this.#refresh();
    }
  }

  /** Waits for the next head, or for the lead to come to this process. Meanwhile it asks only the database. */
  async #waitForWork(head: Header): Promise<void> {
    const { feed, signal } = this.parts;
    const waiting = quietController();
    void until(feed.headMoved(head, waiting.signal), signal)
      .catch(() => this.#pause(this.pollMs))
      .finally(() => waiting.abort());
    try {
      for (;;) {
        await sleep(Math.min(this.pollMs, PING_MS), waiting.signal);
        const led = this.status.leader;
        if ((await this.#lead()) && !led) return;
        await this.#refresh();
      }
    } finally {
      waiting.abort();
    }
  }

  async #lead(): Promise<boolean> {
    const { status } = this;
    try {
      status.leader = await this.parts.transactions.database.lead(status.leftBehind);
      return status.leader;
    } catch (error) {
      status.leader = false;
      throw error;
    }
  }

  /** Runs beside the rounds, since a round that waits for a frozen database looks like one that has much to do. */
  async #ping(): Promise<void> {
    const { transactions, signal } = this.parts;
    while (!signal.aborted) {
      await this.status.timeDatabase(transactions.checkFormat());
      await this.#pause(PING_MS);
    }
  }

  #refresh(): Promise<void> {
    return this.parts.transactions.read((view) => this.status.refresh(view));
  }

  #pause(ms: number): Promise<void> {
    return sleep(ms, this.parts.signal).catch(() => {});
  }
}
