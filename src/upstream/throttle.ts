const FIRST_BACK_OFF_MS = 250;
const LONGEST_BACK_OFF_MS = 2_000;
const LONGEST_RETRY_AFTER_MS = 60_000;
/** The feeder allows 200 reads a minute. A burst of 60, and 135 a minute after it, keep any minute below that. */
const FEEDER_BURST = 60;
const FEEDER_INTERVAL_MS = 60_000 / 135;
/** The part of the burst that only urgent reads may use. */
const FEEDER_RESERVE = 10;

/** When one upstream may next be called. All its callers wait together, so that retries do not add to its load. */
export class Throttle {
  #pausedUntil = 0;
  #backOffMs = FIRST_BACK_OFF_MS;
  #feederFreeAt = 0;

  /** Zero or less if a call may go now. */
  get waitMs(): number {
    return this.#pausedUntil - performance.now();
  }

  /** `waitMs` for a read from a feeder. */
  feederWaitMs(isUrgent: boolean): number {
    const burst = isUrgent ? FEEDER_BURST : FEEDER_BURST - FEEDER_RESERVE;
    return Math.max(this.waitMs, this.#feederFreeAt - (burst - 1) * FEEDER_INTERVAL_MS - performance.now());
  }

  countFeederRead(): void {
    this.#feederFreeAt = Math.max(this.#feederFreeAt, performance.now()) + FEEDER_INTERVAL_MS;
  }

  /** Takes the value of a Retry-After header: seconds, or a date. */
  pause(retryAfter: string | null): void {
    if (retryAfter === null) return;
    const ms = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
    if (ms > 0) this.#pausedUntil = performance.now() + Math.min(ms, LONGEST_RETRY_AFTER_MS);
  }

  /** Each pause is twice as long as the last. Calls that were refused together count once. */
  backOff(): void {
    if (performance.now() < this.#pausedUntil) return;
    this.#pausedUntil = performance.now() + this.#backOffMs;
    this.#backOffMs = Math.min(this.#backOffMs * 2, LONGEST_BACK_OFF_MS);
  }

  succeeded(): void {
    this.#backOffMs = FIRST_BACK_OFF_MS;
  }
}
