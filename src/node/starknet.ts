// What Node loads as `proofgate/starknet`: the same provider, over the client that Node loads.
import { createProviderOn, type ProviderOptions, type VerifyingProvider } from '../rpc/provider.js';
import { createClient } from './client.js';

export type { ProviderOptions, VerifyingProvider } from '../rpc/provider.js';

export function createProvider(options: ProviderOptions): Promise<VerifyingProvider> {
  return createProviderOn(createClient, options);
}
