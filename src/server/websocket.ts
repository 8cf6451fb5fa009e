import type { Server } from 'node:http';
import { type ExecutionArgs, GraphQLError, getOperationAST } from 'graphql';
import type { SubscribePayload } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Settings } from '../config/flags.js';
import { quietController } from '../core/async.js';
import { isObject } from '../core/wire.js';
import { allowsOrigin, type Handler } from './yoga.js';

/** Answers that a client has not read. Past this, it is asking for more without listening. */
const MAX_UNSENT_BYTES = 16 * 2 ** 20;
const GOING_AWAY = 1001;
const TRY_AGAIN_LATER = 1013;

type Enveloped = ReturnType<Handler['yoga']['getEnveloped']>;

/** graphql-ws on /graphql. Each operation goes through Yoga's plugins, so it meets the same limits and masking. */
export function serveWebSockets(
  server: Server,
  handler: Handler,
  settings: Settings,
): { close(): void; terminate(): void } {
  const sockets = new WebSocketServer({ noServer: true, path: '/graphql', maxPayload: settings.maxBodyKb * 1024 });
  server.on('upgrade', (request, socket, head) => {
    const { origin, host } = request.headers;
    // Browsers do not apply CORS to WebSockets.
    const foreign =
      origin !== undefined && URL.parse(origin)?.host !== host && !allowsOrigin(origin, settings.corsOrigin);
    if (foreign) socket.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    else sockets.handleUpgrade(request, socket, head, (client) => sockets.emit('connection', client, request));
  });

  const pipelineOf = (args: ExecutionArgs): Enveloped => args.rootValue as Enveloped;
  useServer<undefined, { gone: AbortController }>(
    {
      execute: (args) => pipelineOf(args).execute(args),
      subscribe: (args) => pipelineOf(args).subscribe(args),
      onConnect({ extra }) {
        const gone = quietController();
        extra.gone = gone;
        extra.socket.once('close', () => gone.abort());
      },
      async onSubscribe({ extra }, _id, payload) {
        try {
          handler.rateLimit.charge(extra.request);
          const enveloped = handler.yoga.getEnveloped({ request: { signal: extra.gone?.signal }, params: payload });
          const { schema, parse, validate, contextFactory } = enveloped;
          const document = parse(queryOf(payload, handler));
          const errors: GraphQLError[] = validate(schema, document);
          if (errors.length > 0) return errors;
          const { operationName, variables: variableValues } = payload;
          if (!getOperationAST(document, operationName))
            throw new GraphQLError('Could not tell which operation to run.');
          return {
            schema,
            document,
            operationName,
            variableValues,
            contextValue: await contextFactory(),
            rootValue: enveloped,
          };
        } catch (error) {
          return [handler.maskError(error)];
        }
      },
      onError: (_context, _id, _payload, errors) => errors.map(forTheWire),
      onNext({ extra }, _id, _payload, _args, { errors, ...result }) {
        closeIfDeaf(extra.socket);
        return errors ? { ...result, errors: errors.map(forTheWire) } : undefined;
      },
    },
    sockets,
  );
  sockets.on('connection', (client) => {
    // graphql-ws prints a stack trace for each broken frame, which any client can send. ws closes the socket by itself.
    client.removeAllListeners('error').on('error', () => {});
    // It would print another for each failed write to a client that has vanished.
    const send = client.send.bind(client);
    client.send = ((data: string, sent: () => void) => send(data, () => sent())) as WebSocket['send'];
    // Pings of both kinds, and refusals, are answers too.
    for (const event of ['message', 'ping']) client.on(event, () => closeIfDeaf(client));
  });
  return {
    close() {
      for (const client of sockets.clients) client.close(GOING_AWAY, 'Going away');
    },
    terminate() {
      for (const client of sockets.clients) client.terminate();
    },
  };
}

function closeIfDeaf(client: WebSocket): void {
  if (client.bufferedAmount > MAX_UNSENT_BYTES) client.close(TRY_AGAIN_LATER, 'OVERLOADED');
}

function queryOf({ query, extensions }: SubscribePayload, { allowList }: Handler): string {
  if (!allowList) return query;
  const id = isObject(extensions?.persistedQuery) ? extensions.persistedQuery.sha256Hash : undefined;
  const listed = typeof id === 'string' ? allowList.get(id) : undefined;
  if (listed !== undefined) return listed;
  throw new GraphQLError('PersistedQueryNotFound', { extensions: { code: 'PERSISTED_QUERY_NOT_IN_LIST' } });
}

/** Leaves out the extensions that only steer Yoga's HTTP responses. */
function forTheWire(error: GraphQLError): ReturnType<GraphQLError['toJSON']> {
  const { http: _http, unexpected: _unexpected, ...extensions } = error.extensions;
  return { ...error.toJSON(), extensions };
}
