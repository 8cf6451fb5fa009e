// No message here quotes a URL or a node's own words: providers echo API keys in their errors.
import { GatewayError, publicCode } from '../core/errors.js';

/** A call that got no usable reply. */
export class UpstreamFault extends GatewayError {
  constructor(
    message: string,
    /** False where asking again cannot help. */
    readonly transient = true,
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

/** The upstream is over its rate. It may be asked again for as long as `patienceMs` after the first try. */
export class RateLimited extends UpstreamFault {
  constructor(
    message: string,
    readonly patienceMs: number,
  ) {
    super(message);
  }
}

/** The node does not speak the version of the Starknet API that a request was written in. */
export class NoSuchApi extends UpstreamFault {}

/** The nodes that answered lack a block, but another did not answer and may have it. */
export class UnconfirmedAbsence extends GatewayError {
  constructor(absence: Error, outage: Error) {
    super('BLOCK_NOT_FOUND', `${absence.message} ${outage.message}`);
  }
}

/** Whether every node answered that it lacks a block. One that was down may well have it. */
export function isAbsent(error: unknown): boolean {
  return publicCode(error) === 'BLOCK_NOT_FOUND' && !(error instanceof UnconfirmedAbsence);
}

export const NO_SIERRA_CLASS =
  'A Pathfinder that prunes its tries proves nothing until its chain has a Sierra class: declare one, or set its ' +
  'storage.state-tries to archive.';

/** The node has no proofs for this block, though it may have them for its head. */
export class StateGone extends GatewayError {
  constructor(
    readonly upstream: string,
    hasProven = true,
  ) {
    super(
      'PROOF_UNAVAILABLE',
      `${upstream} cannot prove the state of this block. Juno and Madara prove only their head, and Pathfinder 20 ` +
        'blocks behind it. Older state takes a node with a longer proof window, or the `follow` option for the ' +
        `contract.${hasProven ? '' : ` This node has given no proof so far. ${NO_SIERRA_CLASS}`}`,
    );
  }
}

/** The same for a contract that is followed already, where advice to follow it would mislead. */
export class FollowedStateGone extends StateGone {
  constructor({ upstream }: StateGone) {
    super(upstream);
    this.message =
      `${upstream} cannot prove the state of this block, and the history store lacks what was asked. For a followed ` +
      'contract it has values and slot proofs from its first stored block on, and bundles of the blocks that the node ' +
      'still proved when they were stored. More takes a node with a longer proof window.';
  }
}

/** Takes the place of a failed proof where the block may use rules that this release lacks. */
export class UnsupportedProtocol extends GatewayError {
  constructor(block: number, version: string) {
    super(
      'UNSUPPORTED_PROTOCOL',
      `Block ${block} does not verify, and is of Starknet ${version}, which is newer than this release knows. ` +
        'Upgrade proofgate.',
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
  rateLimited: -32007,
  responseTooBig: -32008,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
} as const;

export function isRefusal(error: unknown, ...codes: number[]): error is RpcRefusal {
  return error instanceof RpcRefusal && codes.includes(error.rpcCode);
}
