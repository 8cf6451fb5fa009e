// starknet_getEvents. As on Pathfinder, a token is a block's number and how many of its matches were given.
import { toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import { ERRORS, invalid, readFelt, readList, readObject, refuse } from './rpc.js';
import { placeShape } from './shapes.js';
import { isBefore } from './version.js';
import type { View } from './view.js';

const MAX_PAGE = 1024;
const MAX_KEYS = 16;

export function findEvents(view: View, given: unknown): object {
  const filter = readObject(given, 'filter');
  const size = filter.chunk_size;
  if (typeof size !== 'number' || !Number.isInteger(size) || size < 1) return invalid('chunk_size is not a count');
  if (size > MAX_PAGE) refuse(ERRORS.pageTooBig);
  const readHex = (item: unknown, name: string): string => toHex(readFelt(item, name));
  const addresses = readList(
    typeof filter.address === 'string' ? [filter.address] : filter.address,
    'address',
    readHex,
  );
  const keys = readList(filter.keys, 'keys', (allowed) => readList(allowed, 'keys', readHex));
  if (keys.length > MAX_KEYS) refuse({ ...ERRORS.tooManyKeys, data: { limit: MAX_KEYS, requested: keys.length } });
  const allows = (list: string[], item?: string): boolean => !!item && (list.length === 0 || list.includes(item));

  // A number need not name a block that exists.
  const numberOf = (id: unknown): number =>
    isObject(id) && typeof id.block_number === 'number' ? id.block_number : view.block(id).number;
  const last = filter.to_block ?? 'pre_confirmed';
  const [from, to] = [numberOf(filter.from_block ?? { block_number: 0 }), numberOf(last)];
  const token = /^(\d+)-(\d+)$/.exec(String(filter.continuation_token ?? `${from}-0`)) ?? refuse(ERRORS.invalidToken);
  const [first, skipped] = [Number(token[1]), Number(token[2])];

  const events: object[] = [];
  for (const block of last === 'pre_confirmed' ? [...view.blocks, view.preConfirmed] : view.blocks) {
    if (block.number < first || block.number > to) continue;
    let matches = 0;
    for (const [transaction_index, { receipt }] of block.transactions.entries()) {
      for (const [event_index, event] of receipt.events.entries()) {
        if (!allows(addresses, event.from_address) || !keys.every((list, at) => allows(list, event.keys[at]))) continue;
        if (events.length === size) return { events, continuation_token: `${block.number}-${matches}` };
        if (matches++ < skipped && block.number === first) continue;
        const indexes = !isBefore(view.version, '0.10') && { transaction_index, event_index };
        events.push({ ...event, ...placeShape(view, block), transaction_hash: receipt.transaction_hash, ...indexes });
      }
    }
  }
  return { events };
}
