import type { DecodedEvent, ProvenEvent, State } from 'proofgate/client';
import { nullOn } from '../failure.js';

/** A complete list takes the whole of each block, so a page covers few. */
export const BLOCKS_PER_PAGE = 10;

/** Every event that `address` emitted in the page of blocks that ends at that of `state`, newest first. */
export async function readEvents(state: State, address: bigint): Promise<ProvenEvent[]> {
  const fromBlock = firstBlockOf((await state.block()).number);
  const events: ProvenEvent[] = [];
  for (let after: string | null = null, hasMore = true; hasMore; ) {
    const page = await state.events({ addresses: [address], fromBlock, first: 1000, after });
    events.push(...page.events.map(({ event }) => event));
    ({ hasMore, endCursor: after } = page);
  }
  return events.reverse();
}

export function firstBlockOf(lastBlock: number): number {
  return Math.max(0, lastBlock - BLOCKS_PER_PAGE + 1);
}

/** Null where no ABI fits, or none can be had. */
export async function decodeEvent(top: State, event: ProvenEvent): Promise<DecodedEvent | null> {
  const state = await top.ancestor(event.blockNumber);
  return state.decodeEvent(event).then(({ decoded }) => decoded, nullOn('PROOF_UNAVAILABLE', 'CONTRACT_NOT_FOUND'));
}
