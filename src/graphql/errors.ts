import { GraphQLError } from 'graphql';
import type { CallReverted } from '../client/index.js';
import { withFlagNames } from '../config/flags.js';
import { type CodedError, type ErrorCode, GatewayError, isCoded, publicCode, publicError } from '../core/errors.js';
import { toHex } from '../core/felt.js';

/** The error that a GraphQLError was made from, however often it has been wrapped. */
function causeOf(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? causeOf(error.originalError) : error;
}

/** The code that a client sees for an error, masked yet or not. */
export function codeOf(error: GraphQLError): string {
  return publicCode(causeOf(error)) ?? String(error.extensions.code ?? 'INTERNAL_SERVER_ERROR');
}

/** Rejects an operation before it runs. The status applies only where GraphQL over HTTP wants one. */
export function refusal(code: ErrorCode, message: string): GraphQLError {
  return new GraphQLError(withFlagNames(message), { extensions: { code, http: { status: 400, spec: true } } });
}

/** A request that is turned away with an HTTP status of its own, on any route. */
export class Refusal extends GatewayError {
  readonly http: { readonly status: number; readonly headers: Record<string, string> };

  constructor(code: ErrorCode, message: string, status: number, headers: Record<string, string> = {}) {
    super(code, message);
    this.http = { status, headers };
  }
}

export function overloaded(message: string, status: 429 | 503, headers = {}): Refusal {
  return new Refusal('OVERLOADED', message, status, { 'retry-after': '1', ...headers });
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

/** Gives every error a code, and hides all but our own words. A bug is kept as the `cause`, for the log. */
export function maskError(error: unknown): GraphQLError {
  const cause = causeOf(error);
  if (error instanceof GraphQLError && cause instanceof GraphQLError) {
    error.extensions.code ??= 'BAD_REQUEST';
    return error;
  }

  const place = error instanceof GraphQLError ? { nodes: error.nodes, path: error.path } : {};
  if (isCoded(cause))
    return new GraphQLError(withFlagNames(cause.message), { ...place, extensions: extensionsOf(cause) });
  const extensions = { code: 'INTERNAL_SERVER_ERROR', unexpected: true };
  const masked = new GraphQLError('The gateway failed unexpectedly. Its log has the details.', {
    ...place,
    extensions,
  });
  return Object.assign(masked, { cause });
}

function extensionsOf(error: CodedError): Record<string, unknown> {
  if (error instanceof Refusal) return { code: error.code, http: error.http };
  const shown = publicError(error) as GatewayError;
  const { reason, data } = shown as Partial<CallReverted>;
  return {
    code: shown.code,
    ...(reason && { reason }),
    ...(shown.code === 'CALL_REVERTED' && data && { data: data.map(toHex) }),
  };
}
