// What Node loads as `proofgate/client`: the same client, on connections that honour proxies and see DNS changes.
import type { Client } from '../client/client.js';
import { type ClientOptions, createClientOn } from '../client/create.js';
import { proofParser } from '../upstream/proof-reply.js';
import { createNetwork } from './network.js';

export * from '../client/index.js';

export function createClient(options: ClientOptions): Promise<Client> {
  return createClientOn(createNetwork, options, proofParser);
}
