// What a node's indexes say. Nothing commits to it, so it only ever chooses which blocks to prove.
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { malformed, wireCount, wireFelt, wireList, wireObject, wireText } from '../core/wire.js';
import { isRefusal, UpstreamFault } from '../upstream/faults.js';
import type { StarknetNode } from '../upstream/node.js';
import type { EventFilter } from './filter.js';

const TRANSACTION_NOT_FOUND = 29;
const MAX_CHUNK = 1000;
/** A node may end a page early, and empty, when it has searched enough for one call. */
const MAX_EMPTY_PAGES = 32;
/** Nodes below RPC 0.10.1 take one address. Past this many, the node is asked by the keys alone. */
const MAX_ADDRESSES = 8;

export function notFound(hash: Felt, why = 'is in no block of any node that answered'): GatewayError {
  return new GatewayError('TRANSACTION_NOT_FOUND', `Transaction ${toHex(hash)} ${why}.`);
}

export async function blockOfTransaction(
  node: StarknetNode,
  hash: Felt,
  signal: AbortSignal,
): Promise<{ number: number; hash: Felt }> {
  const result = await node
    .call('starknet_getTransactionReceipt', { transaction_hash: toHex(hash) }, signal)
    .catch((error: unknown) => {
      if (isRefusal(error, TRANSACTION_NOT_FOUND)) return null;
      throw error;
    });
  const receipt = wireObject(result ?? {}, 'The receipt');
  // A pre-confirmed receipt has no block hash.
  if (receipt.block_hash == null) throw notFound(hash);
  return {
    number: wireCount(receipt.block_number, "The receipt's block_number"),
    hash: wireFelt(receipt.block_hash, "The receipt's block_hash"),
  };
}

interface NamedBlocks {
  /** Ascending. */
  readonly numbers: readonly number[];
  /** The node says that no other block up to this one has a match. */
  readonly searchedTo: number;
}

interface IndexQuestion {
  readonly from: number;
  readonly to: number;
  /** That of block `to`, if it is known. */
  readonly toHash: Felt | undefined;
  readonly wanted: number;
}

/** The first blocks from `from` to `to` with events that match: enough of them for `wanted` events, if there are any. */
export async function blocksWithEvents(
  node: StarknetNode,
  filter: EventFilter,
  { from, to, toHash, wanted }: IndexQuestion,
  signal: AbortSignal,
): Promise<NamedBlocks> {
  // A node that lags, has pruned or is on another branch searches the numbers that it has, and does not say so.
  const end = toHash === undefined ? { number: to } : { hash: toHash };
  const assertHeld = (number: number) => node.callAt('starknet_getBlockWithTxHashes', { number }, {}, signal);
  const query = {
    from_block: { block_number: from },
    to_block: toHash === undefined ? { block_number: to } : { block_hash: toHex(toHash) },
    keys: filter.keys.map((allowed) => [...allowed].map(toHex)),
    chunk_size: Math.min(wanted, MAX_CHUNK),
  };
  const search = async (address: Felt | undefined): Promise<NamedBlocks> => {
    let token: string | undefined;
    for (let page = 0; page <= MAX_EMPTY_PAGES; page++) {
      const asked = { ...query, ...(address !== undefined && { address: toHex(address) }), continuation_token: token };
      const result = wireObject(
        await node.callNaming('starknet_getEvents', end, { filter: asked }, signal),
        'The list of events',
      );
      const numbers = wireList(result.events, 'The list of events').map((event) =>
        wireCount(wireObject(event, 'An event').block_number, "An event's block_number"),
      );
      if (numbers.some((number) => number < from || number > to)) throw malformed('An event', 'in the range asked for');
      if (result.continuation_token == null) return { numbers, searchedTo: to };
      if (numbers.length > 0) return { numbers, searchedTo: numbers.reduce((a, b) => Math.max(a, b)) };
      token = wireText(result.continuation_token, 'The continuation_token');
    }
    throw new UpstreamFault(`${node.name} gave over ${MAX_EMPTY_PAGES} empty pages of events in a row.`, false);
  };

  const { size } = filter.addresses;
  const [found] = await Promise.all([
    Promise.all((size === 0 || size > MAX_ADDRESSES ? [undefined] : [...filter.addresses]).map(search)),
    assertHeld(from),
    toHash === undefined && assertHeld(to),
  ]);
  const searchedTo = Math.min(...found.map((each) => each.searchedTo));
  const numbers = [...new Set(found.flatMap((each) => each.numbers))].filter((number) => number <= searchedTo);
  return { numbers: numbers.sort((a, b) => a - b), searchedTo };
}
