// The built gateway, or the bare Yoga server that it is compared with.
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { pedersen_from_hex } from 'pedersen-fast';
import { createGateway, type GatewayOptions } from 'proofgate';
import { type Hasher, loadHasher } from 'proofgate/hash';
import { expose } from './remote.js';
import { yardstick } from './yardstick.js';

const delay = monitorEventLoopDelay({ resolution: 1 });
let hashes = 0;

const hex = (felt: bigint | string | number): string => `0x${BigInt(felt).toString(16)}`;

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}

const methods = {
  /** With `pedersen-fast` in place of the kernel, the gateway also counts its hashes. */
  async gateway(options: GatewayOptions, pedersen: 'kernel' | 'pedersen-fast' = 'kernel'): Promise<string> {
    const pedersenBatch: Hasher['pedersenBatch'] = (pairs) => {
      hashes += pairs.length;
      return pairs.map(([a, b]) => BigInt(pedersen_from_hex(hex(a), hex(b))));
    };
    const rival = pedersen === 'pedersen-fast' && { hasher: { ...(await loadHasher()), pedersenBatch } };
    const gateway = await createGateway({ port: 0, logLevel: 'error', ...rival, ...options });
    return (await gateway.listen()).url;
  },
  yardstick: (rpc: string): Promise<string> => serve(yardstick(rpc).requestListener),
  floor: async (rpc: string): Promise<string> => serve((await (await import('./floor.js')).floor(rpc)).requestListener),
  /** In milliseconds, the system's time included. */
  processorTime(): number {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
  pedersenHashes: (): number => hashes,
  /** The longest wait of the event loop since the last call, in milliseconds. */
  longestStall(): number {
    const longest = delay.max / 1e6;
    delay.reset();
    delay.enable();
    return longest;
  },
};

export type ServerProcess = typeof methods;
expose(methods);
