import type { ExecutionResult, FormattedExecutionResult, GraphQLError } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Logger } from '../core/log.js';
import { codeOf, maskError } from '../graphql/errors.js';
import { type Caller, UNCOUNTED_BYTES } from './caller.js';
import { jsonSize } from './json-size.js';
import { jsonSizeInSteps, writeJsonInSteps } from './json-steps.js';
import type { Metrics } from './metrics.js';
import type { ServerContext } from './router.js';

/** Failures that the operator, and not the client, can do something about. */
export const LOGGED_CODES = /^(UPSTREAM_UNAVAILABLE|PROOF_\w+|UNTRUSTED_BLOCK|STORE_FAILED|UNSUPPORTED_PROTOCOL)$/;

/** The last step before a GraphQL result is sent: it bounds the size, and puts the request id in the errors and the log. */
export function finishResult(
  result: ExecutionResult,
  caller: Caller,
  log: Logger,
  knownSize?: number,
): ExecutionResult {
  const finished = result.errors?.length ? { ...result, errors: identified(result.errors, caller, log) } : result;
  try {
    if (caller.admitAnswer(finished, knownSize) <= UNCOUNTED_BYTES || caller.streaming) return finished;
    // Yoga would keep the text on the heap until the client has read it.
    return Object.assign({}, finished, { stringify: (value: unknown) => Buffer.from(JSON.stringify(value)) });
  } catch (error) {
    return { errors: identified([maskError(error)], caller, log) };
  }
}

/** `finishResult` for a large result that holds only data. It lets other requests run meanwhile. */
async function finishInSteps(result: ExecutionResult, caller: Caller, log: Logger): Promise<ExecutionResult> {
  try {
    const size = caller.admitAnswer(result, await jsonSizeInSteps(result, caller.maxAnswerBytes));
    const bytes = await writeJsonInSteps(result, size);
    return Object.assign({}, result, { stringify: () => bytes });
  } catch (error) {
    return { errors: identified([maskError(error)], caller, log) };
  }
}

/** A result with its JSON. Yoga calls `stringify` in place of its own. */
type WrittenResult = ExecutionResult & { readonly stringify?: () => string };

const writtenEvents = new WeakMap<ExecutionResult, { readonly size: number; readonly result: WrittenResult }>();

/** `finishResult` for an event, which is measured and written once for all its subscribers. Errors name their request. */
export function finishEvent(event: ExecutionResult, caller: Caller, log: Logger): WrittenResult {
  if (event.errors?.length) return finishResult(event, caller, log);
  const known = writtenEvents.get(event);
  try {
    const size = caller.admitAnswer(event, known?.size);
    if (known) return known.result;
    const text = JSON.stringify(event);
    const result = { ...event, stringify: () => text };
    writtenEvents.set(event, { size, result });
    return result;
  } catch (error) {
    return { errors: identified([maskError(error)], caller, log) };
  }
}

/** A result as it is sent without Yoga: less the extensions that only steer Yoga's HTTP responses. */
export function payloadOf({ errors, ...result }: ExecutionResult): FormattedExecutionResult {
  const formatted = errors?.map((error) => {
    const { http: _http, unexpected: _unexpected, ...extensions } = error.extensions;
    return { ...error.toJSON(), extensions };
  });
  return { ...result, errors: formatted };
}

function identified(
  errors: readonly GraphQLError[],
  { id: requestId, key, connection }: Caller,
  log: Logger,
): GraphQLError[] {
  // One cause can fail a thousand fields, so only the first is logged.
  const bug = errors.find(({ extensions }) => extensions.unexpected);
  const failure = errors.find((error) => LOGGED_CODES.test(codeOf(error)));
  if (bug) log.error({ err: bug.cause, requestId }, 'An operation failed unexpectedly');
  // A client that leaves cancels its operation, which is no failure.
  else if (failure && !connection.req?.socket.destroyed)
    log.info({ requestId, key, code: codeOf(failure) }, `An operation failed: ${failure.message}`);
  // Errors of parsing and validation are cached, so other requests have the same objects.
  return errors.map((error) => Object.create(error, { extensions: { value: { ...error.extensions, requestId } } }));
}

export function useFinishedResults(metrics: Metrics, log: Logger): Plugin<object, ServerContext> {
  return {
    onResultProcess({ result, serverContext: { caller }, setResult }) {
      if (!caller || Array.isArray(result) || isAsyncIterable(result)) return undefined;
      const send = (finished: ExecutionResult): void => {
        const { data, errors: [first] = [] } = finished;
        if (first && data === undefined) metrics.refusal(codeOf(first));
        setResult(finished);
      };
      const size = result.errors || result.extensions ? undefined : jsonSize(result, UNCOUNTED_BYTES);
      if (size !== undefined && size > UNCOUNTED_BYTES)
        return finishInSteps(result as ExecutionResult, caller, log).then(send);
      return send(finishResult(result as ExecutionResult, caller, log, size));
    },
  };
}
