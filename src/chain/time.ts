import { GatewayError, ProofError, publicCode, tolerating } from '../core/errors.js';
import type { Header } from '../verify/header.js';
import type { Headers } from './headers.js';

export const BY_TIME = 'A read by time';

/** The last block at or before `time`, and the block after it, which shows that. `later` is any block after `time`. */
export async function blocksAround(
  headers: Headers,
  later: Header,
  time: number,
  signal: AbortSignal,
): Promise<{ before: Header; after: Header }> {
  let after = later;
  // The search only finds the place. What counts is the pair of linked headers at its end.
  let low: { number: number; timestamp?: number } = { number: -1 };
  for (let step = 0; after.number - low.number > 1; step++) {
    const number = guess(low, after, time, step);
    // A pruning node lacks its oldest blocks.
    const header = await headers.fetch({ number }, signal).catch(tolerating('BLOCK_NOT_FOUND'));
    if (header && header.timestamp > time) after = header;
    else low = header ?? { number };
  }
  if (after.number === 0) throw new GatewayError('BLOCK_NOT_FOUND', 'That time is before the first block.');

  const beforeOldest = (error: unknown): never => {
    if (publicCode(error) !== 'BLOCK_NOT_FOUND') throw error;
    throw new GatewayError('BLOCK_NOT_FOUND', `That time is before block ${after.number}, the node's oldest.`);
  };
  const [before] = (await headers.lineage(after, after.number - 1, signal, BY_TIME).catch(beforeOldest)) as [Header];
  if (before.timestamp > time) {
    // The header may have come from a cache or a store. A node that has pruned it is not at fault.
    await headers.fetch({ hash: before.hash }, signal).catch(beforeOldest);
    throw new ProofError('WRONG_BLOCK', `The node's blocks before ${after.number} are not in order of time.`);
  }
  return { before, after };
}

/** Interpolation suits a steady pace of blocks; halving every other step bounds the search where the pace changed. */
function guess(low: { number: number; timestamp?: number }, high: Header, time: number, step: number): number {
  const share =
    low.timestamp === undefined || step % 2 === 0 ? 0.5 : (time - low.timestamp) / (high.timestamp - low.timestamp);
  const number = low.number + Math.round((high.number - low.number) * share);
  return Math.min(Math.max(number, low.number + 1), high.number - 1);
}
