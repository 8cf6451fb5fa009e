// A cursor holds all that a scan needs to go on, so any process can take it. It is checked, never trusted.
import { selector } from '../cairo/address.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, P } from '../core/felt.js';
import type { EventFilter } from './filter.js';

/** What is being listed. */
export interface EventList {
  readonly filter: EventFilter;
  readonly fromBlock: number;
  readonly toBlock: number | undefined;
  readonly complete: boolean;
}

export interface Place {
  readonly block: number;
  /** The first event not yet looked at, counted over all the events of the block. */
  readonly position: number;
}

export interface EventCursor {
  readonly next: Place;
  /** The last block of the range. Its hash covers every block before it. */
  readonly end: { readonly number: number; readonly hash: Felt };
}

/** It ends with a checksum that covers `list`, so that the cursor of another list is refused. */
export function writeCursor({ next, end }: EventCursor, list: EventList): string {
  const text = [next.block, next.position, end.number, end.hash].map((part) => part.toString(16)).join('-');
  const checksum = selector(`${text} ${list.filter} ${list.fromBlock} ${list.toBlock} ${list.complete}`);
  return `${text}-${BigInt.asUintN(32, checksum).toString(16)}`;
}

export function readCursor(text: unknown, list: EventList): EventCursor {
  if (typeof text === 'string' && /^([0-9a-f]{1,8}-){3}[0-9a-f]{1,63}-[0-9a-f]{1,8}$/.test(text)) {
    const [block, position, number, hash] = text.split('-').map((part) => BigInt(`0x${part}`)) as [
      Felt,
      Felt,
      Felt,
      Felt,
    ];
    const cursor = {
      next: { block: Number(block), position: Number(position) },
      end: { number: Number(number), hash },
    };
    if (hash < P && block <= number && writeCursor(cursor, list) === text) return cursor;
  }
  throw new GatewayError(
    'BAD_USER_INPUT',
    'Invalid cursor: pass the `endCursor` of this field unchanged, with the same filter and range as before.',
  );
}
