import { GraphQLError } from 'graphql';
import type { Plugin } from 'graphql-yoga';

/** Yoga lets bad JSON in a URL or a form, and a body that breaks off, escape as if they were bugs of ours. */
export function useUnreadableRequests(): Plugin {
  return {
    onRequestParse({ requestParser, setRequestParser }) {
      if (!requestParser) return;
      setRequestParser(async (request) => {
        try {
          return await requestParser(request);
        } catch (error) {
          if (error instanceof GraphQLError) throw error;
          const message =
            error instanceof SyntaxError
              ? '`variables` and `extensions` must be JSON.'
              : 'The request could not be read.';
          throw new GraphQLError(message, { extensions: { code: 'BAD_REQUEST', http: { status: 400 } } });
        }
      });
    },
  };
}
