import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { DocumentNode, ExecutionResult } from 'graphql';
import { type CORSOptions, createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../config/flags.js';
import { badSetting } from '../config/values.js';
import type { Logger } from '../core/log.js';
import { isObject } from '../core/wire.js';
import type { GatewayContext } from '../graphql/context.js';
import { codeOf, errorMasker } from '../graphql/errors.js';
import type { Load } from '../graphql/load.js';
import { useCacheHeaders } from '../graphql/plugins/cache-headers.js';
import { useExecution } from '../graphql/plugins/execution.js';
import { useParseLimits } from '../graphql/plugins/parse-limits.js';
import { AllowList, usePersistedQueries } from '../graphql/plugins/persisted.js';
import { useRequestBody } from '../graphql/plugins/request-body.js';
import { schema } from '../graphql/schema/index.js';
import type { Services } from '../reader/services.js';
import { EXAMPLES, REAL_NODE_EXAMPLE } from './examples.js';
import { renderGraphiQL } from './graphiql.js';
import type { Metrics } from './metrics.js';
import { RateLimit } from './rate-limit.js';
import { useRootRedirect, useRoutes } from './routes.js';

/** A parsed document takes about a hundred times its text. */
const CACHED_DOCUMENT_CHARACTERS = 1_000_000;
const CORS_MAX_AGE_SECONDS = 7200;

export interface ServerParts {
  readonly settings: Settings;
  readonly services: Services;
  readonly gateway: GatewayContext;
  readonly metrics: Metrics;
  readonly load: Load;
  readonly log: Logger;
  readonly draining: () => boolean;
}

export interface ServerContext {
  req?: IncomingMessage;
}

/** The HTTP handler, and the guards in it that the WebSocket transport must apply for itself. */
export interface Handler {
  readonly yoga: YogaServerInstance<ServerContext, object>;
  readonly rateLimit: RateLimit;
  readonly allowList: AllowList | undefined;
  readonly maskError: ReturnType<typeof errorMasker>;
}

export function createHandler({ settings, services, gateway, metrics, load, log, draining }: ServerParts): Handler {
  const rateLimit = new RateLimit(settings.rateLimit ?? 0, settings.trustProxy);
  const allowList = settings.allowList === undefined ? undefined : readAllowList(settings.allowList);
  const maskError = errorMasker(log);
  const useRateLimit: Plugin<object, ServerContext> = {
    onRequestParse: ({ serverContext }) => rateLimit.charge(serverContext.req),
  };
  const useRefusalCount: Plugin = {
    onResultProcess({ result }) {
      const { data, errors: [first] = [] } = result as ExecutionResult;
      if (first && data === undefined) metrics.refusal(codeOf(first));
    },
  };
  const onFinish = ({ data, errors: [first] = [] }: ExecutionResult, seconds: number): void => {
    if (data === undefined) return;
    const code = first && codeOf(first);
    metrics.operation(seconds, code);
    log.debug({ ms: Math.round(seconds * 1000), code }, 'An operation finished');
  };
  const graphiql = {
    title: 'proofgate',
    defaultTabs: [...(gateway.demo ? [] : [REAL_NODE_EXAMPLE]), ...EXAMPLES].map((query) => ({ query })),
  };

  const yoga = createYoga<ServerContext, object>({
    schema,
    // The masker logs what needs logging.
    logging: false,
    maskedErrors: { maskError, isDev: false },
    // `useRequestBody` sees to that.
    maxRequestBodySize: false,
    parserAndValidationCache: { documentCache: byText<DocumentNode>(), errorCache: byText<Error>() },
    cors: (request) => corsFor(request, settings.corsOrigin),
    multipart: false,
    landingPage: false,
    disposeOnProcessTerminate: false,
    // Past its rate, a client's request goes on to `useRateLimit`, and is refused there.
    graphiql: (_request, context) => !allowList && rateLimit.admits(context?.req) && graphiql,
    renderGraphiQL,
    plugins: [
      useRoutes(services, metrics.registry, draining),
      useRootRedirect(),
      useRateLimit,
      useRequestBody(settings.maxBodyKb * 1024),
      usePersistedQueries(allowList),
      useParseLimits(settings),
      useExecution({ services, gateway, limits: settings, load, onFinish }),
      useRefusalCount,
      useCacheHeaders(),
    ],
  });
  return { yoga, rateLimit, allowList, maskError };
}

/** Yoga's own caches count entries, not bytes. */
function byText<T extends object>(): LRUCache<string, T> {
  return new LRUCache({ maxSize: CACHED_DOCUMENT_CHARACTERS, sizeCalculation: (_, text) => text.length + 256 });
}

export function allowsOrigin(origin: string, allowed: readonly string[]): boolean {
  return allowed.length === 0 || allowed.includes('*') || allowed.includes(origin);
}

function corsFor({ method, headers }: Request, allowed: readonly string[]): CORSOptions {
  const origin = headers.get('origin');
  if (origin === null || !allowsOrigin(origin, allowed)) return false;
  return {
    // Left to reflect the origin, Yoga would write over the Vary header that a cacheable answer has.
    ...(method === 'GET' && { origin }),
    credentials: false,
    methods: ['GET', 'POST'],
    exposedHeaders: ['Retry-After'],
    maxAge: CORS_MAX_AGE_SECONDS,
  };
}

function readAllowList(file: string): AllowList {
  let manifest: unknown;
  try {
    manifest = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''));
  } catch (error) {
    throw badSetting(`--allow-list ${file} ${error instanceof SyntaxError ? 'is not JSON' : 'cannot be read'}.`);
  }
  if (!isObject(manifest) || !Object.values(manifest).every((text) => typeof text === 'string')) {
    throw badSetting(
      `--allow-list ${file} must map each operation's id to its text, as persisted-documents.json does.`,
    );
  }
  return new AllowList(manifest as Record<string, string>);
}
