import type { Position } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, MAX_KEY, P } from '../core/felt.js';

const FELT_DIGITS = 64;

export function encodeCursor({ key, roots }: Position): string {
  const digits = [key, ...roots].map((felt) => felt.toString(16).padStart(FELT_DIGITS, '0'));
  return Buffer.from(digits.join(''), 'hex').toString('base64url');
}

/** A listing's cursor names one root, and a diff's names two. */
export function decodeCursor(cursor: string, rootCount: 1 | 2): Position {
  const digits = Buffer.from(cursor.slice(0, 256), 'base64url').toString('hex');
  const [key, ...roots] = (digits.match(/.{64}/g) ?? []).map((part): Felt => BigInt(`0x${part}`));
  const valid = key !== undefined && key <= MAX_KEY && roots.length === rootCount && roots.every((root) => root < P);
  // Node's decoder skips what it does not understand, so only writing the cursor again shows that it is whole.
  if (valid && encodeCursor({ key, roots }) === cursor) return { key, roots };
  throw new GatewayError('BAD_USER_INPUT', 'Invalid cursor: pass the `endCursor` of this field, unchanged.');
}
