// The entry point `proofgate`.
import type { RequestListener } from 'node:http';
import type { ClientOptions } from './client/index.js';
import { readSettings, type SettingsInput } from './config/settings.js';
import type { Logger } from './core/log.js';
import { type Engine, openEngine } from './engine.js';
import { Load } from './graphql/load.js';
import { Streams } from './graphql/streams.js';
import { assertOneGraphQL } from './server/graphql-copies.js';
import { fetchInProcess } from './server/in-process.js';
import { type Listener, listen } from './server/listener.js';
import { createLogger, showingFlagNames } from './server/logger.js';
import { Metrics } from './server/metrics.js';
import { createHandler, type Handler } from './server/yoga.js';

export { type ErrorCode, GatewayError } from './core/errors.js';
export type { Logger } from './core/log.js';

/** Time for the last answers to be written, beyond the deadline of the operations under way. */
const DRAIN_MARGIN_MS = 1000;

/** The flags in camelCase, and the things that only a program can pass. */
export interface GatewayOptions extends SettingsInput, Pick<ClientOptions, 'fetch' | 'openSocket' | 'hasher'> {
  /** The default writes to standard error. */
  readonly logger?: Logger | undefined;
}

export interface Gateway {
  /** Answers a request in this process, with no socket. */
  fetch(input: Request | URL | string, init?: RequestInit): Promise<Response>;
  /** For a `node:http` server of your own. It carries queries and SSE, but not WebSockets. */
  readonly requestListener: RequestListener;
  /** Serves on `host` and `port`, and gives the URLs of /graphql, /metrics and, if it is served, /rpc. */
  listen(): Promise<{ url: string; metricsUrl: string; rpcUrl: string | undefined }>;
  /** Ends subscriptions, lets the queries under way finish, and releases everything. */
  close(): Promise<void>;
}

export async function createGateway({
  logger,
  hasher,
  fetch,
  openSocket,
  ...input
}: GatewayOptions = {}): Promise<Gateway> {
  assertOneGraphQL();
  const settings = readSettings(input);
  const log = logger ? showingFlagNames(logger) : createLogger(settings.logLevel, process.stderr);
  const metrics = new Metrics();
  const engine = await openEngine(settings, { log, meter: metrics, hasher, fetch, openSocket });
  const { client, store, demo } = engine;
  const streams = new Streams(settings);
  const load = new Load(settings);
  let listener: Promise<Listener> | undefined;
  let closed: Promise<void> | undefined;

  let handler: Handler;
  try {
    const gateway = { demo, client, streams, maxCost: settings.maxCost };
    const relay = await client.relay();
    handler = createHandler({
      settings,
      store,
      gateway,
      relay,
      metrics,
      load,
      log,
      draining: () => closed !== undefined,
    });
  } catch (error) {
    await engine.close();
    throw error;
  }
  watch(metrics, engine, streams, load);
  explainTrust(engine, log);
  if (settings.trustProxy > 0 && !settings.rateLimit && input.rateLimit == null) {
    log.warn(
      {},
      'There is no rate limit, as --host is loopback, yet --trust-proxy says that others reach it. Set --rate-limit',
    );
  }

  async function close(): Promise<void> {
    streams.close();
    const listening = await listener?.catch(() => undefined);
    const finished = load.drain();
    await Promise.all([finished, listening?.drain(finished, settings.timeout + DRAIN_MARGIN_MS)]);
    await engine.close();
  }

  return {
    fetch: (input, init) => fetchInProcess(handler, input, init),
    requestListener: handler.requestListener,
    async listen() {
      if (closed) throw new Error('The gateway is closed.');
      listener ??= listen(handler, settings);
      const { url, metricsUrl } = await listener;
      return { url, metricsUrl, rpcUrl: settings.jsonRpc ? url.replace(/graphql$/, 'rpc') : undefined };
    },
    close() {
      closed ??= close();
      return closed;
    },
  };
}

function watch(metrics: Metrics, { client, store }: Engine, streams: Streams, load: Load): void {
  metrics.watch('operations_in_flight', 'Queries under way.', () => load.operations);
  metrics.watch('subscriptions', 'Open subscriptions.', () => streams.count);
  metrics.watch('cache_nodes', 'Verified trie nodes in memory.', () => client.status().cachedNodes);
  metrics.watch('warm_keys', 'Slots and contracts that are kept at the head.', () => client.status().warmKeys);
  metrics.watch('head_number', 'The latest block, as last seen.', () => client.status().head?.number);
  metrics.watch('head_age_seconds', 'Time since the timestamp of that block.', () => {
    const { head } = client.status();
    return head && Date.now() / 1000 - head.timestamp;
  });
  metrics.watch('follower_lag_blocks', 'Blocks from the head to the followed contract furthest behind.', () =>
    store ? store.status().lag : 0,
  );
}

function explainTrust({ client }: Engine, log: Logger): void {
  const { anchors } = client.status();
  if (anchors.length === 0) {
    log.warn(
      {},
      "No trust anchor is set, so values are proven only against the node's own headers. Add --feeder, --quorum, --l1-rpc or --checkpoint",
    );
  } else if (anchors.every((kind) => kind === 'CHECKPOINT' || kind === 'L1')) {
    log.warn(
      { anchors },
      `${anchors.join(' and ')} never vouch for a newer head: queries need an explicit \`at\`, and in practice an archive node`,
    );
  } else {
    log.info({ anchors }, `Blocks must be vouched for by an anchor: ${anchors.join(', ')}`);
  }
}
