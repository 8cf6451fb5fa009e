import { type GatewayError, isCoded, publicError } from '../core/errors.js';

/** How much of an answer is proven, from the strongest to the weakest. */
export const PROOFS = ['proven', 'partial', 'forwarded'] as const;
export type Proof = (typeof PROOFS)[number];

/** The errors of the specification, by code. */
export const MESSAGES = {
  [-32700]: 'Parse error',
  [-32600]: 'Invalid request',
  [-32601]: 'Method not found',
  [-32602]: 'Invalid params',
  1: 'Failed to write transaction',
  10: 'No trace available for transaction',
  20: 'Contract not found',
  21: 'Requested entry point does not exist in the contract',
  24: 'Block not found',
  27: 'Invalid transaction index in a block',
  28: 'Class hash not found',
  29: 'Transaction hash not found',
  31: 'Requested page size is too big',
  32: 'There are no blocks',
  33: 'The supplied continuation token is invalid or unknown',
  34: 'Too many keys provided in a filter',
  40: 'Contract error',
  41: 'Transaction execution error',
  42: "The node doesn't support storage proofs for blocks that are too far in the past",
  51: 'Class already declared',
  52: 'Invalid transaction nonce',
  53: "The transaction's resources don't cover validation or the minimal transaction fee",
  54: "Account balance is smaller than the transaction's maximal fee",
  55: 'Account validation failed',
  56: 'Compilation failed',
  57: 'Contract class size is too large',
  58: 'Sender address is not an account contract',
  59: 'A transaction with the same hash already exists in the mempool',
  60: 'The compiled class hash did not match the one supplied in the transaction',
  61: 'The transaction version is not supported',
  62: 'The contract class version is not supported',
  63: 'An unexpected error occurred',
  64: 'Replacement transaction is underpriced',
  65: 'Transaction fee below minimum',
  66: 'Invalid subscription id',
  67: 'Too many addresses in filter sender_address filter',
  68: 'Cannot go back more than 1024 blocks',
  69: 'The proof field in the invoke v3 transaction is invalid',
  // Pathfinder's, from which clients learn how to split a request.
  10000: 'Too many storage keys requested',
} as const;

export type Code = keyof typeof MESSAGES;

export const CODE = {
  parse: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
  contractNotFound: 20,
  entryPointNotFound: 21,
  blockNotFound: 24,
  invalidIndex: 27,
  classNotFound: 28,
  transactionNotFound: 29,
  pageTooBig: 31,
  noBlocks: 32,
  invalidToken: 33,
  tooManyKeys: 34,
  contractError: 40,
  proofUnsupported: 42,
  unsupportedVersion: 61,
  invalidSubscription: 66,
  tooManyAddresses: 67,
  tooManyBlocksBack: 68,
  proofLimit: 10000,
} as const;

export interface ErrorObject {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

/** An error of the specification. */
export class RpcError extends Error {
  constructor(
    readonly rpcCode: Code,
    /** Left out where the error says nothing about the chain. */
    readonly proof?: Proof,
    readonly data?: unknown,
  ) {
    super(MESSAGES[rpcCode]);
  }
}

export function invalidParams(reason: string): RpcError {
  return new RpcError(CODE.invalidParams, undefined, { reason });
}

/** Gives an error of the client the specification's code, if it has one. */
export function specified(error: unknown): unknown {
  if (!isCoded(error)) return error;
  if (error.code === 'BAD_USER_INPUT') return invalidParams(error.message);
  if (error.code === 'CONTRACT_NOT_FOUND') return new RpcError(CODE.contractNotFound, 'proven');
  if (error.code === 'BLOCK_NOT_FOUND') return new RpcError(CODE.blockNotFound, 'partial');
  if (error.code === 'TRANSACTION_NOT_FOUND') return new RpcError(CODE.transactionNotFound, 'partial');
  return publicError(error);
}

/** Any failure that the specification has no code for is -32603, with our own code in `data`. */
export function errorObject(error: unknown): ErrorObject {
  if (error instanceof RpcError) {
    return { code: error.rpcCode, message: error.message, ...(error.data !== undefined && { data: error.data }) };
  }
  if (!isCoded(error)) {
    return { code: CODE.internal, message: 'proofgate failed unexpectedly.', data: { code: 'INTERNAL_SERVER_ERROR' } };
  }
  const { code, message, reason } = publicError(error) as GatewayError & { reason?: string };
  return { code: CODE.internal, message, data: { code, ...(reason && { reason }) } };
}
