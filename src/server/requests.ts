import { GraphQLError } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { Refusal } from '../graphql/errors.js';
import type { Caller } from './caller.js';
import type { ServerContext } from './router.js';

/** Checks the key, the rate and the body of each GraphQL request over HTTP. */
export function useGuardedRequests(): Plugin<object, ServerContext> {
  return {
    onRequestParse({ request, serverContext, requestParser, setRequestParser, fetchAPI }) {
      const caller = serverContext.caller as Caller;
      caller.authenticate();
      caller.charge();
      if (!requestParser) return;
      setRequestParser(async () => {
        try {
          // Counting a body through a stream costs about as much as a cached read.
          if (caller.hasSmallBody) return await requestParser(request);
          const { url, method, headers } = request;
          const body = await caller.readBody(request);
          // A framework in front may have read the body already.
          return await requestParser(body.length > 0 ? new fetchAPI.Request(url, { method, headers, body }) : request);
        } catch (error) {
          throw error instanceof GraphQLError || error instanceof Refusal ? error : unreadable(error);
        }
      });
    },
  };
}

/** Yoga lets bad JSON in a URL or a form, and a body that breaks off, escape as if they were bugs of ours. */
function unreadable(cause: unknown): GraphQLError {
  const message =
    cause instanceof SyntaxError ? '`variables` and `extensions` must be JSON.' : 'The request could not be read.';
  return new GraphQLError(message, { extensions: { code: 'BAD_REQUEST', http: { status: 400 } } });
}
