import type { State } from 'proofgate/client';
import { nullOn } from '../failure.js';
import { KEY_SPACE, MAX_BLOCK, readFelt, tidy } from '../input.js';
import type { Query } from '../url.js';

/** The page that `text` names, or null. A short decimal number is a block's; anything else is an address or a hash. */
export async function search(state: State, text: string): Promise<Query | null> {
  const head = await state.block();
  if (/^(latest|head)$/i.test(text.trim())) return { block: head.number };
  const felt = readFelt(text, 'an address, a transaction hash or a block');
  // The page that a decimal leads to says how it was read.
  const q = isDecimal(text) ? tidy(text) : undefined;
  if (isHeight(text)) return felt <= head.number ? { block: Number(felt), q } : null;

  const outcomes = await Promise.allSettled([
    felt < KEY_SPACE && state.contract(felt).then((contract) => contract && { address: felt }),
    state.transaction(felt).then(() => ({ tx: felt }), nullOn('TRANSACTION_NOT_FOUND')),
    state
      .at({ hash: felt })
      .block()
      .then(() => ({ block: felt }), nullOn('BLOCK_NOT_FOUND')),
  ]);
  for (const outcome of outcomes) if (outcome.status === 'fulfilled' && outcome.value) return { ...outcome.value, q };
  // "Nothing found" would be false of a lookup that failed.
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return null;
}

export function isDecimal(text: string): boolean {
  return /^\d{1,80}$/.test(tidy(text));
}

export function isHeight(text: string): boolean {
  return isDecimal(text) && BigInt(tidy(text)) <= MAX_BLOCK;
}
