import { RECORD_DELAY } from '../core/chain.js';
import { assertExpected, GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Header } from '../verify/header.js';

/** The most headers that one link may take where contract 0x1 cannot be proven. */
export const MAX_WALK = 1024;

/** The chain, verified by hashes alone and with no regard to anchors. */
export interface ChainAccess {
  /** A header whose hash was recomputed. */
  byHash(hash: Felt, signal: AbortSignal): Promise<Header>;
  /** Blocks `from` to `top`, oldest first, linked by parent hashes. */
  lineage(top: Header, from: number, signal: AbortSignal): Promise<Header[]>;
  /** What contract 0x1 holds for block `number`, proven at `block`. 0 means "not recorded". */
  recordedHash(block: Header, number: number, signal: AbortSignal): Promise<Felt>;
}

/**
 * The hash of the ancestor of `block` at height `number`. `block` must have a recomputed hash. `readRecord` is for a
 * caller with its own way to prove what contract 0x1 holds.
 */
export async function ancestorHash(
  chain: ChainAccess,
  block: Header,
  number: number,
  signal: AbortSignal,
  readRecord = () => chain.recordedHash(block, number, signal),
): Promise<Felt> {
  const distance = block.number - number;
  if (distance < 0) throw new GatewayError('BLOCK_NOT_FOUND', `Block ${number} comes after block ${block.number}.`);
  if (distance === 0) return block.hash;
  if (distance >= RECORD_DELAY) {
    const recorded = await readRecord().catch((error: unknown) => {
      assertExpected(error, signal);
      if (distance > MAX_WALK) throw error;
      return 0n;
    });
    if (recorded !== 0n) return recorded;
    if (distance > MAX_WALK) {
      throw new GatewayError(
        'PROOF_UNAVAILABLE',
        `Contract 0x1 has no record of block ${number}, and it lies over ${MAX_WALK} blocks behind block ${block.number}.`,
      );
    }
  }
  const [child] = await chain.lineage(block, number + 1, signal);
  return (child as Header).parentHash;
}
