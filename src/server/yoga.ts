import type { RequestListener } from 'node:http';
import { type DocumentNode, type ExecutionArgs, type ExecutionResult, getOperationAST } from 'graphql';
import { createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import type { Relay } from '../client/relay.js';
import type { Settings } from '../config/flags.js';
import type { Logger } from '../core/log.js';
import type { GatewayContext } from '../graphql/context.js';
import { codeOf, maskError } from '../graphql/errors.js';
import type { Load } from '../graphql/load.js';
import { useCacheHeaders } from '../graphql/plugins/cache-headers.js';
import { useExecution } from '../graphql/plugins/execution.js';
import { useParseLimits } from '../graphql/plugins/parse-limits.js';
import { usePersistedQueries } from '../graphql/plugins/persisted.js';
import { schema } from '../graphql/schema/index.js';
import type { Store } from '../store/store.js';
import { readAllowList } from './allow-list.js';
import { type Caller, createGuards } from './caller.js';
import { corsFor } from './cors.js';
import { useEventStreams } from './events.js';
import { EXAMPLES, REAL_NODE_EXAMPLE } from './examples.js';
import { graphiql } from './graphiql.js';
import { graphqlSocket } from './graphql-socket.js';
import type { Metrics } from './metrics.js';
import { withCheckedUrl } from './node-http.js';
import { useGuardedRequests } from './requests.js';
import { useFinishedResults } from './results.js';
import { type Route, type RouterParts, type Routes, type ServerContext, useRouter } from './router.js';
import { statusRoutes } from './routes.js';
import { rpcRoutes } from './rpc-routes.js';
import { traced } from './tracing.js';

/** A parsed document takes about a hundred times its text. */
const CACHED_DOCUMENT_CHARACTERS = 1_000_000;

export interface ServerParts {
  readonly settings: Settings;
  readonly store: Store | undefined;
  readonly gateway: GatewayContext;
  readonly relay: Relay;
  readonly metrics: Metrics;
  readonly load: Load;
  readonly log: Logger;
  readonly draining: () => boolean;
}

export interface Handler extends RouterParts {
  readonly yoga: YogaServerInstance<ServerContext, object>;
  readonly requestListener: RequestListener;
  readonly routes: Routes;
}

/** Everything that is served over HTTP. Yoga carries all routes, and answers what none of them takes. */
export function createHandler({ settings, store, gateway, relay, metrics, load, log, draining }: ServerParts): Handler {
  const parts = { guards: createGuards(settings), metrics, log };
  const allowList = settings.allowList === undefined ? undefined : readAllowList(settings.allowList, schema);
  const routes = new Map<string, Route>(statusRoutes(gateway.client, store, draining));
  if (settings.metricsPort === undefined) routes.set('/metrics', { open: true, answer: () => metrics.page() });
  const rpc = { settings, client: gateway.client, streams: gateway.streams, relay, load, metrics, log };
  for (const [path, route] of settings.jsonRpc ? rpcRoutes(rpc) : []) routes.set(path, route);
  metrics.watch('backlog_bytes', 'Bytes of large requests and answers on their way.', () => parts.guards.backlog.bytes);

  const yoga = createYoga<ServerContext, object>({
    schema,
    // `finishResult` logs what needs logging.
    logging: false,
    maskedErrors: { maskError, isDev: false },
    // `Caller.readBody` sees to that.
    maxRequestBodySize: false,
    parserAndValidationCache: { documentCache: byText<DocumentNode>(), errorCache: byText<Error>() },
    cors: (request) => corsFor(request, settings.corsOrigin),
    multipart: false,
    landingPage: false,
    graphiql: false,
    // Yoga's own check answers any URL that ends with this text, and it has no switch. No URL holds a line break.
    healthCheckEndpoint: '\n',
    disposeOnProcessTerminate: false,
    plugins: [
      useRouter(routes, parts),
      useGuardedRequests(),
      usePersistedQueries(allowList),
      useParseLimits(settings),
      useExecution({ gateway, limits: settings, load }),
      useMonitoring(metrics, log),
      useFinishedResults(metrics, log),
      useEventStreams(log),
      useCacheHeaders(settings.apiKey.length > 0 ? 'private' : 'public'),
    ],
  });
  routes.set('/graphql', {
    // GraphiQL is only a page. What goes on to GraphQL meets `useGuardedRequests`.
    open: true,
    answer: allowList ? () => undefined : graphiql([...(gateway.demo ? [] : [REAL_NODE_EXAMPLE]), ...EXAMPLES]),
    webSocket: graphqlSocket(yoga, allowList, log),
  });
  return { ...parts, yoga, routes, requestListener: withCheckedUrl(yoga.requestListener) };
}

/** Gives each query its span, its metrics and its line in the debug log. */
function useMonitoring(metrics: Metrics, log: Logger): Plugin {
  const firstCode = ({ errors: [first] = [] }: ExecutionResult): string | undefined => first && codeOf(first);
  return {
    onExecute({ executeFn, setExecuteFn }) {
      setExecuteFn(async (args: ExecutionArgs) => {
        const { caller } = args.contextValue as { caller: Caller };
        const name = getOperationAST(args.document, args.operationName)?.name?.value;
        const started = performance.now();
        const result = await traced<ExecutionResult>(
          name ? `query ${name}` : 'query',
          caller,
          () => executeFn(args),
          firstCode,
        );
        if (result.data === undefined) return result;
        const [ms, code] = [performance.now() - started, firstCode(result)];
        metrics.operation(ms / 1000, code);
        log.debug({ requestId: caller.id, key: caller.key, ms: Math.round(ms), code }, 'An operation finished');
        return result;
      });
    },
  };
}

/** Yoga's own caches count entries, not bytes. */
function byText<T extends object>(): LRUCache<string, T> {
  return new LRUCache({ maxSize: CACHED_DOCUMENT_CHARACTERS, sizeCalculation: (_, text) => text.length + 256 });
}
