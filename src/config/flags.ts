// Every setting, once. The command line, the environment and `createGateway` are all read from this table.
import {
  address,
  amount,
  apiKey,
  BEFORE_HEADER,
  BETWEEN_URLS,
  chainId,
  ethereumAddress,
  felt,
  httpUrl,
  integer,
  oneOf,
  origin,
  type Reader,
  rpcHeader,
  storePlace,
  text,
} from './values.js';

export interface Flag<T> {
  /** What stands for the value in the help. */
  readonly value: string;
  readonly help: string;
  readonly read: Reader<T>;
  readonly fallback: T;
  /** Set for a repeatable flag: what divides its list in an environment variable. */
  readonly separator?: RegExp;
}

/** What divides most lists, in a variable or in one flag. */
export const BETWEEN_ITEMS = /[\s,]+/;

function flag<T>(value: string, read: Reader<T>, fallback: T, help: string): Flag<T> {
  return { value, read, fallback, help };
}

function optional<T>(value: string, read: Reader<T>, help: string): Flag<T | undefined> {
  return flag<T | undefined>(value, read, undefined, help);
}

function repeatable<T>(value: string, readOne: Reader<T>, help: string, separator = BETWEEN_ITEMS): Flag<readonly T[]> {
  const read: Reader<readonly T[]> = (given, name) => [given].flat().map((one) => readOne(one, name));
  return { value, read, fallback: [], help, separator };
}

/** Several URLs in one text are divided for a program too, as it may pass on a variable of its own. */
function urls(readOne: Reader<string>, help: string): Flag<readonly string[]> {
  const list = repeatable('url', readOne, help);
  const divided = (given: unknown): string[] => [given].flat().flatMap((one) => String(one).trim().split(BETWEEN_URLS));
  return { ...list, read: (given, name) => list.read(divided(given), name) };
}

export const FLAGS = {
  rpc: urls(httpUrl, 'Starknet JSON-RPC, 0.8 to 0.10; later ones are fallbacks (default: the demo chain)'),
  rpcHeader: repeatable(
    'header',
    rpcHeader,
    "'[HOST=]Name: value', for that --rpc host alone; with no host, the first",
    BEFORE_HEADER,
  ),
  port: flag('n', integer(0, 65_535), 4000, 'port to listen on; 0 takes a free one'),
  host: flag('host', text, '127.0.0.1', 'address to listen on'),
  metricsPort: optional('n', integer(0, 65_535), 'serves /metrics on this port, and not on the main one'),
  timeout: flag('ms', integer(1), 10_000, 'deadline of one operation, retries included'),
  maxHeadAge: flag('ms', integer(0), 500, 'how long a head may be reused as "latest"; 0 asks every time'),
  cacheMb: flag('n', amount(4096), 256, 'bound on verified nodes in memory'),

  network: optional(
    'name',
    oneOf('mainnet', 'sepolia'),
    'mainnet or sepolia: refuses other chains, and pins the key and the core contract',
  ),
  chainId: optional(
    'id',
    chainId,
    'for another chain, such as MY_CHAIN: refuses a node on any other (default: that of --network)',
  ),
  checkpoint: repeatable('hash', felt, 'anchor: a block hash that you trust'),
  quorum: optional('n', integer(2), 'anchor: this many of the --rpc URLs must agree'),
  feeder: optional('url', httpUrl, "anchor: the feeder gateway, for the sequencer's signature"),
  sequencerKey: optional('felt', felt, "the sequencer's public key (default: that of --network)"),
  l1Rpc: optional('url', httpUrl, 'anchor: an Ethereum JSON-RPC, read at its finalized block'),
  l1Core: optional('address', ethereumAddress, "Starknet's core contract on Ethereum (default: that of --network)"),
  maxBlockAge: optional(
    'seconds',
    amount(2 ** 31 - 1),
    'refuses an older block as "latest"; 0 is off (default: 600 with --feeder)',
  ),

  follow: repeatable('address', address, 'mirrors a contract and keeps its history'),
  retain: optional('blocks', integer(0), 'how much followed history is kept (default: all)'),
  store: optional(
    'place',
    storePlace,
    'a directory or a postgres:// URL, for followed contracts (default: .proofgate)',
  ),
  pollInterval: flag('ms', integer(1), 250, 'how often subscriptions and the follower ask for the head'),

  maxBodyKb: flag('n', integer(1, 262_144), 2048, 'size of a request body or a WebSocket message'),
  maxAnswerMb: flag('n', amount(480, 0.001), 32, 'size of one answer'),
  maxTokens: flag('n', integer(1), 30_000, 'tokens in a document'),
  maxDepth: flag('n', integer(1, 200), 24, 'depth of an operation'),
  maxKeys: flag('n', integer(1), 10_000, 'keys that an operation states'),
  maxCost: flag('n', integer(1), 500_000, 'fields that an operation resolves, with lists priced by length'),
  maxPageKb: flag('n', integer(1), 4096, 'trie nodes that one page may open before it is cut short'),
  maxHistoryBlocks: flag('n', integer(1, 4096), 256, 'blocks that one history field scans'),
  maxOperations: flag('n', integer(1), 2000, 'queries under way at once; more are shed with 503'),
  maxSubscriptions: flag('n', integer(0), 10_000, 'subscriptions open at once'),
  subscriberTimeout: flag('ms', integer(1), 20_000, 'how long a subscriber may take over one event'),
  rateLimit: optional(
    'n',
    integer(0),
    'operations a second for each client or key; 0 is off (default: 100 unless --host is loopback)',
  ),
  trustProxy: flag('hops', integer(0, 16), 0, 'proxies of yours in front, whose X-Forwarded-For names the client'),
  maxUpstreamCalls: flag('n', integer(1), 64, 'calls under way to one upstream at once'),
  maxReplyMb: flag('n', integer(1, 480), 64, 'size of one upstream reply'),

  apiKey: repeatable('key', apiKey, 'a key that callers must send; each has its own rate (default: none is needed)'),
  corsOrigin: repeatable(
    'origin',
    origin,
    "an origin whose pages may call the gateway, or 'none' (default: any, without credentials)",
  ),
  allowList: optional('file', text, "serves only the operations in codegen's persisted-documents.json"),
  logLevel: flag(
    'level',
    oneOf('debug', 'info', 'warn', 'error', 'silent'),
    'info',
    'debug, info, warn, error or silent',
  ),
} as const;

export type FlagName = keyof typeof FLAGS;
export type Settings = { readonly [Name in FlagName]: (typeof FLAGS)[Name]['fallback'] };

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
  return message.replace(/\b[Tt]he `(\w+)` option\b/g, (phrase, name: string) =>
    Object.hasOwn(FLAGS, name) || TRUST_FLAGS.includes(name) ? flagOf(name) : phrase,
  );
}
