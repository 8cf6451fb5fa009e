// The `keepWarm` option: keys that are read again and again follow the head in the background.
import { LRUCache } from 'lru-cache';
import type { Trust, TrustedBlock } from '../anchor/trust.js';
import type { StateDiffs } from '../chain/diffs.js';
import type { Head } from '../chain/head.js';
import { assertVerified, type Headers } from '../chain/headers.js';
import { quietController, until } from '../core/async.js';
import { type Deadline, withDeadline } from '../core/deadline.js';
import { cancelled, GatewayError, isCoded } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import type { Meter } from '../core/meter.js';
import { mapInChunks } from '../core/pace.js';
import type { Header } from '../verify/header.js';
import { RECENT_BLOCKS, type WarmEntry, WarmTable, type WarmValue } from './warm-table.js';

/** Of the `cacheMb` option. Half goes to the warm keys, and half to those that were read once. */
export const WARM_SHARE_OF_CACHE = 1 / 8;
const ENTRY_BYTES = 450;
/** A poll aims to be answered when the head has reached this share of its allowed age. */
const SHARE_OF_HEAD_AGE = 0.9;
/** How much of a slow poll's time the next poll still allows for. */
const LATENCY_DECAY = 0.9;
/** After this long with no read, a poll waits for the diff before it. A program can exit only between calls. */
const QUIET_MS = 2_000;
const FIRST_REST_MS = 1_000;
const LONGEST_REST_MS = 300_000;
export const KEYS_PER_STEP = 256;
/** Random, so that a client cannot choose keys whose digests collide in a Map. */
const DIGEST_SEED = Math.random() * 2 ** 32;

type Proved = readonly [id: string, value: WarmValue];

export interface WarmSettings {
  readonly keepWarm: number;
  readonly maxHeadAge: number;
  readonly pollInterval: number;
  readonly timeout: number;
  readonly cacheMb: number;
}

export interface WarmParts {
  readonly head: Head;
  readonly headers: Headers;
  readonly diffs: StateDiffs;
  readonly trust: Trust;
  /** Asks a node for its head, and records it in `head`. */
  readonly askHead: (signal: AbortSignal) => Promise<unknown>;
  readonly closed: AbortSignal;
  readonly log: Logger;
  readonly meter: Meter;
}

/** From the first warm key until the last has expired, or something has failed. */
interface Following {
  readonly table: WarmTable;
  readonly signal: AbortSignal;
  readonly stop: () => void;
  /** Settles when the table has reached every head seen so far. It never rejects. */
  caughtUp: Promise<void>;
}

/** False where no polling could keep the head fresh, or the cache has no room for a key. */
export function canKeepWarm(settings: WarmSettings): boolean {
  return settings.keepWarm > 0 && settings.maxHeadAge > shortestPause(settings) && capacity(settings) > 0;
}

/** Keeps the head fresh, and a table of values at that head, for as long as its keys are read. */
export class WarmKeys {
  /** When each key was last proven, by its `digest`. Two keys that share one are at worst kept warm too soon. */
  readonly #readOnce: LRUCache<number, number>;
  #following: Following | undefined;
  #readAt = -Infinity;
  #restMs = FIRST_REST_MS;
  #restingUntil = -Infinity;

  constructor(
    private readonly settings: WarmSettings,
    private readonly parts: WarmParts,
  ) {
    this.#readOnce = new LRUCache({ maxSize: capacity(settings), sizeCalculation: () => 1 });
    parts.closed.addEventListener('abort', () => this.#following?.stop());
  }

  get size(): number {
    return this.#following?.table.size ?? 0;
  }

  /** The latest block, if it is fresh and all of `ids` are warm. It waits a little for a diff that is on its way. */
  async headFor(ids: readonly string[], deadline: Deadline): Promise<TrustedBlock | undefined> {
    const { head, trust } = this.parts;
    const following = this.#following;
    if (!following || !ids.every((id) => following.table.entry(id))) return undefined;
    if (head.fresh && !following.table.covers(head.fresh.header)) {
      const patience = Math.min(this.settings.maxHeadAge, deadline.msUntilWindDown / 2);
      await withDeadline(patience, deadline, ({ signal }) => until(following.caughtUp, signal)).catch(() => {});
    }
    const block = head.fresh;
    if (block) trust.assertRecent(block.header);
    return block;
  }

  /** The entry of each id that holds at `block`. */
  entriesAt(block: Header, ids: readonly (string | undefined)[]): (WarmEntry | undefined)[] {
    const table = this.#following?.table.covers(block) ? this.#following.table : undefined;
    return ids.map((id) => {
      const entry = id === undefined ? undefined : table?.entry(id);
      return entry && entry.since <= block.number ? entry : undefined;
    });
  }

  /** Notes that these entries were read. */
  used(entries: readonly WarmEntry[]): void {
    this.#readAt = performance.now();
    for (const entry of entries) entry.readAt = this.#readAt;
    this.parts.meter.cacheReads(entries.length, 0);
  }

  /**
   * Notes values that one batch has proven at the latest block. They become warm if all were read before: a batch with
   * a new key takes a proof call anyway, so following its other keys would cost calls and save none.
   */
  async noteProven(block: Header, values: readonly Proved[]): Promise<void> {
    const now = performance.now();
    if (!block.verified || values.length === 0 || now < this.#restingUntil) return;
    const repeated = await mapInChunks(values, KEYS_PER_STEP, (chunk) => chunk.map(([id]) => this.#readAgain(id, now)));
    if (repeated.includes(false) || now < this.#restingUntil || this.parts.closed.aborted) return;
    this.#readAt = now;
    this.#following ??= this.#follow(block);
    const { table } = this.#following;
    this.#queue(this.#following, async () => {
      if (table.newest.hash !== block.hash) return;
      const set = (chunk: readonly Proved[]): boolean[] => chunk.map(([id, value]) => table.set(id, value, now));
      if (!(await mapInChunks(values, KEYS_PER_STEP, set)).includes(false)) return;
      this.#restMs = Infinity;
      throw new GatewayError('PROOF_INVALID', `The state diffs up to block ${block.number} contradict its state.`);
    });
    this.#queue(this.#following, (signal) => this.#catchUp(table, signal));
  }

  #readAgain(id: string, now: number): boolean {
    const key = digest(id);
    const before = this.#readOnce.get(key) ?? -Infinity;
    this.#readOnce.set(key, now);
    return now - before < this.settings.keepWarm * 1000 || this.#following?.table.entry(id) !== undefined;
  }

  #follow(block: Header): Following {
    const ended = quietController();
    const table = new WarmTable(block, capacity(this.settings));
    const stopListening = this.parts.head.onMove(() =>
      this.#queue(following, (signal) => this.#catchUp(table, signal)),
    );
    const stop = (): void => {
      stopListening();
      ended.abort(cancelled());
      if (this.#following === following) this.#following = undefined;
    };
    const following: Following = { table, signal: ended.signal, stop, caughtUp: Promise.resolve() };
    this.#poll(following).then(stop, (error: unknown) => this.#failed(following, error));
    return following;
  }

  /** Changes to the table are made one after another. */
  #queue(following: Following, step: (signal: AbortSignal) => Promise<void> | void): void {
    following.caughtUp = following.caughtUp
      .then(() => (following.signal.aborted ? undefined : step(following.signal)))
      .catch((error: unknown) => this.#failed(following, error));
  }

  /** Resolves when no key is warm any more. Notices cannot replace it, as a WebSocket can go silent without closing. */
  async #poll(following: Following): Promise<void> {
    const { head, askHead } = this.parts;
    const { keepWarm, maxHeadAge, timeout } = this.settings;
    let latency = maxHeadAge / 4;
    for (;;) {
      const dueIn = (): number => head.askedAt + maxHeadAge * SHARE_OF_HEAD_AGE - latency - performance.now();
      await idle(Math.min(Math.max(dueIn(), shortestPause(this.settings)), keepWarm * 1000), following.signal);
      const started = performance.now();
      following.table.drop(({ readAt }) => started - readAt >= keepWarm * 1000);
      if (following.table.size === 0) return;
      // A read or a subscription has asked meanwhile.
      if (dueIn() > 1) continue;
      await withDeadline(timeout, following, ({ signal }) => askHead(signal));
      latency = Math.max(performance.now() - started, latency * LATENCY_DECAY);
      if (started - this.#readAt > QUIET_MS) await following.caughtUp;
    }
  }

  async #catchUp(table: WarmTable, caller: AbortSignal): Promise<void> {
    const { head, headers, diffs } = this.parts;
    const top = head.last?.header;
    if (!top || table.covers(top)) return;
    assertVerified(top, 'Keeping keys warm');
    await withDeadline(this.settings.timeout, { signal: caller }, async ({ signal }) => {
      const near = Math.abs(top.number - table.newest.number) <= RECENT_BLOCKS;
      const blocks = near ? await headers.lineage(top, Math.min(top.number, table.newest.number + 1), signal) : [];
      // After a reorg, the last block in common lies further back.
      while (blocks[0] && !table.hasParentOf(blocks[0])) {
        if (blocks[0].number <= table.oldest.number + 1) blocks.length = 0;
        else blocks.unshift(await headers.byHash(blocks[0].parentHash, signal));
      }
      if (blocks.length === 0) return table.restartAt(top);
      const steps = await Promise.all(blocks.map(async (block) => ({ block, diff: await diffs.of(block, signal) })));
      for (const { block, diff } of steps) table.apply(block, diff);
      this.#restMs = FIRST_REST_MS;
    });
  }

  /** Reads go on by proofs. A node that cannot serve diffs is tried again less and less often. */
  #failed(following: Following, error: unknown): void {
    if (following.signal.aborted) return;
    following.stop();
    this.#restingUntil = performance.now() + this.#restMs;
    const { log } = this.parts;
    if (!isCoded(error)) log.error({ err: error }, 'Keeping keys warm failed unexpectedly');
    else if (this.#restMs === Infinity)
      log.warn({ code: error.code }, `Keys are no longer kept warm. ${error.message}`);
    else log.debug({ code: error.code }, `Keys are not kept warm for ${this.#restMs} ms. ${error.message}`);
    this.#restMs = Math.min(this.#restMs * 2, LONGEST_REST_MS);
  }
}

/** V8 rebuilds a Map at a stretch. With small integers for keys it need not visit each key's text. */
function digest(id: string): number {
  let sum = DIGEST_SEED;
  for (let index = 0; index < id.length; index++) {
    sum = Math.imul(sum ^ id.charCodeAt(index), 0x9e3779b1);
    sum ^= sum >>> 15;
  }
  return sum >>> 2;
}

function capacity({ cacheMb }: WarmSettings): number {
  return Math.floor((cacheMb * 2 ** 20 * WARM_SHARE_OF_CACHE) / 2 / ENTRY_BYTES);
}

function shortestPause({ pollInterval }: WarmSettings): number {
  return pollInterval / 5;
}

/** A sleep that does not keep a Node program from exiting. */
async function idle(ms: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const passed = new Promise((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  timer?.unref?.();
  await until(passed, signal).finally(() => clearTimeout(timer));
}
