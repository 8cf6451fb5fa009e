// What the server and the commands stand on: a client, with the demo chain and the history store where they are needed.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chooseTransport } from './client/create.js';
import type { Client, ClientOptions } from './client/index.js';
import { openClient } from './client/open.js';
import type { Settings } from './config/flags.js';
import { shortString } from './core/felt.js';
import type { Logger } from './core/log.js';
import type { Meter } from './core/meter.js';
import type { Hasher } from './hash/hasher.js';
import { referenceHasher } from './hash/index.js';
import { loadThreadedHasher } from './node/hash-thread.js';
import { createNetwork } from './node/network.js';
import type { Store } from './store/store.js';
import { proofParser } from './upstream/proof-reply.js';

const DEFAULT_STORE = '.proofgate';

export interface EngineOptions extends Pick<ClientOptions, 'fetch' | 'openSocket' | 'hasher'> {
  readonly log: Logger;
  readonly meter: Meter;
}

export interface Engine {
  readonly client: Client;
  /** Undefined unless a contract is followed. */
  readonly store: Store | undefined;
  readonly demo: boolean;
  close(): Promise<void>;
}

/** Undone last first. */
type Cleanups = (() => unknown)[];

export async function openEngine(given: Settings, options: EngineOptions): Promise<Engine> {
  const { log, meter } = options;
  const hasher = options.hasher ?? (await loadThreadedHasher());
  if (hasher === referenceHasher)
    log.warn({}, 'WebAssembly is not available, so proofs are checked hundreds of times more slowly');
  const cleanups: Cleanups = [];
  const close = async (): Promise<void> => {
    for (let cleanup = cleanups.pop(); cleanup; cleanup = cleanups.pop()) await cleanup();
  };

  try {
    const demo = given.rpc.length === 0;
    const settings = demo ? await withDemoChain(given, hasher, cleanups) : given;
    if (demo) log.warn({}, 'Serving the embedded DEMO chain, whose data is made up. Pass --rpc URL for a real node');
    const store = settings.follow.length > 0 ? await storeFor(settings, hasher, log) : undefined;
    let client: Client | undefined;
    // The follower stops first, so that it does not report the client's end as a failure.
    cleanups.push(
      () => client?.close(),
      () => store?.close(),
    );
    client = await openClient(settings, {
      transport: chooseTransport(createNetwork, options),
      hasher,
      proofParser,
      log,
      meter,
      store,
      classCache: store?.classes,
    });
    await store?.follow(await client.feed());
    return { client, store, demo, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The demo is a node like any other, on loopback: it goes through the same client and verifier. */
async function withDemoChain(settings: Settings, hasher: Hasher, cleanups: Cleanups): Promise<Settings> {
  const demo = await (await import('./demo/demo.js')).startDemo(hasher);
  cleanups.push(() => demo.close());
  const ownAnchor = settings.checkpoint.length > 0 || settings.feeder.length > 0 || settings.l1Rpc;
  const signed = ownAnchor ? {} : { feeder: [demo.feederUrl], sequencerKey: demo.sequencerKey };
  // Each start makes another chain, whose history is not worth keeping.
  let { store } = settings;
  if (store === undefined && settings.follow.length > 0) {
    const folder = mkdtempSync(join(tmpdir(), 'proofgate-demo-'));
    cleanups.push(() => rmSync(folder, { recursive: true, force: true }));
    store = folder;
  }
  return { ...settings, ...signed, rpc: [demo.rpcUrl], chainId: shortString(demo.chainId), store };
}

async function storeFor(settings: Settings, hasher: Hasher, log: Logger): Promise<Store> {
  // Its databases take long to load, and most runs need none.
  const { openStore } = await import('./store/store.js');
  const { store, follow, retain, pollInterval } = settings;
  return openStore({ location: store ?? DEFAULT_STORE, follow, retain, pollMs: pollInterval, hasher, log });
}
