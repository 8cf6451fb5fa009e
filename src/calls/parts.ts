// What calls are given, and what they give.
import type { GatewayError } from '../core/errors.js';
import type { Felt, FeltInput } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { Classes } from '../state/classes.js';
import type { Call, Reads, VmRead } from '../vm/index.js';

export interface CallParts {
  readonly hasher: Hasher;
  readonly classes: Pick<Classes, 'definition'>;
  /** Undefined where there is none that may be believed. */
  readonly chainId: (signal: AbortSignal) => Promise<Felt | undefined>;
  /** What these calls are said to read. It is only a hint, and may be empty or false. */
  readonly listReads: (calls: readonly Call[], signal: AbortSignal) => Promise<readonly VmRead[]>;
  /** The steps that the calls of one operation may take. Undefined is the machines' default. */
  readonly maxSteps: number | undefined;
}

/** Name the entry point with `function` or `selector`. Pass `calldata` or `args`, or neither. */
export interface CallRequest {
  readonly address: FeltInput;
  readonly function?: string | null | undefined;
  readonly selector?: FeltInput | null | undefined;
  readonly calldata?: readonly FeltInput[] | null | undefined;
  /** By the class's ABI, as a list or by name. */
  readonly args?: unknown;
}

export interface CallResult {
  readonly result: Felt[];
  /** Every slot that the call read, in any contract, in the order first read. */
  readonly reads: readonly { readonly address: Felt; readonly key: Felt }[];
  /** Whether the call ran a Cairo 0 class by its hash. The code is proven, but not that the class is declared. */
  readonly assumesDeclared: boolean;
  /** The result by the class's ABI. Rejects with UNKNOWN_LAYOUT where the ABI does not describe it. */
  decoded(): Promise<unknown>;
}

/** Results of `starknet_getClass`: a list, or by class hash as in a bundle's `classes`. */
export type GivenClasses = readonly unknown[] | Readonly<Record<string, unknown>> | ReadonlyMap<FeltInput, unknown>;

/** A call whose calldata is to be made by the class's ABI. */
export interface CallByArgs {
  readonly address: Felt;
  readonly selector: Felt;
  readonly args: unknown;
}

/** A run that read nothing but proven values. */
export interface ProvenCall {
  readonly call: Call;
  readonly end:
    | { readonly status: 'returned'; readonly result: readonly Felt[] }
    | { readonly status: 'failed'; readonly error: GatewayError };
  readonly reads: Reads;
  /** The classes that were entered with the call's own selector, in order. */
  readonly receivers: readonly Felt[];
  /** Whether the end rests on a Cairo 0 class being declared, which no proof can show. */
  readonly assumesDeclared: boolean;
}
