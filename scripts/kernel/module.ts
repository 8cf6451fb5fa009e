import { Module } from 'wasmati';
import type { KernelExports } from '../../src/hash/layout.js';
import { addPoints, doublePoint } from './curve.js';
import { heap } from './emit.js';
import { add, fromInteger, toInteger } from './field.js';
import { deriveConstants, permute } from './hades.js';
import { hashPairs } from './pedersen.js';
import { toLane } from './quad.js';
import { preloadSeeds } from './seeds.js';
import { toEntries } from './tables.js';

preloadSeeds();

/** The text of `generated/wasm.ts`. Hex keeps repeated bytes alike, so it compresses better than base64. */
export function generatedSource(): string {
  const exports = {
    memory: heap,
    fromInteger,
    toInteger,
    add,
    deriveConstants,
    permute,
    doublePoint,
    addPoints,
    toLane,
    toEntries,
    hashPairs,
  };
  const bytes = Module({ exports: exports satisfies Record<keyof KernelExports, unknown> }).toBytes();
  return [
    '// Made by `npm run kernel`. Do not edit.',
    `export const WASM_HEX: string =\n  '${Buffer.from(bytes).toString('hex')}';\n`,
  ].join('\n');
}
