// JSON-RPC as a node sees it: replies, the specification's errors, and strict readers for parameters.
import { type Felt, P } from '../core/felt.js';
import { isObject } from '../core/wire.js';

export interface RpcError {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

export type Reply = { readonly result: unknown } | { readonly error: RpcError };

export const ERRORS = {
  parse: { code: -32700, message: 'Parse error' },
  invalidRequest: { code: -32600, message: 'Invalid request' },
  methodNotFound: { code: -32601, message: 'Method not found' },
  invalidParams: { code: -32602, message: 'Invalid params' },
  internal: { code: -32603, message: 'Internal error' },
  contractNotFound: { code: 20, message: 'Contract not found' },
  blockNotFound: { code: 24, message: 'Block not found' },
  invalidIndex: { code: 27, message: 'Invalid transaction index in a block' },
  classNotFound: { code: 28, message: 'Class hash not found' },
  transactionNotFound: { code: 29, message: 'Transaction hash not found' },
  pageTooBig: { code: 31, message: 'Requested page size is too big' },
  noBlocks: { code: 32, message: 'There are no blocks' },
  invalidToken: { code: 33, message: 'The supplied continuation token is invalid or unknown' },
  tooManyKeys: { code: 34, message: 'Too many keys provided in a filter' },
  execution: { code: 41, message: 'Transaction execution error' },
  proofNotSupported: {
    code: 42,
    message: "The node doesn't support storage proofs for blocks that are too far in the past",
  },
  alreadyDeclared: { code: 51, message: 'Class already declared' },
  invalidNonce: { code: 52, message: 'Invalid transaction nonce' },
  notAnAccount: { code: 58, message: 'Sender address is not an account contract' },
  unsupportedVersion: { code: 61, message: 'The transaction version is not supported' },
  unexpected: { code: 63, message: 'An unexpected error occurred' },
  compilation: { code: 100, message: 'Failed to compile the contract' },
} as const satisfies Record<string, RpcError>;

/** Ends a call with a JSON-RPC error. */
export class Refusal extends Error {
  constructor(readonly error: RpcError) {
    super(error.message);
  }
}

export function refuse(error: RpcError): never {
  throw new Refusal(error);
}

export function invalid(reason: string): never {
  return refuse({ ...ERRORS.invalidParams, data: { reason } });
}

/** The reply of a method, which may refuse. */
export function replyOf(method: () => unknown): Reply {
  try {
    return { result: method() };
  } catch (error) {
    if (error instanceof Refusal) return { error: error.error };
    throw error;
  }
}

/** Named or positional parameters, in the order of `names`. */
export function readParams(params: unknown, names: readonly string[]): unknown[] {
  if (params === undefined || params === null) return [];
  if (Array.isArray(params)) return params.length <= names.length ? params : invalid('too many parameters');
  if (!isObject(params)) return invalid('params is neither a list nor an object');
  const unknown = Object.keys(params).find((name) => !names.includes(name));
  return unknown === undefined ? names.map((name) => params[name]) : invalid(`unknown parameter ${unknown}`);
}

export function readFelt(value: unknown, name: string): Felt {
  if (typeof value !== 'string' || !/^0x[0-9a-fA-F]{1,64}$/.test(value)) {
    return invalid(`${name} is not 0x and 1 to 64 hex digits`);
  }
  const felt = BigInt(value);
  return felt < P ? felt : invalid(`${name} is not below the field prime`);
}

export function readObject(value: unknown, name: string): Record<string, unknown> {
  return isObject(value) ? value : invalid(`${name} is not an object`);
}

/** A list that may be left out. */
export function readList<T>(value: unknown, name: string, read: (item: unknown, name: string) => T): T[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value.map((item) => read(item, name)) : invalid(`${name} is not a list`);
}
