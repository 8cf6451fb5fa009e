// starknet_getEvents.
import { EventFilter } from '../blocks/filter.js';
import { publicCode } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import { CODE, invalidParams, RpcError } from './errors.js';
import { assertSameBlock, blockAt, type Context, isByHash, type Read } from './method.js';
import {
  type BlockId,
  readBlockId,
  readCount,
  readFelt,
  readFelts,
  readList,
  readObject,
  type Version,
} from './params.js';
import { emittedEvent } from './shapes.js';

const MAX_CHUNK = 1024;
/** The client's own limit. A page may be shorter than was asked. */
const MAX_PAGE = 1000;
const MAX_KEY_POSITIONS = 16;
const MEMBERS = ['from_block', 'to_block', 'address', 'keys', 'chunk_size', 'continuation_token'];

interface Range {
  readonly fromBlock: number;
  readonly toBlock: number;
  /** The client's cursor. Its checksum covers the range and the filter, and it holds the last block's hash. */
  readonly after?: string;
}

export const GET_EVENTS: Read = {
  params: 'filter',
  large: true,
  keys: () => 100,
  async read(params, context) {
    const filter = readObject(params.filter, 'filter', MEMBERS);
    const chosen = readEventFilter(filter.address, 'address', filter.keys, context.version);
    const size = readCount(filter.chunk_size, 'chunk_size');
    if (size > MAX_CHUNK) throw new RpcError(CODE.pageTooBig);
    if (size === 0) throw invalidParams('chunk_size must be at least 1.');
    const from = readBlockId(filter.from_block ?? { block_number: 0 }, 'from_block');
    const to = readBlockId(filter.to_block ?? 'latest', 'to_block');

    const token = filter.continuation_token;
    const range = token == null ? await rangeOf(from, to, context) : readToken(token, from, to);
    const { fromBlock, toBlock } = range;
    if (from === 'pre_confirmed' || toBlock < (numberIn(to) ?? 0)) context.partial();
    if (fromBlock > toBlock) return { events: [] };
    // Showing that no block was left out takes every block of the range.
    const complete = toBlock - fromBlock < context.relay.maxPageBlocks;
    if (!complete) context.partial();

    const { events, hasMore, endCursor } = await context.latest
      .events({ ...chosen, ...range, complete, first: Math.min(size, MAX_PAGE) })
      .catch((error: unknown) => {
        const isTokens = range.after && ['BAD_USER_INPUT', 'CURSOR_STALE'].includes(publicCode(error) ?? '');
        throw isTokens ? new RpcError(CODE.invalidToken) : error;
      });
    return {
      events: events.map(({ event }) => emittedEvent(event, context.version)),
      ...(hasMore && { continuation_token: `${fromBlock}-${toBlock}-${endCursor}` }),
    } satisfies JsonObject;
  },
};

export function readEventFilter(
  address: unknown,
  name: string,
  keys: unknown,
  version: Version,
): { addresses: Felt[]; keys: Felt[][] } {
  const isList = Array.isArray(address) && version !== '0.9';
  const filter = {
    addresses: address == null ? [] : isList ? readFelts(address, name) : [readFelt(address, name)],
    keys: readList(keys ?? [], 'keys', readFelts),
  };
  const requested = filter.keys.length;
  if (requested > MAX_KEY_POSITIONS)
    throw new RpcError(CODE.tooManyKeys, undefined, { limit: MAX_KEY_POSITIONS, requested });
  // Its limits apply even where no block is read.
  new EventFilter(filter);
  // Pathfinder drops the empty lists after the last key, so apps pad a filter and expect events with fewer keys.
  const lastKey = filter.keys.findLastIndex((allowed) => allowed.length > 0);
  return lastKey < 0 ? filter : { ...filter, keys: filter.keys.slice(0, lastKey + 1) };
}

function numberIn(id: BlockId): number | undefined {
  return typeof id === 'object' && 'number' in id ? id.number : undefined;
}

async function heightOf(id: BlockId, context: Context): Promise<number> {
  const given = numberIn(id);
  if (given !== undefined) return given;
  const state = await blockAt(id, context);
  const { number } = await state.block();
  // Events are read by height below our head, which may be on another branch than this hash.
  if (isByHash(id)) await assertSameBlock(state, await context.latest.ancestor(number));
  return number;
}

/** As on nodes, a range may reach past the head. */
async function rangeOf(from: BlockId, to: BlockId, context: Context): Promise<Range> {
  const [first, last] = await Promise.all([heightOf(from, context), heightOf(to, context)]);
  const fromBlock = from === 'pre_confirmed' ? first + 1 : first;
  if (numberIn(to) === undefined) return { fromBlock, toBlock: last };
  // This asks the nodes again if the head that we know is lower.
  const reached = await context.latest.ancestor(last).catch((error: unknown) => {
    if (publicCode(error) !== 'BLOCK_NOT_FOUND') throw error;
    return context.latest;
  });
  return { fromBlock, toBlock: Math.min(last, (await reached.block()).number) };
}

/** A tag may have moved since the first page, so the token holds the range. */
function readToken(token: unknown, from: BlockId, to: BlockId): Range {
  const [, first, last, after] = (typeof token === 'string' && /^(\d{1,10})-(\d{1,10})-(.{1,200})$/.exec(token)) || [];
  const [fromBlock, toBlock] = [Number(first), Number(last)];
  const fits =
    fromBlock <= toBlock && (numberIn(from) ?? fromBlock) === fromBlock && (numberIn(to) ?? toBlock) >= toBlock;
  if (!after || !fits) throw new RpcError(CODE.invalidToken);
  return { fromBlock, toBlock, after };
}
