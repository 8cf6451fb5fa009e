// Every setting, once. The command line, the environment and `createGateway` are all read from this table.
import { CLIENT_SETTINGS as client, type SettingsOf } from '../client/settings.js';
import { amount, integer, list, oneOf, optional, type Setting, setting } from '../client/values.js';
import { address, apiKey, forwarding, onOrOff, origin, storePlace, text } from './values.js';

export interface Flag<T> extends Setting<T> {
  /** What stands for the value in the help. A switch has none, and is also given as --no-name. */
  readonly value: string;
  readonly help: string;
}

function flag<T>(value: string, read: Setting<T>, help: string): Flag<T> {
  return { ...read, value, help };
}

export const FLAGS = {
  rpc: flag('url', client.rpc, 'Starknet JSON-RPC, 0.8 to 0.10; later ones are fallbacks (default: the demo chain)'),
  rpcHeader: flag(
    'header',
    client.rpcHeader,
    "'[HOST=]Name: value', for that --rpc host alone; with no host, the first",
  ),
  port: flag('n', setting(integer(0, 65_535), 4000), 'port to listen on; 0 takes a free one'),
  host: flag('host', setting(text, '127.0.0.1'), 'address to listen on'),
  metricsPort: flag('n', optional(integer(0, 65_535)), 'serves /metrics on this port, and not on the main one'),
  timeout: flag('ms', client.timeout, 'deadline of one operation, retries included'),
  maxHeadAge: flag('ms', client.maxHeadAge, 'how long a head may be reused as "latest"; 0 asks every time'),
  keepWarm: flag('seconds', client.keepWarm, 'keeps keys that are read again at the head for this long; 0 is off'),
  cacheMb: flag('n', client.cacheMb, 'bound on verified nodes in memory'),

  network: flag(
    'name',
    client.network,
    'mainnet or sepolia: refuses other chains, and pins the key and the core contract',
  ),
  chainId: flag(
    'id',
    client.chainId,
    'for another chain, such as MY_CHAIN: refuses a node on any other (default: that of --network)',
  ),
  checkpoint: flag('hash', client.checkpoint, 'anchor: a block hash that you trust'),
  quorum: flag('n', client.quorum, 'anchor: this many of the --rpc URLs must agree'),
  feeder: flag(
    'url',
    client.feeder,
    "anchor: a feeder gateway, for the sequencer's signature; 'official' is that of --network",
  ),
  feederHeader: flag('header', client.feederHeader, 'as --rpc-header, for --feeder'),
  sequencerKey: flag('felt', client.sequencerKey, "the sequencer's public key (default: that of --network)"),
  l1Rpc: flag('url', client.l1Rpc, 'anchor: an Ethereum JSON-RPC, read at its finalized block'),
  l1Header: flag('header', client.l1Header, 'as --rpc-header, for --l1-rpc'),
  l1Core: flag('address', client.l1Core, "Starknet's core contract on Ethereum (default: that of --network)"),
  maxBlockAge: flag(
    'seconds',
    client.maxBlockAge,
    'refuses an older block as "latest"; 0 is off (default: 600 with --feeder)',
  ),

  follow: flag('address', list(address), 'copies a contract into the store and keeps its history'),
  retain: flag('blocks', optional(integer(0)), 'how much followed history is kept (default: all)'),
  store: flag(
    'place',
    optional(storePlace),
    'a directory or a postgres:// URL, for followed contracts (default: .proofgate)',
  ),
  pollInterval: flag(
    'ms',
    client.pollInterval,
    'shortest pause between two polls of the head, for subscriptions and the follower',
  ),

  maxBodyKb: flag('n', setting(integer(1, 262_144), 2048), 'size of a request body or a WebSocket message'),
  maxAnswerMb: flag('n', setting(amount(480, 0.001), 32), 'size of one answer'),
  maxTokens: flag('n', setting(integer(1), 30_000), 'tokens in a document'),
  maxDepth: flag('n', setting(integer(1, 200), 24), 'depth of an operation'),
  maxKeys: flag('n', client.maxKeys, 'keys that an operation states'),
  maxCost: flag('n', setting(integer(1), 500_000), 'fields that an operation resolves, with lists priced by length'),
  maxPageKb: flag('n', client.maxPageKb, 'trie nodes that one page may open before it is cut short'),
  maxHistoryBlocks: flag('n', client.maxHistoryBlocks, 'blocks that one history field or page of events scans'),
  maxCallSteps: flag('n', client.maxCallSteps, 'steps that the contract calls of one operation may take'),
  maxOperations: flag('n', setting(integer(1), 2000), 'queries under way at once; more are shed with 503'),
  maxSubscriptions: flag('n', setting(integer(0), 10_000), 'subscriptions open at once'),
  subscriberTimeout: flag('ms', setting(integer(1), 20_000), 'how long a subscriber may take over one event'),
  rateLimit: flag(
    'n',
    optional(integer(0)),
    'operations a second for each client or key; 0 is off (default: 100 unless --host is loopback)',
  ),
  trustProxy: flag(
    'hops',
    setting(integer(0, 16), 0),
    'proxies of yours in front, whose X-Forwarded-For names the client',
  ),
  maxOperationCalls: flag('n', client.maxOperationCalls, 'upstream calls that one operation may cause; 0 is off'),
  maxUpstreamCalls: flag('n', client.maxUpstreamCalls, 'calls under way to one upstream at once'),
  maxReplyMb: flag('n', client.maxReplyMb, 'size of one upstream reply'),

  jsonRpc: flag('', optional(onOrOff), 'serves JSON-RPC at /rpc (default: unless --allow-list is given)'),
  forward: flag(
    '',
    optional(forwarding),
    'passes on the JSON-RPC methods that no proof can cover (default: only on loopback, with no proxy in front)',
  ),
  apiKey: flag('key', list(apiKey), 'a key that callers must send; each has its own rate (default: none is needed)'),
  corsOrigin: flag(
    'origin',
    list(origin),
    "an origin whose pages may call the gateway, or 'none' (default: any, without credentials)",
  ),
  allowList: flag('file', optional(text), "serves only the operations in codegen's persisted-documents.json"),
  logLevel: flag(
    'level',
    setting(oneOf('debug', 'info', 'warn', 'error', 'silent'), 'info'),
    'debug, info, warn, error or silent',
  ),
} as const;

export type FlagName = keyof typeof FLAGS;
export type Settings = SettingsOf<typeof FLAGS>;

export const FLAG_NAMES = Object.keys(FLAGS) as FlagName[];

/** maxHeadAge is --max-head-age. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** maxHeadAge is PROOFGATE_MAX_HEAD_AGE. */
export function variableOf(name: FlagName): string {
  return `PROOFGATE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** The flags of `verify`, which are no settings of a gateway. */
const TRUST_FLAGS = ['blockHash', 'stateRoot', 'storageRoot'];

/** The client library says "the `maxBlockAge` option", where a user of the gateway needs "--max-block-age". */
export function withFlagNames(message: string): string {
  return message
    .replace(/\b(URLs?) in (the `\w+` option)/g, '$2 $1')
    .replace(/\b[Tt]he `(\w+)` option\b/g, (phrase, name: string) =>
      Object.hasOwn(FLAGS, name) || TRUST_FLAGS.includes(name) ? flagOf(name) : phrase,
    );
}
