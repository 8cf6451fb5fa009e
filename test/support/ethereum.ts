import type { Block } from '../../src/demo/chain.js';
import { startNode } from './node.js';
import { smallChain } from './world.js';

export const CORE_CONTRACT = `0x${'c0'.repeat(20)}`;

type Settled = Pick<Block, 'number' | 'hash' | 'stateRoot'>;

const GETTERS = { '0x9588eca2': 'stateRoot', '0x35befa5d': 'number', '0x382d83e3': 'hash' };
const NOTHING_SETTLED = { number: -1, hash: 0n, stateRoot: 0n };

/** A loopback Ethereum node with Starknet's core contract at `core`. It has the hooks and counters of `startNode`. */
export async function startEthereum(core = CORE_CONTRACT) {
  const server = await startNode(smallChain());
  /** What the core contract holds at each Ethereum block. */
  const states: Settled[] = [NOTHING_SETTLED];
  let finalized = 0;
  const numberOf = (tag: string) => ({ finalized, latest: states.length - 1 })[tag] ?? Number(tag);

  function answer(method: string, [first, second]) {
    if (method === 'eth_getBlockByNumber') return { result: { number: `0x${numberOf(first).toString(16)}` } };
    if (method !== 'eth_call') return { error: { code: -32601, message: 'No such method' } };
    if (first.to.toLowerCase() !== core.toLowerCase()) return { result: '0x' };
    const value = BigInt(states[numberOf(second)][GETTERS[first.data]]);
    return { result: `0x${BigInt.asUintN(256, value).toString(16).padStart(64, '0')}` };
  }

  server.intercept = async (call) => {
    const reply = answer(call.method, call.params as [unknown, unknown]);
    server.afterCall?.(call);
    return reply;
  };
  return Object.assign(server, {
    /** Mines an Ethereum block in which the core contract holds `block`. */
    settle(block: Settled, { final = true } = {}) {
      states.push(block);
      if (final) finalized = states.length - 1;
    },
  });
}
