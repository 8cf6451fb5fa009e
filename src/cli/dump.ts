import { setTimeout as sleep } from 'node:timers/promises';
import type { BlockRef, DumpPage } from '../client/index.js';
import { readSettings } from '../config/settings.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, MAX_KEY, parseFelt, parseKey, toHex } from '../core/felt.js';
import { NO_METER } from '../core/meter.js';
import { type Engine, openEngine } from '../engine.js';
import { createLogger } from '../server/logger.js';
import { print } from './output.js';

const BAR_WIDTH = 30;
const STORE_POLL_MS = 100;
/** A dump reads each node once, so it gains nothing from more cache than a few pages take. */
const DUMP_CACHE_MB = 32;

const FORMATS = {
  jsonl: { heading: '', line: (key: string, value: string) => `${JSON.stringify({ key, value })}\n` },
  csv: { heading: 'key,value\n', line: (key: string, value: string) => `${key},${value}\n` },
};

export interface DumpOptions {
  readonly format: keyof typeof FORMATS;
  readonly block: string | undefined;
}

export async function dump(addressText: string, options: DumpOptions, given: Record<string, unknown>): Promise<void> {
  const address = parseKey(addressText, 'address');
  const at = blockRefOf(options.block);
  const settings = readSettings({ cacheMb: DUMP_CACHE_MB, ...given });
  const log = createLogger(settings.logLevel, process.stderr);
  const engine = await openEngine(settings, { log, meter: NO_METER });
  const { heading, line } = FORMATS[options.format];
  const progress = new Progress();

  try {
    await untilFollowed(engine, address, settings.timeout);
    let opening = heading;
    for await (const page of engine.client.dumpStorage(address, { at })) {
      if (!(await print(opening + page.items.map(({ key, value }) => line(toHex(key), toHex(value))).join('')))) return;
      opening = '';
      progress.add(page);
    }
    progress.finish();
  } finally {
    progress.clear();
    await engine.close();
  }
}

export function blockRefOf(block: string | undefined): BlockRef {
  if (block === undefined || /^latest$/i.test(block)) return 'latest';
  if (/^l1_accepted$/i.test(block)) return 'l1_accepted';
  return /^\d{1,10}$/.test(block) ? { number: Number(block) } : { hash: parseFelt(block, '--block') };
}

export async function untilFollowed({ store }: Engine, address: Felt, timeout: number): Promise<void> {
  if (!store?.follows(address)) return;
  for (let healthyAt = performance.now(); !store.status().ready; await sleep(STORE_POLL_MS)) {
    const { lastError } = store.status();
    if (!lastError) healthyAt = performance.now();
    else if (performance.now() - healthyAt > timeout) throw new GatewayError('PROOF_UNAVAILABLE', lastError.message);
  }
}

/** Speaks on standard error, and draws only on a terminal that the slots themselves are not scrolling through. */
class Progress {
  readonly #drawn = process.stderr.isTTY && !process.stdout.isTTY;
  #slots = 0;
  #page: DumpPage | undefined;

  add(page: DumpPage): void {
    this.#slots += page.items.length;
    this.#page = page;
    if (!this.#drawn) return;
    // Most keys are hashes, so the way through the key space is about the way through the slots.
    const share = page.hasMore ? Number(page.items.at(-1)?.key) / Number(MAX_KEY) : 1;
    const bar = '█'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    process.stderr.write(`\r${bar} ${Math.floor(share * 100)}%  ${this.#slots} slots`);
  }

  clear(): void {
    if (this.#drawn) process.stderr.write('\r\x1b[K');
  }

  finish(): void {
    const { block, roots } = this.#page as DumpPage;
    const { number, hash } = block;
    const trust = block.anchors.length > 0 ? `vouched for by ${block.anchors.join(', ')}` : "on the node's word alone";
    this.clear();
    process.stderr.write(
      `${this.#slots} slots: all that storage root ${toHex(roots[0] as Felt)} holds, at block ${number} (${toHex(hash)}), ${trust}.\n`,
    );
  }
}
