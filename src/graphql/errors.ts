import { GraphQLError } from 'graphql';
import { withFlagNames } from '../config/flags.js';
import { type CodedError, type ErrorCode, isCoded, ProofError, publicCode } from '../core/errors.js';
import type { Logger } from '../core/log.js';

/** The error that a GraphQLError was made from, however often it has been wrapped. */
export function causeOf(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? causeOf(error.originalError) : error;
}

/** The code that a client sees for an error, masked yet or not. */
export function codeOf(error: GraphQLError): string {
  return publicCode(causeOf(error)) ?? String(error.extensions.code ?? 'INTERNAL_SERVER_ERROR');
}

/** An error that turns a whole request away. With `spec`, the status applies only where GraphQL over HTTP wants one. */
export function refusal(code: ErrorCode, message: string, http: object = { status: 400, spec: true }): GraphQLError {
  return new GraphQLError(withFlagNames(message), { extensions: { code, http } });
}

export function overloaded(message: string, status: 429 | 503, retryAfterSeconds = 1): GraphQLError {
  return refusal('OVERLOADED', message, { status, headers: { 'retry-after': String(retryAfterSeconds) } });
}

export function limitExceeded(found: string, limit: number, flag: string): GraphQLError {
  return refusal('LIMIT_EXCEEDED', `${found}; the limit is ${limit} (${flag}).`);
}

/** For scalars, whose errors graphql-js reports as they are thrown. */
export function asGraphQLError<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw isCoded(error) ? new GraphQLError(withFlagNames(error.message), { extensions: extensionsOf(error) }) : error;
  }
}

/** Gives every error a code, and hides all but our own words. */
export function errorMasker(log: Logger): (error: unknown) => GraphQLError {
  const logged = new WeakSet<object>();
  return (error) => {
    const cause = causeOf(error);
    if (error instanceof GraphQLError && cause instanceof GraphQLError) {
      error.extensions.code ??= 'BAD_REQUEST';
      return error;
    }

    const place = error instanceof GraphQLError ? { nodes: error.nodes, path: error.path } : {};
    if (isCoded(cause))
      return new GraphQLError(withFlagNames(cause.message), { ...place, extensions: extensionsOf(cause) });
    // One bug can fail a thousand fields.
    if (!(cause instanceof Error) || !logged.has(cause)) log.error({ err: cause }, 'An operation failed unexpectedly');
    if (cause instanceof Error) logged.add(cause);
    return new GraphQLError('The gateway failed unexpectedly. Its log has the details.', {
      ...place,
      extensions: { code: 'INTERNAL_SERVER_ERROR', unexpected: true },
    });
  };
}

function extensionsOf(error: CodedError): Record<string, unknown> {
  return error instanceof ProofError ? { code: publicCode(error), reason: error.code } : { code: error.code };
}
