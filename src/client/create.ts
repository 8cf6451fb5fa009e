import { publicError } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { NO_METER } from '../core/meter.js';
import type { Hasher } from '../hash/hasher.js';
import { loadHasher } from '../hash/load.js';
import type { ClassCache } from '../state/classes.js';
import type { Fetch } from '../upstream/http.js';
import type { OpenSocket } from '../upstream/notices.js';
import type { Client } from './client.js';
import { type Environment, openClient, type Transport } from './open.js';
import { type ClientSettings, type InputOf, readClientSettings } from './settings.js';
import { badSetting } from './values.js';

const NO_LOG: Logger = { debug() {}, info() {}, warn() {}, error() {} };

export interface ClientOptions extends InputOf<ClientSettings> {
  /** Carries every call to a node, a feeder or Ethereum. With it, no WebSocket is opened unless `openSocket` is given. */
  readonly fetch?: Fetch | undefined;
  /** Opens a WebSocket to a node, for its notices of new heads. */
  readonly openSocket?: OpenSocket | undefined;
  /** Is told of failing nodes and refused blocks. The default says nothing. */
  readonly logger?: Logger | undefined;
  /** Keeps classes between page loads or runs, which saves their download. What it gives back is hashed again. */
  readonly classCache?: ClassCache | undefined;
  /** The default is the kernel of `proofgate/hash`. */
  readonly hasher?: Hasher | undefined;
}

/** `createClient`, for a platform with its own way to reach the network. */
export async function createClientOn(
  platform: () => Transport,
  options: ClientOptions,
  proofParser?: Environment['proofParser'],
): Promise<Client> {
  const { fetch, openSocket, logger, hasher, classCache, ...input } = options ?? {};
  if (classCache != null && (typeof classCache.get !== 'function' || typeof classCache.set !== 'function'))
    throw badSetting('The `classCache` option must have the methods get(key) and set(key, text), as a Map does.');
  return openClient(readClientSettings(input), {
    hasher: hasher ?? (await loadHasher()),
    transport: chooseTransport(platform, { fetch, openSocket }),
    proofParser,
    log: logger ?? NO_LOG,
    meter: NO_METER,
    classCache,
  }).catch((error: unknown) => Promise.reject(publicError(error)));
}

export function chooseTransport(
  platform: () => Transport,
  { fetch, openSocket }: Pick<ClientOptions, 'fetch' | 'openSocket'>,
): Transport {
  return fetch ? { fetch, openSocket } : { ...platform(), ...(openSocket && { openSocket }) };
}
