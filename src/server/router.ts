import type { FetchAPI, Plugin } from 'graphql-yoga';
import type { WebSocket } from 'ws';
import { withFlagNames } from '../config/flags.js';
import type { Logger } from '../core/log.js';
import { Refusal } from '../graphql/errors.js';
import { Caller, type Connection, type Guards, UNCOUNTED_BYTES } from './caller.js';
import { acceptsGzip, compress, MIN_COMPRESSED_BYTES } from './compression.js';
import type { Metrics } from './metrics.js';

export interface Reply {
  readonly status?: number;
  readonly headers?: Record<string, string>;
  readonly body?: string | Buffer<ArrayBuffer>;
}

/** What one path serves. CORS, the request id and compression apply to all of them. */
export interface Route {
  /** An open route needs no API key and has no rate. It must not give anything from the chain. */
  readonly open?: boolean;
  /** Undefined leaves the request to GraphQL. A `Refusal` that it throws is sent with its status and counted. */
  answer(request: Request, caller: Caller): Reply | Promise<Reply> | undefined;
  /** The JSON that tells of a refusal. The default has the form of a GraphQL response. */
  refusalBody?(error: { message: string; code: string; requestId: string }): unknown;
  /** Takes an authenticated WebSocket. It calls `caller.charge` for each operation, and `admitAnswer` for each answer. */
  webSocket?(socket: WebSocket, caller: Caller): void;
}

/** By path, with no slash at the end. */
export type Routes = ReadonlyMap<string, Route>;

export interface ServerContext extends Connection {
  caller?: Caller;
}

export function pathOf(url: string): string {
  return /^(?:\w+:\/\/[^/?]*)?([^?#]*?)\/?(?:[?#]|$)/.exec(url)?.[1] ?? '';
}

export function refusalReply({ code, message, http }: Refusal, caller: Caller, route?: Route): Required<Reply> {
  const error = { message: withFlagNames(message), code, requestId: caller.id };
  const body = route?.refusalBody?.(error) ?? {
    errors: [{ message: error.message, extensions: { code, requestId: caller.id } }],
  };
  return {
    status: http.status,
    headers: { 'content-type': 'application/json', ...http.headers },
    body: JSON.stringify(body),
  };
}

export interface RouterParts {
  readonly guards: Guards;
  readonly metrics: Metrics;
  readonly log: Logger;
}

/** Gives each request its `Caller`, answers those that a route takes, and finishes every response. */
export function useRouter(routes: Routes, { guards, metrics, log }: RouterParts): Plugin<object, ServerContext> {
  function failed(error: unknown, caller: Caller, route: Route): Reply {
    if (error instanceof Refusal) {
      metrics.refusal(error.code);
      return refusalReply(error, caller, route);
    }
    if (!caller.connection.req?.errored)
      log.error({ err: error, requestId: caller.id }, 'A request failed unexpectedly');
    return { status: 500, body: 'The gateway failed unexpectedly. Its log has the details.\n' };
  }

  return {
    onRequest({ request, serverContext, fetchAPI, endResponse }) {
      const { req, res } = serverContext;
      const caller = new Caller(guards, request.url, (name) => request.headers.get(name), { req, res });
      serverContext.caller = caller;
      const route = routes.get(pathOf(request.url));
      if (!route) return undefined;
      // Yoga's Response writes its length into the object that it is given, which a route may use again.
      const send = ({ body, status = 200, headers }: Reply): void =>
        endResponse(new fetchAPI.Response(body, { status, headers: { ...headers } }));
      const fail = (error: unknown): void => send(failed(error, caller, route));
      try {
        if (!route.open) {
          caller.authenticate();
          caller.charge();
        }
        const reply = route.answer(request, caller);
        return reply && Promise.resolve(reply).then(send, fail);
      } catch (error) {
        return fail(error);
      }
    },

    onResponse({ request, response, serverContext, fetchAPI, setResponse }) {
      const { caller, res } = serverContext;
      if (!caller) return undefined;
      const { headers } = response;
      headers.set('x-request-id', caller.id);
      if (!res || caller.streaming) return undefined;
      const length = Number(headers.get('content-length'));
      // Even bytes that all requests share, as GraphiQL's are, must be read by the deadline.
      if (length > UNCOUNTED_BYTES) res.once('close', caller.hold(1));
      if (length < MIN_COMPRESSED_BYTES || headers.get('vary')?.includes('Accept-Encoding')) return undefined;
      headers.set('vary', [headers.get('vary'), 'Accept-Encoding'].filter(Boolean).join(', '));
      return acceptsGzip(request) ? compressed(response, fetchAPI).then(setResponse) : undefined;
    },
  };
}

async function compressed(response: Response, fetchAPI: FetchAPI): Promise<Response> {
  const body = await compress(await response.bytes());
  const headers = {
    ...Object.fromEntries(response.headers),
    'content-encoding': 'gzip',
    'content-length': String(body.length),
  };
  return new fetchAPI.Response(body, { status: response.status, headers });
}
