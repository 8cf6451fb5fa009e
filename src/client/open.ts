// Builds a client from checked settings. Each part is given the parts below it, and nothing is looked up later.
import type { Anchor } from '../anchor/anchor.js';
import type { L1Anchor } from '../anchor/l1.js';
import { SequencerAnchor } from '../anchor/sequencer.js';
import { Trust, type TrustedBlock } from '../anchor/trust.js';
import { Calls } from '../calls/index.js';
import { StateDiffs } from '../chain/diffs.js';
import { Head } from '../chain/head.js';
import { Headers } from '../chain/headers.js';
import { checkHead } from '../chain/health.js';
import { NodeInfo } from '../chain/node-info.js';
import { quietController } from '../core/async.js';
import { type Cancellable, withDeadline } from '../core/deadline.js';
import { cancelled } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { lazy } from '../core/lazy.js';
import type { Logger } from '../core/log.js';
import type { Meter } from '../core/meter.js';
import type { Hasher } from '../hash/hasher.js';
import { FactCache } from '../state/cache.js';
import { type ClassCache, Classes } from '../state/classes.js';
import { BlockFinder } from '../state/finder.js';
import { Operation } from '../state/operation.js';
import { Prover } from '../state/prover.js';
import { Reader } from '../state/reader.js';
import type { FollowedStore } from '../state/store.js';
import { canKeepWarm, WARM_SHARE_OF_CACHE, WarmKeys } from '../state/warm.js';
import { LazyTokens } from '../tokens/index.js';
import { Endpoint } from '../upstream/endpoint.js';
import type { Fetch } from '../upstream/http.js';
import type { OpenSocket } from '../upstream/notices.js';
import type { proofParser } from '../upstream/proof-reply.js';
import { Upstreams } from '../upstream/upstreams.js';
import { Client } from './client.js';
import { type ClientSettings, headersFor } from './settings.js';
import { describeBlock } from './state.js';

const START_UP_CHECK_MS = 1500;
/** With fallbacks, one silent node must leave time for the next. */
const SHARE_OF_TIMEOUT_PER_CALL = 1 / 3;
const SHARE_OF_TIMEOUT_PER_ANCHOR = 0.4;
/** Room for the keys that a query leads to without stating them: range probes, layout markers, words of text. */
const READS_PER_KEY = 10;
const MIN_READS = 20_000;

/** How the client reaches its upstreams. */
export interface Transport {
  readonly fetch: Fetch;
  /** Without it, the head is polled. */
  readonly openSocket?: OpenSocket | undefined;
  readonly close?: () => Promise<void>;
}

export interface Environment {
  readonly transport: Transport;
  readonly hasher: Hasher;
  readonly log: Logger;
  readonly meter: Meter;
  /** A quicker way to parse proofs, which is too much script for a page. */
  readonly proofParser?: typeof proofParser | undefined;
  readonly store?: FollowedStore | undefined;
  readonly classCache?: ClassCache | undefined;
}

export async function openClient(settings: ClientSettings, environment: Environment): Promise<Client> {
  const { transport, hasher, log, meter, store } = environment;
  const { rpc, timeout, pollInterval } = settings;
  const closing = quietController();
  const keepsWarm = canKeepWarm(settings);
  const cache = new FactCache(settings.cacheMb * (keepsWarm ? 1 - WARM_SHARE_OF_CACHE : 1));
  const endpoint = endpointMaker(settings, environment, cache);

  const nodes = rpc.map((url, index) => {
    const [name, share] = rpc.length > 1 ? [`Node ${index + 1}`, SHARE_OF_TIMEOUT_PER_CALL] : ['The node', 1];
    return endpoint(name, url, headersFor(url, rpc, settings.rpcHeader), share);
  });
  const upstreams = new Upstreams(nodes, { chainId: settings.chainId, log, meter });
  const head = new Head(settings.maxHeadAge, log);
  const prover = new Prover(hasher, cache, upstreams, head, meter);
  const headers = new Headers(
    hasher,
    upstreams,
    (block, number, signal) => prover.recordedHash(block, number, signal),
    store,
  );
  const diffs = new StateDiffs(hasher, upstreams, settings.cacheMb);

  const anchors = await anchorsFor(settings, { endpoint, headers, upstreams, hasher });
  const trust = new Trust(anchors, {
    anchorTimeoutMs: timeout * SHARE_OF_TIMEOUT_PER_ANCHOR,
    maxBlockAgeSeconds: settings.maxBlockAge,
  });
  const l1 = anchors.find((anchor): anchor is L1Anchor => anchor.kind === 'L1');
  const finder = new BlockFinder({ hasher, upstreams, headers, prover, trust, l1, head });
  const stored =
    store && new (await import('../state/stored-blocks.js')).StoredBlocks({ finder, store, headers, prover, trust });
  const followed = store && new (await import('../state/followed.js')).FollowedContracts(store);
  const reader = new Reader(stored ?? finder, prover, head, trust, meter);

  const limits = { timeout, maxReads: Math.max(settings.maxKeys * READS_PER_KEY, MIN_READS), closed: closing.signal };
  const begin = (caller?: Cancellable): Operation => new Operation({ reader, followed }, limits, caller);
  const capped = { ...limits, maxCalls: settings.maxOperationCalls };
  const askHead = (signal: AbortSignal): Promise<TrustedBlock> => reader.currentHead(signal);
  const warm = keepsWarm
    ? new WarmKeys(settings, { head, headers, diffs, trust, askHead, closed: closing.signal, log, meter })
    : undefined;
  const { openSocket } = transport;
  const watching = lazy(async () => {
    const { Watching } = await import('./watching.js');
    const parts = { upstreams, head, headers, diffs, prover, askHead, begin, openSocket, pollInterval, timeout };
    return new Watching({ ...parts, closed: closing.signal });
  });
  const chainId = (signal: AbortSignal): Promise<Felt> => upstreams.chainId(signal);
  const classes = new Classes(hasher, upstreams, { kept: environment.classCache, log });
  const blocks = lazy(async () => {
    const { Blocks } = await import('../blocks/index.js');
    const parts = { upstreams, headers, diffs, trust, reader, classes, maxPageBlocks: settings.maxHistoryBlocks };
    return new Blocks(hasher, parts, settings.cacheMb, settings.maxHeadAge);
  });
  const histories = lazy(async () => {
    const { Histories } = await import('../state/history.js');
    return new Histories(headers, diffs, settings.maxHistoryBlocks);
  });

  const calls = new Calls({
    hasher,
    classes,
    // No block hash binds the chain id, so an anchor cannot vouch for the node's.
    chainId: async (signal) => settings.chainId ?? (anchors.length === 0 ? chainId(signal) : undefined),
    listReads: async (list, signal) => (await import('../calls/hints.js')).listReads(upstreams.best, list, signal),
    maxSteps: settings.maxCallSteps,
  });

  const client = new Client({
    state: {
      classes,
      blocks,
      calls,
      histories,
      tokens: new LazyTokens(hasher),
      chainId,
      maxPageKb: settings.maxPageKb,
    },
    // Following the chain is the client's own work, and has no cap on its calls.
    begin: (caller) => new Operation({ reader, followed, warm }, capped, caller),
    watching,
    nodeInfo: new NodeInfo(upstreams),
    relay: async () => new (await import('./relay.js')).Relay(hasher, settings, upstreams, trust, closing.signal),
    status: () => ({
      anchors: anchors.map(({ kind }) => kind),
      head: head.last && describeBlock(head.last),
      cachedNodes: cache.nodeCount,
      warmKeys: warm?.size ?? 0,
    }),
    checkHead: () => checkHead({ upstreams, headers, trust, head, timeout }),
    examine: async () =>
      (await import('./examine.js')).examine({
        hasher,
        upstreams,
        headers,
        prover,
        trust,
        timeout,
        openSocket,
        trustsChainId: anchors.length === 0 || settings.chainId !== undefined,
      }),
    closed: closing.signal,
    async close() {
      closing.abort(cancelled());
      await transport.close?.();
    },
  });
  try {
    await withDeadline(START_UP_CHECK_MS, undefined, ({ signal }) => upstreams.compareChains(signal));
  } catch (error) {
    await client.close();
    throw error;
  }
  return client;
}

type MakeEndpoint = (name: string, url: string, headers: Record<string, string>, shareOfTimeout?: number) => Endpoint;

function endpointMaker(settings: ClientSettings, environment: Environment, cache: FactCache): MakeEndpoint {
  const { transport, meter, hasher, proofParser } = environment;
  return (name, url, headers, shareOfTimeout = 1) =>
    new Endpoint({
      name,
      url,
      headers,
      meter,
      fetch: transport.fetch,
      proofParser: proofParser && (() => proofParser(hasher, cache.hasNode)),
      timeoutMs: settings.timeout,
      callTimeoutMs: Math.ceil(settings.timeout * shareOfTimeout),
      maxCalls: settings.maxUpstreamCalls,
      maxReplyBytes: settings.maxReplyMb * 2 ** 20,
    });
}

/** A page downloads the rarer anchors only if it uses them. */
async function anchorsFor(
  { checkpoint, quorum, feeder, feederHeader, sequencerKey, l1Rpc, l1Header, l1Core, maxHeadAge }: ClientSettings,
  {
    endpoint,
    headers,
    upstreams,
    hasher,
  }: { endpoint: MakeEndpoint; headers: Headers; upstreams: Upstreams; hasher: Hasher },
): Promise<Anchor[]> {
  const anchors: Anchor[] = [];
  if (checkpoint.length > 0)
    anchors.push(new (await import('../anchor/checkpoint.js')).CheckpointAnchor(checkpoint, headers));
  if (quorum) anchors.push(new (await import('../anchor/quorum.js')).QuorumAnchor(quorum, upstreams, hasher));
  if (feeder.length > 0 && sequencerKey !== undefined) {
    const feeders = feeder.map((url, index) =>
      endpoint(feeder.length > 1 ? `Feeder ${index + 1}` : 'The feeder', url, headersFor(url, feeder, feederHeader)),
    );
    anchors.push(new SequencerAnchor(feeders, sequencerKey, headers));
  }
  if (l1Rpc && l1Core) {
    const ethereum = endpoint('The Ethereum node', l1Rpc, headersFor(l1Rpc, [l1Rpc], l1Header));
    anchors.push(new (await import('../anchor/l1.js')).L1Anchor(ethereum, l1Core, headers, maxHeadAge));
  }
  return anchors;
}
