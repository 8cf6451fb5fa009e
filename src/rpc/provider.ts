import { RpcProvider, type RpcProviderOptions } from 'starknet';
import type { Client, ClientOptions } from '../client/index.js';
import { badSetting } from '../client/values.js';
import { isCoded } from '../core/errors.js';
import { errorObject, RpcError } from './errors.js';
import { METHODS } from './methods.js';
import { readBatch, responseBody } from './requests.js';
import { runBatch } from './run.js';

/** starknet.js falls back on a public node when it has no URL. No `fetch` can reach this one. */
const NO_NODE = 'proofgate://in-process';

export interface ProviderOptions extends ClientOptions {
  /** Whether sending, fees, simulation and traces are passed on to a node. The default is true. */
  readonly forward?: boolean | undefined;
  /** The options of starknet.js's own provider, such as `batch` and `retries`. */
  readonly starknet?:
    | Omit<RpcProviderOptions, 'nodeUrl' | 'baseFetch' | 'specVersion' | 'chainId' | 'headers'>
    | undefined;
}

export type VerifyingProvider = RpcProvider & {
  /** The client that answers it, for reads that JSON-RPC has no method for. */
  readonly client: Client;
  /** Cancels the reads under way, and closes the connections. */
  close(): Promise<void>;
};

/** `createProvider`, for a platform with its own `createClient`. */
export async function createProviderOn(
  createClient: (options: ClientOptions) => Promise<Client>,
  options: ProviderOptions,
): Promise<VerifyingProvider> {
  const { forward = true, starknet, ...rest } = options ?? {};
  if (typeof forward !== 'boolean') throw badSetting('The `forward` option must be true or false.');
  const client = await createClient(rest);
  const relay = await client.relay();

  const baseFetch: typeof fetch = async (_url, init) => {
    // An app may bring starknet.js 8, which speaks 0.9.
    const version = provider.channel.channelSpecVersion.startsWith('0.9') ? '0.9' : '0.10';
    const batch = readBatch(String(init?.body), version, METHODS);
    const outcomes = await runBatch(batch, { client, relay, version, forwards: forward, caller: {} });
    // A bug of ours is thrown as it is, as nobody is here to hide it from.
    const describe = (error: unknown): ReturnType<typeof errorObject> => {
      if (error instanceof RpcError || isCoded(error)) return errorObject(error);
      throw error;
    };
    return Response.json(responseBody(batch, outcomes, describe) ?? null);
  };
  const provider: RpcProvider = new RpcProvider({ ...starknet, nodeUrl: NO_NODE, baseFetch });
  return Object.assign(provider, { client, close: () => client.close() });
}
