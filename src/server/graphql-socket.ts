import { type ExecutionArgs, type ExecutionResult, GraphQLError, getOperationAST } from 'graphql';
import { CloseCode, makeServer, type SubscribePayload } from 'graphql-ws';
import { isAsyncIterable, type YogaServerInstance } from 'graphql-yoga';
import { quietController } from '../core/async.js';
import type { Logger } from '../core/log.js';
import { isObject } from '../core/wire.js';
import { maskError } from '../graphql/errors.js';
import type { AllowList } from '../graphql/plugins/persisted.js';
import type { Caller } from './caller.js';
import { sendingEvents } from './events.js';
import { finishResult, payloadOf } from './results.js';
import type { Route, ServerContext } from './router.js';

type Yoga = YogaServerInstance<ServerContext, object>;
type Enveloped = ReturnType<Yoga['getEnveloped']>;

interface Peer {
  readonly caller: Caller;
  readonly signal: AbortSignal;
  readonly send: (text: string) => Promise<void>;
}

/** graphql-ws. Each operation goes through Yoga's plugins, so it meets the same limits and masking. */
export function graphqlSocket(
  yoga: Yoga,
  allowList: AllowList | undefined,
  log: Logger,
): NonNullable<Route['webSocket']> {
  const pipelineOf = (args: ExecutionArgs): Enveloped => args.rootValue as Enveloped;
  const server = makeServer<undefined, Peer>({
    execute: (args) => pipelineOf(args).execute(args),
    subscribe: (args) => pipelineOf(args).subscribe(args),
    async onSubscribe({ extra: { caller, signal } }, _id, payload) {
      try {
        caller.charge();
        const enveloped = yoga.getEnveloped({ request: { signal }, params: payload, caller });
        const { schema, parse, validate, contextFactory } = enveloped;
        const document = parse(queryOf(payload, allowList));
        const errors: GraphQLError[] = validate(schema, document);
        if (errors.length > 0) return errors;
        const { operationName, variables: variableValues } = payload;
        if (!getOperationAST(document, operationName)) throw new GraphQLError('Could not tell which operation to run.');
        const contextValue = await contextFactory();
        return { schema, document, operationName, variableValues, contextValue, rootValue: enveloped };
      } catch (error) {
        return [maskError(error)];
      }
    },
    onError: ({ extra }, _id, _payload, errors) => payloadOf(finishResult({ errors }, extra.caller, log)).errors,
    onOperation({ extra: { caller, send } }, id, _payload, _args, result) {
      if (!isAsyncIterable(result)) return undefined;
      const start = `{"id":${JSON.stringify(id)},"type":"next","payload":`;
      return sendingEvents(result as AsyncIterable<ExecutionResult>, caller, log, (json) => send(`${start}${json}}`));
    },
    onNext: ({ extra }, _id, _payload, _args, result) =>
      payloadOf(finishResult(result as ExecutionResult, extra.caller, log)),
  });

  return (socket, caller) => {
    const gone = quietController();
    // A failed write means that the socket is closing.
    const send: Peer['send'] = (text) => new Promise((resolve) => socket.send(text, () => resolve()));
    const closed = server.opened(
      {
        protocol: socket.protocol,
        send,
        close: (code, reason) => socket.close(code, reason),
        onMessage: (take) =>
          socket.on('message', (data) =>
            take(String(data)).catch((err) => {
              log.error({ err, requestId: caller.id }, 'A WebSocket failed unexpectedly');
              socket.close(CloseCode.InternalServerError, 'Internal server error');
            }),
          ),
      },
      { caller, signal: gone.signal, send },
    );
    socket.once('close', (code, reason) => {
      gone.abort();
      void closed(code, String(reason));
    });
  };
}

function queryOf({ query, extensions }: SubscribePayload, allowList: AllowList | undefined): string {
  if (!allowList) return query;
  const id = isObject(extensions?.persistedQuery) ? extensions.persistedQuery.sha256Hash : undefined;
  const listed = typeof id === 'string' ? allowList.get(id) : undefined;
  if (listed !== undefined) return listed;
  throw new GraphQLError('PersistedQueryNotFound', { extensions: { code: 'PERSISTED_QUERY_NOT_IN_LIST' } });
}
