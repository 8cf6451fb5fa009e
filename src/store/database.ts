import { GatewayError } from '../core/errors.js';

export interface Entry {
  readonly key: Buffer;
  readonly value: Buffer;
}

/** An undefined value deletes the key. */
export interface Write {
  readonly key: Buffer;
  readonly value: Buffer | undefined;
}

/** Keys in byte order, with both ends included. */
export interface KeyRange {
  readonly from: Buffer;
  readonly to: Buffer;
}

/** The store at one instant, whatever is written meanwhile. */
export interface Snapshot {
  get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]>;
  /** The last entry of each range, by one ordered seek apiece. */
  last(ranges: readonly KeyRange[]): Promise<(Entry | undefined)[]>;
  scan(range: KeyRange, limit: number): Promise<Entry[]>;
}

/** An ordered map of bytes that several processes may share. Its own failures are all STORE_FAILED. */
export interface Database {
  read<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /**
   * Says whether this process may write, taking the lead if nobody holds it. With `claim`, it also asks the leader to
   * hand over, which that one does at its own next call.
   */
  lead(claim?: boolean): Promise<boolean>;
  /** Gives up the lead and any claim to it. */
  resign(): Promise<void>;
  /**
   * Commits all of `writes`, whose keys differ, or none. Resolves to false, having written nothing, unless `expected`
   * still describes its key.
   */
  write(writes: readonly Write[], expected: Write): Promise<boolean>;
  close(): Promise<void>;
}

export function storeFailed(what: string): GatewayError {
  return new GatewayError('STORE_FAILED', `The history store ${what}.`);
}

export function damaged(what: string): GatewayError {
  return storeFailed(`is damaged: ${what}. Restore it from a backup, or delete it to copy the contracts again`);
}

export function sameValue(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}
