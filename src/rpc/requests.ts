// JSON-RPC 2.0 itself: what a body asks for, and the body that answers it.
import { isObject, type JsonObject } from '../core/wire.js';
import { CODE, type ErrorObject, errorObject, PROOFS, type Proof, RpcError } from './errors.js';
import type { Method } from './method.js';
import { readParams, type Version } from './params.js';

export const MAX_BATCH = 1000;

/** Undefined for a notification, which gets no response. */
export type Id = string | number | null | undefined;

export interface Call {
  readonly id: Id;
  readonly name: string;
  readonly method: Method;
  readonly params: JsonObject;
}

/** A request that cannot be run. It has a name if its method is known. */
export interface Refused {
  readonly id: Id;
  readonly name?: string;
  readonly error: unknown;
}

export interface Batch {
  readonly requests: readonly (Call | Refused)[];
  /** False where the body was one request, and is answered by one response. */
  readonly isList: boolean;
}

export type Outcome = ({ readonly result: unknown } | { readonly error: unknown }) & {
  readonly proof?: Proof | undefined;
};

export function readBatch(text: string, version: Version, methods: ReadonlyMap<string, Method>): Batch {
  const refused = (error: RpcError): Batch => ({ requests: [{ id: null, error }], isList: false });
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    return refused(new RpcError(CODE.parse, undefined, { reason: 'The body is not JSON.' }));
  }
  if (!Array.isArray(body)) return { requests: [readRequest(body, version, methods)], isList: false };
  if (body.length === 0 || body.length > MAX_BATCH) return refused(invalid(`A batch has 1 to ${MAX_BATCH} requests.`));
  return { requests: body.map((item) => readRequest(item, version, methods)), isList: true };
}

function readRequest(item: unknown, version: Version, methods: ReadonlyMap<string, Method>): Call | Refused {
  const { jsonrpc, id, method: name, params } = isObject(item) ? item : ({} as JsonObject);
  if (jsonrpc !== '2.0' || typeof name !== 'string') {
    return { id: null, error: invalid('A request is an object with "jsonrpc": "2.0" and a method.') };
  }
  // A larger number has lost digits, and would come back as another id.
  if (!(id == null || typeof id === 'string' || (typeof id === 'number' && Math.abs(id) < 2 ** 53))) {
    return { id: null, error: invalid('An id is a string, null, or a number below 2^53.') };
  }
  const method = methods.get(name);
  if (!method) return { id, error: new RpcError(CODE.methodNotFound) };
  try {
    return { id, name, method, params: readParams(params, method.params, version) };
  } catch (error) {
    return { id, name, error };
  }
}

function invalid(reason: string): RpcError {
  return new RpcError(CODE.invalidRequest, undefined, { reason });
}

/** Undefined when there is nothing to send. `outcomes` has one item for each request. */
export function responseBody(
  { requests, isList }: Batch,
  outcomes: readonly Outcome[],
  describe: (error: unknown) => ErrorObject = errorObject,
): unknown {
  const responses = requests.flatMap(({ id }, index) => {
    const outcome = outcomes[index] as Outcome;
    if (id === undefined) return [];
    return [
      { jsonrpc: '2.0', id, ...('error' in outcome ? { error: describe(outcome.error) } : { result: outcome.result }) },
    ];
  });
  return isList && responses.length > 0 ? responses : responses[0];
}

/** Undefined when no outcome says anything about the chain. */
export function weakestProof(outcomes: readonly Outcome[]): Proof | undefined {
  return PROOFS.findLast((level) => outcomes.some(({ proof }) => proof === level));
}
