// The built gateway, or the bare Yoga server that it is compared with.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createSchema, createYoga } from 'graphql-yoga';
import { pedersen_from_hex } from 'pedersen-fast';
import { createGateway, type GatewayOptions } from 'proofgate';
import { type Hasher, loadHasher } from 'proofgate/hash';
import { expose } from './remote.js';

const delay = monitorEventLoopDelay({ resolution: 1 });
let hashes = 0;

const hex = (felt: bigint | string | number): string => `0x${BigInt(felt).toString(16)}`;

const methods = {
  async gateway(options: GatewayOptions, pedersen: 'kernel' | 'pedersen-fast' = 'kernel'): Promise<string> {
    const kernel = await loadHasher();
    const pedersenBatch: Hasher['pedersenBatch'] = (pairs) => {
      hashes += pairs.length;
      if (pedersen === 'kernel') return kernel.pedersenBatch(pairs);
      return pairs.map(([a, b]) => BigInt(pedersen_from_hex(hex(a), hex(b))));
    };
    const hasher = { ...kernel, pedersenBatch };
    const gateway = await createGateway({ port: 0, logLevel: 'error', hasher, ...options });
    return (await gateway.listen()).url;
  },
  async bareYoga(): Promise<string> {
    const schema = createSchema({
      typeDefs: 'type Query { value: String }',
      resolvers: { Query: { value: () => '0x1' } },
    });
    const server = createServer(createYoga({ schema, logging: false }).requestListener);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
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
