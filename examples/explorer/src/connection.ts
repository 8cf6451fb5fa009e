// Follows the head by polling. An open stream for each tab would use up the six connections that a browser allows a host.
import { type Block, type Client, createClient } from 'proofgate/client';
import { useEffect, useState } from 'react';
import { type Failure, failureOf } from './failure.js';
import { formatTime } from './format.js';
import { optionsOf, type Settings, topOf } from './settings.js';

const POLL_MS = 1000;
const PATIENCE_MS = 6000;
/** A head is too old once it has stood this long, or was made this long ago. The second allows for a wrong clock. */
const STANDING_MS = 40_000;
const OLD_MS = 180_000;

export interface Connection {
  readonly client?: Client | undefined;
  /** The last one that was verified. */
  readonly head?: Block | undefined;
  /** Why the head may be out of date. */
  readonly failure?: Failure | undefined;
}

export function useConnection(settings: Settings): Connection {
  const [last, setLast] = useState<Connection & { settings: Settings }>();
  useEffect(() => {
    const running = new AbortController();
    void follow(settings, running.signal, (connection) => setLast({ ...connection, settings }));
    return () => running.abort();
  }, [settings]);
  return last?.settings === settings ? last : {};
}

async function follow(settings: Settings, ended: AbortSignal, report: (now: Connection) => void): Promise<void> {
  let client: Client | undefined;
  let head: Block | undefined;
  let movedAt = 0;
  const isPinned = settings.trust === 'hash';

  async function poll(): Promise<Failure | undefined> {
    client ??= await createClient(optionsOf(settings));
    const block = await client.read((state) => state.block(), { at: topOf(settings), signal: ended });
    if (block.hash !== head?.hash) [head, movedAt] = [block, Date.now()];
    const isOld = Date.now() - movedAt > STANDING_MS || Date.now() - block.timestamp * 1000 > OLD_MS;
    return isOld && !isPinned
      ? paused('No new block', `The gateway's newest block is ${block.number}, made at ${formatTime(block.timestamp)}.`)
      : undefined;
  }

  while (!ended.aborted) {
    const silence = paused('The gateway is not answering', `It has been silent for ${PATIENCE_MS / 1000} seconds.`);
    const slow = setTimeout(() => ended.aborted || report({ client, head, failure: silence }), PATIENCE_MS);
    const failure = await poll().catch((error: unknown) => headFailure(error, settings));
    clearTimeout(slow);
    if (!ended.aborted) report({ client, head, failure });
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    while (document.hidden && !ended.aborted) await visibilityChange();
  }
  await client?.close();
}

function visibilityChange(): Promise<unknown> {
  return new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
}

function paused(title: string, detail: string): Failure {
  return { code: 'PAUSED', title, detail, rejected: false };
}

function headFailure(error: unknown, { trust }: Settings): Failure {
  const failure = failureOf(error);
  if (trust === 'hash' && failure.code === 'BLOCK_NOT_FOUND') {
    const detail = 'Either the hash is mistyped, or the gateway is on another chain.';
    return { ...failure, title: 'Rejected: the gateway has no block with your hash', detail, rejected: true };
  }
  if (failure.code === 'UNTRUSTED_BLOCK' && failure.detail.includes('HTTP 404')) {
    return { ...failure, detail: 'This gateway relays no signatures. Start it with --feeder, or trust a block hash.' };
  }
  return failure;
}
