// The chain that the gateway serves when it is given no node.
import type { Hasher } from '../hash/hasher.js';
import { PAST_BLOCKS } from './cast.js';
import { BLOCK_HASH_CONTRACT, Chain } from './chain.js';
import { DemoNode } from './node.js';
import type { Execute } from './sending.js';
import { type ServedNode, serveNode } from './server.js';
import { World } from './world.js';

export interface Demo extends ServedNode {
  /** The public key that the demo's blocks are signed with. */
  readonly sequencerKey: bigint;
  readonly chainId: string;
}

const BLOCK_SECONDS = 2;
/** Two hours' worth. */
const KEEP_BLOCKS = 3600;
const L1_DELAY_BLOCKS = 20;

export async function startDemo(hasher: Hasher): Promise<Demo> {
  const { chain, mine, execute } = createDemoChain(hasher);
  const served = await serveNode(new DemoNode(chain, execute));
  const timer = setInterval(() => mine(), BLOCK_SECONDS * 1000).unref();
  return {
    ...served,
    sequencerKey: chain.publicKey,
    chainId: chain.chainId,
    close() {
      clearInterval(timer);
      return served.close();
    },
  };
}

/** The demo's chain with its past, and the step that adds a block. It keeps that past and the newest `keepBlocks`. */
export function createDemoChain(
  hasher: Hasher,
  keepBlocks = KEEP_BLOCKS,
): { chain: Chain; mine(): void; execute: Execute } {
  const chain = new Chain(hasher, { chainId: 'PROOFGATE_DEMO', keepBlocks, keepFirst: PAST_BLOCKS });
  const world = new World(chain);

  function mine(timestamp?: number): void {
    const number = (chain.head?.number ?? -1) + 1;
    const { storage = [], ...changes } = world.nextChanges();
    // A real chain's table of block hashes grows for ever. Here an entry goes with its block, to bound memory.
    const forgotten = number - keepBlocks;
    const erased = forgotten >= PAST_BLOCKS ? [[BLOCK_HASH_CONTRACT, BigInt(forgotten), 0n] as const] : [];
    chain.mine({ ...changes, storage: [...storage, ...erased], timestamp });
    chain.l1Accepted = Math.max(0, number - L1_DELAY_BLOCKS);
  }

  const now = Math.floor(Date.now() / 1000);
  for (let age = PAST_BLOCKS - 1; age >= 0; age--) mine(now - age * BLOCK_SECONDS);
  return { chain, mine, execute: (sender, calls, state) => world.execute(sender, calls, state) };
}
