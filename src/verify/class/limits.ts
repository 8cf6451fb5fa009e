// Well above what the network lets anyone declare, yet a lying node cannot buy much time or memory.

import { ProofError } from '../../core/errors.js';
import type { Felt } from '../../core/felt.js';
import { mapInSteps } from '../../core/pace.js';
import { wireFelt, wireList } from '../../core/wire.js';

export const MAX_PROGRAM_FELTS = 2 ** 18;
export const MAX_ENTRY_POINTS = 2048;
export const MAX_BUILTINS = 32;
export const MAX_ATTRIBUTES = 2 ** 14;
export const MAX_ABI_LENGTH = 4 * 2 ** 20;
export const MAX_UNZIPPED_BYTES = 32 * 2 ** 20;
export const MAX_JSON_VALUES = 2 ** 20;
export const MAX_NESTING = 64;
/** V8 hashes a string of over 16,383 characters by its length alone, so such keys could all collide. */
export const MAX_KEY_LENGTH = 16_000;
export const MAX_DIGITS = 5000;

export function checkSize(where: string, size: number, limit: number, unit: string): void {
  if (size > limit) throw new ProofError('TOO_LARGE', `${where} has more than ${limit} ${unit}.`);
}

export function boundedList(value: unknown, where: string, limit: number): readonly unknown[] {
  const list = wireList(value, where);
  checkSize(where, list.length, limit, 'items');
  return list;
}

export function programFelts(value: unknown, where: string): Promise<Felt[]> {
  const items = boundedList(value, where, MAX_PROGRAM_FELTS);
  return mapInSteps(items, (item, index) => wireFelt(item, `${where}[${index}]`));
}
