import type { Felt } from '../../core/felt.js';
import type { JsonObject } from '../../core/wire.js';
import type { CodeEntryPoint } from './entry-points.js';
import type { PackedFelts } from './packed-felts.js';

export interface SierraCode {
  readonly kind: 'SIERRA';
  readonly program: readonly Felt[];
  readonly entryPoints: readonly CodeEntryPoint[];
}

export interface Cairo0Code {
  readonly kind: 'CAIRO_0';
  /** The program's `data`. */
  readonly program: readonly Felt[];
  readonly entryPoints: readonly CodeEntryPoint[];
  /** The whole program as it was hashed, with its builtins, hints and identifiers. Its numbers are bigints. */
  readonly json: JsonObject;
}

/** What running a class needs. The class hash covers all of it. */
export type ClassCode = SierraCode | Cairo0Code;
export type ClassKind = ClassCode['kind'];

/** The very values that went into a class hash, in a compact form. */
export type HashedClass = {
  readonly abi: string;
  readonly entryPoints: readonly CodeEntryPoint[];
  readonly program: PackedFelts;
} & ({ readonly kind: 'SIERRA'; readonly version: string } | { readonly kind: 'CAIRO_0'; readonly zipped: string });
