// Finds out in a job's first seconds whether the node will prove its block for long enough.
import type { Block, Client, State } from '../client/index.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { GatewayError, publicCode, unlessFatal } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { pinned } from './session.js';

const TRIAL_SECONDS = 2;
/** The blocks that show how fast the chain moves, and whether the contract is in use. */
const RECENT_BLOCKS = 20;

/** Says why a job cannot finish at its block, and what will work. */
export class OutOfWindow extends GatewayError {
  constructor(cause: string, address: Felt) {
    super(
      'PROOF_UNAVAILABLE',
      `${cause} Add --follow ${toHex(address)}, which copies the token's storage first and can then prove ` +
        'any block from now on. An earlier block takes a node that keeps the proofs of old blocks.',
    );
  }
}

/** Gives a function to call after each step. It throws once it is clear that the job cannot finish. */
export function forecast(client: Client, address: Felt, total: number, now = Date.now) {
  let start: { time: number; done: number; head: Promise<Block | undefined> } | undefined;
  let isSettled = false;
  // A forecast that cannot be made must not stop a job that might work.
  const latest = (): Promise<Block | undefined> => client.read((state) => state.block()).catch(unlessFatal());

  return async (done: number, block: Block): Promise<void> => {
    if (isSettled || done === total) return;
    start ??= { time: now(), done, head: latest() };
    const elapsed = (now() - start.time) / 1000;
    if (elapsed < TRIAL_SECONDS || done === start.done) return;
    const [first, head] = await Promise.all([start.head, latest()]);
    if (isSettled || !first || !head || head.number <= first.number) return;
    isSettled = true;

    const seconds = (elapsed * (total - done)) / (done - start.done);
    const seen = (head.number - first.number - 1) / elapsed;
    const blocks = await client
      .read((state) => blocksTooMany(state, address, block, { seconds, seen, now: now() }), { at: pinned(head) })
      .catch(unlessFatal());
    if (!blocks) return;
    throw new OutOfWindow(
      `This would take about ${Math.ceil(seconds)} s more. Block ${block.number} would then be ${blocks} behind the ` +
        `head, the node does not prove that far back, and the token keeps changing.`,
      address,
    );
  };
}

/** How far `block` will be behind the head in `seconds`, if that is too far. `seen` is in blocks a second. */
async function blocksTooMany(
  state: State,
  address: Felt,
  block: Block,
  { seconds, seen, now }: { seconds: number; seen: number; now: number },
): Promise<number | undefined> {
  const head = (await state.block()).number;
  const back = (distance: number): State => state.at({ number: Math.max(0, head - distance) });
  const earlier = await back(RECENT_BLOCKS).block();
  const stated = (head - earlier.number) / Math.max(now / 1000 - earlier.timestamp, RECENT_BLOCKS);
  const coming = Math.ceil(seconds * Math.max(seen, stated));
  const distance = head - block.number + coming;
  // No cache has this key, so the node is asked.
  const failure = await back(distance)
    .slotProof(BLOCK_HASH_CONTRACT, BigInt(now))
    .then(() => undefined, publicCode);
  if (failure !== 'PROOF_UNAVAILABLE' && failure !== 'BLOCK_NOT_FOUND') return undefined;

  // The head's proofs serve for any block in which the contract had the same storage.
  const writes = Array.from({ length: Math.min(distance, RECENT_BLOCKS) }, async (_, blocksBack) => {
    const update = await back(blocksBack).update().catch(unlessFatal());
    return update?.storage.some(([changed]) => changed === address) ?? true;
  });
  return (await Promise.all(writes)).includes(true) ? distance : undefined;
}
