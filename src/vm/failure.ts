// The ways in which a call ends without a result.
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Reads } from './state.js';

export interface CallSite {
  readonly address: Felt;
  readonly classHash: Felt;
  readonly selector: Felt;
}

/** The call fails, as it would on a node. */
export class CallReverted extends GatewayError {
  /** The calls that led to the failure, outermost first. */
  trace: readonly CallSite[] = [];
  /** Whether the failure rests on a Cairo 0 class being declared, which no proof can show. */
  assumesDeclared = false;
  /** The slots that the call read before it failed. */
  slots: Reads['slots'] = [];

  constructor(
    message: string,
    /** The felts of a panic. A failure that no contract can catch has none. */
    readonly data?: readonly Felt[],
    readonly reason?: 'ENTRY_POINT_NOT_FOUND',
  ) {
    super('CALL_REVERTED', message);
  }
}

/** A failure that ends the whole call on a node too. `cause` is a clause, such as "an assertion failed". */
export function fatal(cause: string): CallReverted {
  return new CallReverted(`The call failed: ${cause}.`);
}

/** Where we cannot tell what a node would answer. */
export function unsupported(cause: string): GatewayError {
  return new GatewayError('CALL_UNSUPPORTED', `The call cannot be reproduced exactly: ${cause}.`);
}

export function unknownChainId(): GatewayError {
  return unsupported('it reads the chain id, which no block binds; set the `network` option or the `chainId` option');
}

export function overLimit(cause: string): GatewayError {
  return new GatewayError('LIMIT_EXCEEDED', `The call was stopped: ${cause}.`);
}
