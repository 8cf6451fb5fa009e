import type { Felt } from '../../core/felt.js';
import type { RawEntryPoint } from './entry-points.js';

export type ClassKind = 'SIERRA' | 'CAIRO_0';

/** A hash, and the very values that went into it. */
export interface HashedClass {
  readonly hash: Felt;
  readonly kind: ClassKind;
  readonly abi: string;
  readonly entryPoints: readonly RawEntryPoint[];
  readonly program: readonly Felt[];
}
