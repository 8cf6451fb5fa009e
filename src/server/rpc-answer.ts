// Applies the gateway's limits to one JSON-RPC body, and counts and logs what became of it.
import type { Client } from '../client/index.js';
import type { Relay } from '../client/relay.js';
import { type Settings, withFlagNames } from '../config/flags.js';
import { isLoopback } from '../config/settings.js';
import { GatewayError, messageOf, publicCode } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { overloaded, Refusal } from '../graphql/errors.js';
import type { Load } from '../graphql/load.js';
import type { Streams } from '../graphql/streams.js';
import { CODE, type ErrorObject, errorObject, type Proof, RpcError } from '../rpc/errors.js';
import type { Session } from '../rpc/method.js';
import { type Batch, type Call, type Outcome, type Refused, responseBody, weakestProof } from '../rpc/requests.js';
import { runBatch } from '../rpc/run.js';
import type { Caller } from './caller.js';
import { allowsOrigin } from './cors.js';
import { jsonSize } from './json-size.js';
import type { Metrics } from './metrics.js';
import { BURST_SECONDS } from './rate-limit.js';
import { LOGGED_CODES } from './results.js';
import { traced } from './tracing.js';

/** In the units of --max-cost, where a field is 1. */
const COST_PER_KEY = 10;
const COST_OF_LARGE = 1000;
/** What a response takes around its result. */
const ENVELOPE_BYTES = 64;
const PROXY_HEADERS = ['x-forwarded-for', 'forwarded', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip', 'via'];

export interface RpcParts {
  readonly settings: Settings;
  readonly client: Client;
  readonly relay: Relay;
  readonly streams: Streams;
  readonly load: Load;
  readonly metrics: Metrics;
  readonly log: Logger;
}

/** Left alone, nginx adds no header, but speaks HTTP/1.0. Other proxies, and a rebound DNS name, show in `Host`. */
export function forwardsFor({ forward, host, trustProxy, corsOrigin }: Settings, caller: Caller): boolean {
  if (forward !== 'personal') return forward === true;
  const { req } = caller.connection;
  const origin = caller.header('origin');
  return (
    isLoopback(host) &&
    trustProxy === 0 &&
    req?.httpVersion === '1.1' &&
    isLoopback(req.socket.remoteAddress ?? '') &&
    isLoopback(req.headers.host?.replace(/:\d+$/, '') ?? '') &&
    // CORS only hides the answer: any page can send a plain POST.
    (!origin || allowsOrigin(origin, corsOrigin)) &&
    PROXY_HEADERS.every((name) => caller.header(name) == null)
  );
}

/**
 * `body` is undefined where only notifications were sent. The caller has been charged for one operation. If there is
 * no room for the batch, this throws a `Refusal` before any of it runs.
 */
export async function answerBatch(
  parts: RpcParts,
  batch: Batch,
  session: Session,
  caller: Caller,
): Promise<{ body: unknown; proof?: Proof | undefined }> {
  const { settings, load } = parts;
  const { requests, isList } = batch;
  const describe = (error: unknown): ErrorObject => shownError(error, caller);
  const keys = requests.reduce((sum, each) => sum + ('method' in each ? (each.method.keys?.(each.params) ?? 1) : 0), 0);
  const tooDear = limitPassed(batch, keys, settings);
  if (tooDear) {
    parts.metrics.refusal(tooDear.code);
    // Clients match the responses of a batch by id, so each request gets the error.
    const outcomes = requests.map(() => ({ error: tooDear }));
    return { body: responseBody(batch, outcomes, describe) };
  }
  if (requests.length > 1) caller.charge(requests.length - 1);
  const price = { keys, fields: requests.length };
  if (!load.enter(price)) {
    const cause = load.draining ? 'is shutting down' : 'has no room for another operation (--max-operations)';
    throw overloaded(`The gateway ${cause}. Try again.`, 503);
  }

  const bytes = settings.maxAnswerMb * 2 ** 20;
  const tooLarge = `The answer is too large; the limit is ${settings.maxAnswerMb} MB (--max-answer-mb).`;
  const limit = {
    bytes,
    sizeOf: (result: unknown) => ENVELOPE_BYTES + jsonSize(result, bytes),
    exceeded: () => new GatewayError('LIMIT_EXCEEDED', tooLarge),
  };
  const started = performance.now();
  try {
    const name = isList ? 'batch' : (requests[0]?.name ?? 'unknown');
    const firstCode = (outcomes: Outcome[]): string | undefined => outcomes.map(failureCode).find(Boolean);
    let outcomes = await traced(name, caller, () => runBatch(batch, session, limit), firstCode);
    let body = responseBody(batch, outcomes, describe);
    try {
      caller.admitAnswer(body ?? null);
    } catch (error) {
      const kept = outcomes.map((outcome, index) => tookEffect(requests[index], outcome));
      if (error instanceof Refusal && !kept.includes(true)) throw error;
      outcomes = outcomes.map((outcome, index) => (kept[index] ? outcome : { error }));
      body = responseBody(batch, outcomes, describe);
    }
    record(parts, batch, outcomes, caller, performance.now() - started);
    return { body, proof: weakestProof(outcomes) };
  } finally {
    load.leave(price);
  }
}

/** The caller must learn the hash of what it sent, and the id of what it subscribed to. */
function tookEffect(request: Call | Refused | undefined, outcome: Outcome): boolean {
  const method = request && 'method' in request && 'forward' in request.method ? request.method : undefined;
  return 'result' in outcome && Boolean(method?.writes || method?.local);
}

function limitPassed({ requests }: Batch, keys: number, settings: Settings): GatewayError | undefined {
  const { maxKeys, maxCost, rateLimit } = settings;
  const large = requests.filter((each) => 'method' in each && each.method.large).length;
  const cost = keys * COST_PER_KEY + large * COST_OF_LARGE;
  const exceeded = (found: string, limit: number, flag: string): GatewayError =>
    new GatewayError('LIMIT_EXCEEDED', `${found}; the limit is ${limit} (${flag}).`);
  if (keys > maxKeys) return exceeded(`The request reads ${keys} keys`, maxKeys, '--max-keys');
  if (cost > maxCost) return exceeded(`The request costs ${cost}`, maxCost, '--max-cost');
  const burst = (rateLimit || Infinity) * BURST_SECONDS;
  return requests.length > burst
    ? exceeded(`The batch has ${requests.length} requests`, burst, 'twice --rate-limit')
    : undefined;
}

/** In the gateway's words: with flags in place of options, and the request's id on a failure of its own. */
export function shownError(error: unknown, caller: Caller): ErrorObject {
  const { code, message, data } = errorObject(error);
  if (code === CODE.internal) {
    return { code, message: withFlagNames(message), data: { ...(data as object), requestId: caller.id } };
  }
  const reason = error instanceof RpcError && !error.proof && (data as { reason?: string } | undefined)?.reason;
  return { code, message, data: reason ? { reason: withFlagNames(reason) } : data };
}

/** Undefined for an answer, which an error of the specification is too. */
function failureCode(outcome: Outcome): string | undefined {
  if (!('error' in outcome) || outcome.error instanceof RpcError) return undefined;
  return publicCode(outcome.error) ?? 'INTERNAL_SERVER_ERROR';
}

function record(
  { metrics, log }: RpcParts,
  { requests }: Batch,
  outcomes: Outcome[],
  caller: Caller,
  ms: number,
): void {
  let logged = false;
  for (const [index, outcome] of outcomes.entries()) {
    const method = requests[index]?.name ?? 'unknown';
    const code = failureCode(outcome);
    metrics.rpcRequest(method, code ?? outcome.proof ?? 'refused', ms / 1000);
    // One cause can fail a whole batch, so only the first is logged.
    if (!logged && 'error' in outcome && code) logged = logFailure(log, outcome.error, caller, method);
  }
  log.debug(
    { requestId: caller.id, key: caller.key, ms: Math.round(ms), requests: requests.length },
    'JSON-RPC was answered',
  );
}

/** Whether it was worth a line. A client that leaves cancels its requests, which is no failure. */
export function logFailure(log: Logger, error: unknown, caller: Caller, method: string): boolean {
  const { id: requestId, key, connection } = caller;
  const code = publicCode(error);
  if (!code) log.error({ err: error, requestId, method }, 'An operation failed unexpectedly');
  else if (!LOGGED_CODES.test(code) || connection.req?.socket.destroyed) return false;
  else log.info({ requestId, key, code, method }, `An operation failed: ${messageOf(error)}`);
  return true;
}
