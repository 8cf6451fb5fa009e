// A simulated Pathfinder, which proves 100 keys a call and 20 blocks back, on a chain that trades tokens.
import { toHex } from '../src/core/felt.js';
import { serveNode } from '../src/demo/server.js';
import { mineToken } from '../test/support/holders.js';
import { SimulatedNode } from '../test/support/simulated-node.js';
import { smallChain } from '../test/support/world.js';
import { expose } from './remote.js';

const BLOCK_MS = 2000;
const TRANSFERS_PER_BLOCK = 10;
const chain = smallChain();
const tokens = new Map<string, ReturnType<typeof mineToken>>();
let timer: NodeJS.Timeout | undefined;

const methods = {
  listen: async (): Promise<string> => (await serveNode(new SimulatedNode(chain, 'pathfinder'))).rpcUrl,
  mineToken(holders: number): { token: string; owners: string[] } {
    const address = BigInt(0x1000 + tokens.size);
    const token = mineToken(chain, address, holders);
    tokens.set(toHex(address), token);
    return { token: toHex(address), owners: token.owners.map(toHex) };
  },
  /** From now on, each block changes this token. */
  trade(token: string): void {
    clearInterval(timer);
    timer = setInterval(() => tokens.get(token)?.trade(TRANSFERS_PER_BLOCK), BLOCK_MS);
  },
  csvAt: (token: string, block: number): string | undefined => tokens.get(token)?.csvAt(block),
};

export type TokenProcess = typeof methods;
expose(methods);
