import { GraphQLError, GraphQLSchema } from 'graphql';
import { createGraphQLError } from 'graphql-yoga';
import { GatewayError } from '../core/errors.js';
import { schema } from '../graphql/schema/index.js';

/** In a project that has another graphql, npm may give that one to Pothos and Yoga. Every operation would then fail. */
export function assertOneGraphQL(): void {
  if (schema instanceof GraphQLSchema && createGraphQLError('') instanceof GraphQLError) return;
  throw new GatewayError(
    'BAD_USER_INPUT',
    'Two versions of the graphql package are installed, and the gateway works with only one. Run `npm install ' +
      'graphql@16 && npm dedupe`, or install proofgate in a folder of its own.',
  );
}
