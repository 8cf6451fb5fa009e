// What the commands that read the chain share.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Block, BlockRef } from '../client/index.js';
import { readSettings } from '../config/settings.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, parseFelt, toHex } from '../core/felt.js';
import { parseInstant } from '../core/instant.js';
import { NO_METER } from '../core/meter.js';
import { type Engine, openEngine } from '../engine.js';
import { createLogger } from '../server/logger.js';
import { Progress } from './progress.js';

const STORE_POLL_MS = 100;
/** A command reads most nodes once, so it gains nothing from more cache than a few pages take. */
const CACHE_MB = 32;

/** The flags that a command shares with the gateway. */
export type Given = Record<string, unknown>;

/** Runs `task` once the contract can be read: if it is followed, the store must have caught up. */
export async function withEngine(
  given: Given,
  address: Felt,
  task: (engine: Engine, progress: Progress) => Promise<void>,
): Promise<void> {
  const settings = readSettings({ cacheMb: CACHE_MB, keepWarm: 0, ...given });
  const engine = await openEngine(settings, { log: createLogger(settings.logLevel, process.stderr), meter: NO_METER });
  const progress = new Progress();
  try {
    await untilFollowed(engine, address, settings.timeout);
    await task(engine, progress);
  } finally {
    progress.clear();
    await engine.close();
  }
}

async function untilFollowed({ store }: Engine, address: Felt, timeout: number): Promise<void> {
  if (!store?.follows(address)) return;
  for (let healthyAt = performance.now(); !store.status().ready; await sleep(STORE_POLL_MS)) {
    const { lastError } = store.status();
    if (!lastError) healthyAt = performance.now();
    else if (performance.now() - healthyAt > timeout) throw new GatewayError('PROOF_UNAVAILABLE', lastError.message);
  }
}

export function blockRefOf(block: string | undefined, flag = '--block'): BlockRef {
  if (block === undefined || /^latest$/i.test(block)) return 'latest';
  if (/^l1_accepted$/i.test(block)) return 'l1_accepted';
  if (/^\d{4}-\d/.test(block)) return { time: parseInstant(block) };
  return /^\d{1,10}$/.test(block) ? { number: Number(block) } : { hash: parseFelt(block, flag) };
}

/** Names a block again for a later read. A hash that was not recomputed names nothing, so check the state root too. */
export function pinned({ headerVerified, hash, number }: Block): BlockRef {
  return headerVerified ? { hash } : { number };
}

export function blockInWords({ number, hash, anchors }: Block): string {
  const trust = anchors.length > 0 ? `vouched for by ${anchors.join(', ')}` : "on the node's word alone";
  return `block ${number} (${toHex(hash)}), ${trust}`;
}
