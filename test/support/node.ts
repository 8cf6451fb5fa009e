import { onTestFinished } from 'vitest';
import type { Chain } from '../../src/demo/chain.js';
import { type Call, type Intercept, respond, type ServeOptions, serveNode } from '../../src/demo/server.js';
import { memoryFetch, serveInMemory } from './memory-fetch.js';
import { acceptSockets } from './node-socket.js';
import { type Profile, type ProfileName, SimulatedNode } from './simulated-node.js';

export const PROOF = 'starknet_getStorageProof';
export const HEADER = 'starknet_getBlockWithTxHashes';
export const RECEIPTS = 'starknet_getBlockWithReceipts';
export const STATE_UPDATE = 'starknet_getStateUpdate';

export const REAL_NODES = ['pathfinder', 'juno-old', 'juno-mid', 'juno-new', 'madara', 'katana'] as const;

/**
 * A simulated node, closed when the test ends. Its fields may be changed at any time. `memoryFetch` reaches it with
 * no socket; any other client, such as a child process, finds it on loopback under the same URL.
 */
export async function startNode(chain: Chain, profile: ProfileName = 'plain', overrides: Partial<Profile> = {}) {
  const simulated = new SimulatedNode(chain, profile, overrides);
  const lies = new Map();
  const node = {
    simulated,
    url: '',
    feederUrl: '',
    fetch: memoryFetch,
    calls: [] as Call[],
    feederCalls: [] as Call[],
    delayMs: 0,
    /** Runs once each answer is worked out, to move the head between calls. */
    afterCall: undefined as ((call: Call) => void) | undefined,
    /** Takes over every call, HTTP response included. */
    intercept: undefined as Intercept | undefined,
    interceptFeeder: undefined as Intercept | undefined,
    /** Lets `alter` change each result of `method` in place. Without it, ends the lie. */
    lie(method: string, alter?) {
      lies.set(method, alter);
    },
    count: (method: string) => node.calls.filter((call) => call.method === method).length,
    /** The proof calls that `action` causes. */
    async proofCallsOf(action: () => Promise<unknown>) {
      const before = node.count(PROOF);
      await action();
      return node.count(PROOF) - before;
    },
    close() {
      inMemory.close();
      sockets.drop();
      return served.close();
    },
  };

  const hooks: ServeOptions = {
    async intercept(call, honest, http) {
      node.calls.push(call);
      const answer = () => {
        const alter = lies.get(call.method);
        const reply = alter ? structuredClone(honest()) : honest();
        if ('result' in reply) alter?.(reply.result, call.params);
        node.afterCall?.(call);
        return reply;
      };
      const reply = node.intercept ? await node.intercept(call, answer, http) : answer();
      if (node.delayMs > 0) await new Promise((resolve) => setTimeout(resolve, node.delayMs));
      return reply;
    },
    async interceptFeeder(call, answer, http) {
      node.feederCalls.push(call);
      return node.interceptFeeder ? node.interceptFeeder(call, answer, http) : answer();
    },
  };
  const served = await serveNode(simulated, hooks);
  const sockets = acceptSockets(served.server, simulated);
  const inMemory = serveInMemory(served.rpcUrl, (http) => respond(simulated, hooks, http));
  onTestFinished(() => node.close());
  return Object.assign(node, { sockets, url: served.rpcUrl, feederUrl: served.feederUrl });
}
