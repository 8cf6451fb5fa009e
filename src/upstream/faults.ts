// No message here quotes a URL or a node's own words: providers echo API keys in their errors.
import { GatewayError } from '../core/errors.js';

/** A call that got no usable reply. */
export class UpstreamFault extends GatewayError {
  constructor(
    message: string,
    /** False where asking again cannot help. */
    readonly passing = true,
  ) {
    super('UPSTREAM_UNAVAILABLE', message);
  }
}

/** A request or its reply was too large for one side or the other. */
export class TooLarge extends UpstreamFault {
  constructor(message: string) {
    super(message, false);
  }
}

/** A JSON-RPC error, before the caller has given it a meaning. */
export class RpcRefusal extends UpstreamFault {
  constructor(
    upstream: string,
    method: string,
    readonly rpcCode: number,
    readonly data: unknown,
  ) {
    super(`${upstream} answered ${method} with JSON-RPC error ${rpcCode}.`, rpcCode !== RPC.methodNotFound);
  }
}

/** The node has no proofs for this block, though it may have them for its head. */
export class StateGone extends GatewayError {
  constructor(upstream: string) {
    super(
      'PROOF_UNAVAILABLE',
      `${upstream} cannot prove the state of this block. Juno and Madara prove only their head, and Pathfinder 20 ` +
        'blocks behind it. Older state takes a node with a longer proof window, or --follow for the contract.',
    );
  }
}

export const RPC = {
  contractNotFound: 20,
  blockNotFound: 24,
  classNotFound: 28,
  proofUnsupported: 42,
  unexpected: 63,
  compilationFailed: 100,
  katanaProofLimit: 1000,
  proofLimit: 10000,
  proofNodePruned: 10001,
  requestTooBig: -32007,
  responseTooBig: -32008,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
} as const;

export function isRefusal(error: unknown, ...codes: number[]): error is RpcRefusal {
  return error instanceof RpcRefusal && codes.includes(error.rpcCode);
}
