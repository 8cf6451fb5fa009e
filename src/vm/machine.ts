// What the two machines, Sierra and Cairo 0, have in common. Each runs one entry point; `run.ts` stacks them.
import type { Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';

export type CallHasher = Pick<Hasher, 'pedersen' | 'hades'>;

export type EntryPointKind = 'EXTERNAL' | 'L1_HANDLER' | 'CONSTRUCTOR';

/** A class that is ready to run. Runs share it, so none may change what it does. */
export interface Program {
  readonly kind: 'SIERRA' | 'CAIRO_0';
  /** Roughly the memory that this keeps alive, for a cache. */
  readonly byteSize: number;
  /** Undefined if the class has no such entry point. A constructor is found whatever the selector. */
  start(host: Host, kind: EntryPointKind, selector: Felt, calldata: readonly Felt[]): Frame | undefined;
}

/** One entry point on its way. It throws `fatal`, `unsupported` or `overLimit` to end the whole call. */
export interface Frame {
  /**
   * Runs until it ends, asks for an inner call, or `host.meter` runs out, which gives undefined. After an inner call,
   * `inner` is how that ended. A Cairo 0 frame is never resumed with a failure.
   */
  resume(inner?: Outcome): Outcome | InnerCall | undefined;
  /** Roughly the bytes that it keeps alive. It may stop counting past `most`. */
  measure(most: number): number;
}

export interface Outcome {
  readonly type: 'outcome';
  readonly failed: boolean;
  /** The result, or the panic's felts. After a `deploy`, the new address and then the constructor's result. */
  readonly data: readonly Felt[];
}

export type InnerCall = { readonly calldata: readonly Felt[] } & (
  | { readonly type: 'call'; readonly address: Felt; readonly selector: Felt }
  | { readonly type: 'library'; readonly classHash: Felt; readonly kind: EntryPointKind; readonly selector: Felt }
  // Runs the class of the contract at `address` on the caller's storage. Only Cairo 0 has it.
  | { readonly type: 'delegate'; readonly address: Felt; readonly kind: EntryPointKind; readonly selector: Felt }
  | { readonly type: 'deploy'; readonly classHash: Felt; readonly salt: Felt; readonly fromZero: boolean }
  | { readonly type: 'metaTx'; readonly address: Felt; readonly selector: Felt; readonly signature: readonly Felt[] }
);

/** The block that a call is made at. All but the chain id must come from a verified header. */
export interface BlockContext {
  readonly number: number;
  readonly timestamp: number;
  readonly sequencer: Felt;
  readonly starknetVersion: string;
  /** If it is left out, a call that reads it is CALL_UNSUPPORTED. */
  readonly chainId?: Felt | undefined;
}

/** All is 0 or empty, except under `meta_tx_v0`. The version, the fee and the nonce are always 0. */
export interface Transaction {
  readonly account: Felt;
  readonly hash: Felt;
  readonly signature: readonly Felt[];
}

/** The world as one frame sees it. Each method charges its own steps, checks its arguments, and may throw. */
export interface Host {
  readonly hasher: CallHasher;
  readonly block: BlockContext;
  readonly transaction: Transaction;
  readonly address: Felt;
  readonly caller: Felt;
  readonly selector: Felt;
  /**
   * The steps left in this slice. A frame subtracts what it does, and pauses at 0 or below. A step stands for about
   * 40 ns of work, and for at most 64 bytes of new memory.
   */
  readonly meter: { left: number };
  /** Subtracts from the meter before work that cannot pause, and throws if the whole budget cannot pay for it. */
  spend(steps: number): void;
  storageRead(key: Felt): Felt;
  storageWrite(key: Felt, value: Felt): void;
  /** 0 where there is no contract. */
  classHashAt(address: Felt): Felt;
  /** Undefined for a block that is too recent. */
  blockHash(number: bigint): Felt | undefined;
  replaceClass(classHash: Felt): void;
  emitEvent(keyCount: number, dataCount: number): void;
  sendMessage(to: Felt): void;
}
