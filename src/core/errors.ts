/** The codes that clients see in `extensions.code`. */
export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'LIMIT_EXCEEDED'
  | 'BLOCK_NOT_FOUND'
  | 'PROOF_UNAVAILABLE'
  | 'PROOF_INVALID'
  | 'UPSTREAM_UNAVAILABLE'
  | 'UNTRUSTED_BLOCK'
  | 'CURSOR_STALE'
  | 'OVERLOADED'
  | 'UNAUTHENTICATED'
  | 'STORE_FAILED'
  | 'UNKNOWN_LAYOUT'
  | 'UNSUPPORTED_PROTOCOL'
  | 'CALL_REVERTED'
  | 'CALL_UNSUPPORTED'
  | 'CONTRACT_NOT_FOUND'
  | 'TRANSACTION_NOT_FOUND';

/** A failure that we expect. Its message is safe to show: it never holds a URL path, a credential or a header. */
export class GatewayError extends Error {
  override readonly name: string = 'GatewayError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function cancelled(): GatewayError {
  return new GatewayError('UPSTREAM_UNAVAILABLE', 'The operation was cancelled.');
}

/** The check that a proof failed. Clients see it as `extensions.reason` of a PROOF_INVALID error. */
export type ProofFault =
  | 'MALFORMED'
  | 'TOO_LARGE'
  | 'FELT_OUT_OF_RANGE'
  | 'AMBIGUOUS_NODE'
  | 'EMPTY_EDGE'
  | 'EDGE_TOO_LONG'
  | 'PATH_TOO_WIDE'
  | 'EDGE_UNDER_EDGE'
  | 'ZERO_CHILD'
  | 'MISSING_NODE'
  | 'NODE_HASH_MISMATCH'
  | 'CONTRACT_LEAF_MISMATCH'
  | 'STATE_ROOT_MISMATCH'
  | 'LEGACY_ROOT_UNOPENED'
  | 'BLOCK_HASH_MISMATCH'
  | 'HEADER_UNVERIFIABLE'
  | 'WRONG_BLOCK'
  | 'BAD_SIGNATURE'
  | 'UNSUPPORTED_BUNDLE'
  | 'STATE_DIFF_MISMATCH'
  | 'CLASS_HASH_MISMATCH'
  | 'BODY_MISMATCH'
  | 'TRANSACTION_HASH_MISMATCH'
  | 'UNKNOWN_TRANSACTION'
  | 'RANGE_COUNT_MISMATCH'
  | 'RANGE_UNORDERED'
  | 'RANGE_OUT_OF_BOUNDS'
  | 'RANGE_ZERO_VALUE'
  | 'RANGE_GAP';

/** Evidence that is malformed or does not verify. */
export class ProofError extends Error {
  override readonly name: string = 'ProofError';

  constructor(
    readonly code: ProofFault,
    message: string,
  ) {
    super(message);
  }
}

/** A ProofError as the client's callers see it. */
export class InvalidProof extends GatewayError {
  /** The check that failed. */
  readonly reason: ProofFault;

  constructor({ code, message }: ProofError) {
    super('PROOF_INVALID', message);
    this.reason = code;
  }
}

// One failed proof can fail thousands of reads, and an error's stack is slow to make.
const publicErrors = new WeakMap<ProofError, InvalidProof>();

/** `error` with the `code` that the gateway reports. */
export function publicError(error: unknown): unknown {
  if (!(error instanceof ProofError)) return error;
  if (!publicErrors.has(error)) publicErrors.set(error, new InvalidProof(error));
  return publicErrors.get(error);
}

export type CodedError = GatewayError | ProofError;

export function isCoded(error: unknown): error is CodedError {
  return error instanceof GatewayError || error instanceof ProofError;
}

/** The code that a client would see, or undefined for a bug of ours. */
export function publicCode(error: unknown): ErrorCode | undefined {
  if (error instanceof ProofError) return 'PROOF_INVALID';
  return error instanceof GatewayError ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Lets a `catch` go on after a failure that we expect, and throws a bug or a cancellation on. */
export function assertExpected(error: unknown, signal?: AbortSignal): asserts error is CodedError {
  if (signal?.aborted || !isCoded(error)) throw error;
}

/** For a `catch` that does without a result. */
export function unlessFatal(signal?: AbortSignal): (error: unknown) => undefined {
  return (error) => void assertExpected(error, signal);
}

/** For a `catch` that does without a result after one kind of failure, and throws any other on. */
export function tolerating(code: ErrorCode): (error: unknown) => undefined {
  return (error) => {
    if (publicCode(error) !== code) throw error;
  };
}
