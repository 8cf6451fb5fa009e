// Wires up everything that reads and verifies. The server and the `dump` and `doctor` commands stand on it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Anchor } from './anchor/anchor.js';
import { CheckpointAnchor } from './anchor/checkpoint.js';
import { L1Anchor } from './anchor/l1.js';
import { QuorumAnchor } from './anchor/quorum.js';
import { SequencerAnchor } from './anchor/sequencer.js';
import { Trust } from './anchor/trust.js';
import type { Settings } from './config/flags.js';
import { headersFor } from './config/settings.js';
import type { Logger } from './core/log.js';
import type { Meter } from './core/meter.js';
import { type Hasher, loadHasher, referenceHasher } from './hash/index.js';
import { createNetwork } from './node/network.js';
import { FactCache } from './reader/cache.js';
import { Classes } from './reader/classes.js';
import { withDeadline } from './reader/deadline.js';
import { StateDiffs } from './reader/diffs.js';
import { chainFeed } from './reader/feed.js';
import { Head } from './reader/head.js';
import { Headers } from './reader/headers.js';
import { NodeInfo } from './reader/node-info.js';
import { Pinner } from './reader/pinner.js';
import { Prover } from './reader/prover.js';
import { Reader } from './reader/reader.js';
import type { Services } from './reader/services.js';
import { HeadWatcher } from './reader/watcher.js';
import { openStore, type Store } from './store/store.js';
import { Endpoint } from './upstream/endpoint.js';
import type { Fetch } from './upstream/http.js';
import { Upstreams } from './upstream/upstreams.js';

const DEFAULT_STORE = '.proofgate';
const START_UP_PROBE_MS = 1500;
/** With fallbacks, one silent node must leave time for the next. */
const SHARE_OF_TIMEOUT_PER_CALL = 1 / 3;
const SHARE_OF_TIMEOUT_PER_ANCHOR = 0.4;

export interface EngineOptions {
  readonly log: Logger;
  readonly meter: Meter;
  readonly hasher?: Hasher | undefined;
  readonly fetch?: Fetch | undefined;
}

export interface Engine {
  readonly services: Services;
  readonly demo: boolean;
  readonly cache: FactCache;
  readonly head: Head;
  close(): Promise<void>;
}

/** Undone last first. */
type Cleanups = (() => unknown)[];

export async function openEngine(given: Settings, options: EngineOptions): Promise<Engine> {
  const { log } = options;
  const hasher = options.hasher ?? (await loadHasher());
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
    const { services, cache, head } = assemble(settings, { ...options, hasher }, cleanups);
    await withDeadline(START_UP_PROBE_MS, undefined, ({ signal }) => services.upstreams.compareChains(signal));
    if (settings.follow.length > 0) {
      const store = await follow(settings, services, log);
      cleanups.push(() => store.close());
      services.store = store;
      await store.follow(chainFeed(services));
    }
    return { services, demo, cache, head, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The demo is a node like any other, on loopback: it goes through the same client and verifier. */
async function withDemoChain(settings: Settings, hasher: Hasher, cleanups: Cleanups): Promise<Settings> {
  const demo = await (await import('./demo/demo.js')).startDemo(hasher);
  cleanups.push(() => demo.close());
  const ownAnchor = settings.checkpoint.length > 0 || settings.feeder || settings.l1Rpc;
  const signed = ownAnchor ? {} : { feeder: demo.feederUrl, sequencerKey: demo.sequencerKey };
  // Each start makes another chain, whose history is not worth keeping.
  let { store } = settings;
  if (store === undefined && settings.follow.length > 0) {
    const folder = mkdtempSync(join(tmpdir(), 'proofgate-demo-'));
    cleanups.push(() => rmSync(folder, { recursive: true, force: true }));
    store = folder;
  }
  return { ...settings, ...signed, rpc: [demo.rpcUrl], store };
}

function assemble(
  settings: Settings,
  { log, meter, hasher, fetch }: EngineOptions & { hasher: Hasher },
  cleanups: Cleanups,
): { services: Services & { store: Store | undefined }; cache: FactCache; head: Head } {
  const { rpc, timeout } = settings;
  const network = createNetwork();
  cleanups.push(() => network.close());
  const endpoint = (name: string, url: string, share = 1, headers = {}): Endpoint =>
    new Endpoint({
      name,
      url,
      headers,
      meter,
      fetch: fetch ?? network.fetch,
      timeoutMs: timeout,
      callTimeoutMs: Math.ceil(timeout * share),
      maxCalls: settings.maxUpstreamCalls,
      maxReplyBytes: settings.maxReplyMb * 2 ** 20,
    });
  const endpoints = rpc.map((url, index) => {
    const [name, share] = rpc.length > 1 ? [`Node ${index + 1}`, SHARE_OF_TIMEOUT_PER_CALL] : ['The node', 1];
    return endpoint(name, url, share, headersFor(url, settings));
  });
  const upstreams = new Upstreams(endpoints, { chainId: settings.chainId, log, meter });
  const cache = new FactCache(settings.cacheMb);
  const head = new Head(settings.maxHeadAge);
  const prover = new Prover(hasher, cache, upstreams, head, meter);
  const headers = new Headers(hasher, upstreams, prover);

  const { checkpoint, quorum, feeder, sequencerKey, l1Rpc, l1Core, maxHeadAge } = settings;
  const l1 =
    l1Rpc && l1Core ? new L1Anchor(endpoint('The Ethereum node', l1Rpc), l1Core, headers, maxHeadAge) : undefined;
  const anchors: Anchor[] = [];
  if (checkpoint.length > 0) anchors.push(new CheckpointAnchor(checkpoint, headers));
  if (quorum) anchors.push(new QuorumAnchor(quorum, upstreams, hasher));
  if (feeder && sequencerKey !== undefined)
    anchors.push(new SequencerAnchor([endpoint('The feeder', feeder)], sequencerKey, headers));
  if (l1) anchors.push(l1);
  const trust = new Trust(anchors, {
    anchorTimeoutMs: timeout * SHARE_OF_TIMEOUT_PER_ANCHOR,
    maxBlockAgeSeconds: settings.maxBlockAge,
  });

  const reader = new Reader(
    new Pinner({ hasher, upstreams, headers, prover, trust, l1, head }),
    prover,
    head,
    trust,
    meter,
  );
  const services = {
    hasher,
    upstreams,
    prover,
    headers,
    trust,
    reader,
    diffs: new StateDiffs(hasher, upstreams, settings.cacheMb),
    classes: new Classes(hasher, upstreams),
    nodeInfo: new NodeInfo(upstreams),
    watcher: new HeadWatcher(reader, settings.pollInterval, timeout),
    store: undefined,
    limits: settings,
  };
  return { services, cache, head };
}

function follow(settings: Settings, services: Services, log: Logger): Promise<Store> {
  return openStore({
    location: settings.store ?? DEFAULT_STORE,
    follow: settings.follow,
    retain: settings.retain,
    pollMs: settings.pollInterval,
    hasher: services.hasher,
    log,
  });
}
