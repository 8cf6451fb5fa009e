// The entry point `proofgate/starknet`. Nothing that it loads imports from Node, and nothing else loads starknet.js.
import { createClient } from '../client/index.js';
import { createProviderOn, type ProviderOptions, type VerifyingProvider } from './provider.js';

export type { ProviderOptions, VerifyingProvider } from './provider.js';

/**
 * An `RpcProvider` of starknet.js that proves its answers in this process.
 *
 * @example
 * const provider = await createProvider({ rpc: [url], network: 'mainnet', feeder: 'official' });
 * const balance = await new Contract({ abi, address, providerOrAccount: provider }).balance_of(owner);
 */
export function createProvider(options: ProviderOptions): Promise<VerifyingProvider> {
  return createProviderOn(createClient, options);
}
