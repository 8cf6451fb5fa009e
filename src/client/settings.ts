// The client's options. The gateway's flags of the same names are read by this table too.
import { NETWORKS } from '../anchor/networks.js';
import type { FeltInput } from '../core/felt.js';
import {
  amount,
  badSetting,
  chainId,
  ethereumAddress,
  felt,
  type HostHeader,
  headerList,
  httpUrl,
  integer,
  list,
  oneOf,
  optional,
  type Setting,
  setting,
  urlList,
} from './values.js';

export { NETWORKS };

const FEEDER_MAX_BLOCK_AGE = 600;
const OFFICIAL = 'official';

export const CLIENT_SETTINGS = {
  rpc: urlList(httpUrl),
  rpcHeader: headerList,
  timeout: setting(integer(1), 10_000),
  maxHeadAge: setting(integer(0), 500),
  keepWarm: setting(amount(86_400), 30),
  cacheMb: setting(amount(4096), 256),
  pollInterval: setting(integer(1), 250),

  network: optional(oneOf('mainnet', 'sepolia')),
  chainId: optional(chainId),
  checkpoint: list(felt),
  quorum: optional(integer(2)),
  feeder: urlList((value, name) => (/^official$/i.test(String(value)) ? OFFICIAL : httpUrl(value, name))),
  feederHeader: headerList,
  sequencerKey: optional(felt),
  l1Rpc: optional(httpUrl),
  l1Header: headerList,
  l1Core: optional(ethereumAddress),
  maxBlockAge: optional(amount(2 ** 31 - 1)),

  maxKeys: setting(integer(1), 10_000),
  maxPageKb: setting(integer(1), 4096),
  maxHistoryBlocks: setting(integer(1, 4096), 256),
  maxCallSteps: setting(integer(1), 20_000_000),
  maxOperationCalls: setting(integer(0), 2000),
  maxUpstreamCalls: setting(integer(1), 64),
  maxReplyMb: setting(integer(1, 480), 64),
} as const;

type Table = Readonly<Record<string, Setting<unknown>>>;
export type SettingsOf<T extends Table> = { readonly [Name in keyof T]: T[Name]['fallback'] };
export type ClientSettings = SettingsOf<typeof CLIENT_SETTINGS>;

type Input<T> = T extends bigint ? FeltInput : T extends number ? number | string : T extends HostHeader ? string : T;
type Inputs<T> = T extends readonly (infer Item)[] ? Input<Item> | readonly Input<Item>[] : Input<T>;
/** Settings as a program gives them. */
export type InputOf<Settings> = { readonly [Name in keyof Settings]?: Inputs<Settings[Name]> | undefined };

/** Checks each setting by itself, and fills in the defaults. `label` names a setting in an error. */
export function readTable<T extends Table>(table: T, input: object, label: (name: string) => string): SettingsOf<T> {
  const given = new Map(Object.entries(input));
  const unknown = [...given.keys()].find((name) => !Object.hasOwn(table, name));
  if (unknown)
    throw badSetting(`There is no setting "${unknown}". The settings are: ${Object.keys(table).join(', ')}.`);
  return Object.fromEntries(
    Object.entries(table).map(([name, { read, fallback }]) => [
      name,
      given.get(name) == null ? fallback : read(given.get(name), label(name)),
    ]),
  ) as SettingsOf<T>;
}

export function readClientSettings(input: object): ClientSettings {
  const settings = completed(readTable(CLIENT_SETTINGS, input, (name) => `the \`${name}\` option`));
  if (settings.rpc.length === 0) throw badSetting('The `rpc` option needs the URL of a node: there is no default one.');
  return settings;
}

/** Fills in what follows from the other settings, and checks that they agree. */
export function completed<Given extends ClientSettings>(given: Given): Given {
  const network = given.network && NETWORKS[given.network];
  const settings: Given = {
    ...given,
    rpc: [...new Set(given.rpc)],
    chainId: given.chainId ?? network?.chainId,
    feeder: [...new Set(given.feeder.map((url) => (url === OFFICIAL && network ? network.feeder : url)))],
    sequencerKey: given.sequencerKey ?? network?.sequencerKey,
    l1Core: given.l1Core ?? network?.l1Core,
    maxBlockAge: (given.maxBlockAge ?? (given.feeder.length > 0 ? FEEDER_MAX_BLOCK_AGE : 0)) || undefined,
  };
  const conflict = conflictIn(settings, given);
  if (conflict) throw badSetting(conflict);
  return settings;
}

/** Each of these would otherwise leave the user believing in a protection that is not there. */
function conflictIn(settings: ClientSettings, given: ClientSettings): string | undefined {
  const { rpc, quorum, feeder, l1Rpc, network } = settings;
  const differentNodes = new Set(rpc.map((url) => url.replace(/\/+(\?|$)/, '$1'))).size;
  const unused = (headers: readonly HostHeader[], urls: readonly string[]): boolean =>
    headers.some((header) => !urls.some((url) => appliesTo(header, url, urls)));
  const conflicts: [found: unknown, message: string][] = [
    [feeder.includes(OFFICIAL), 'The `feeder` option "official" needs the `network` option, to say whose feeder.'],
    [
      feeder.length > 0 && settings.sequencerKey === undefined,
      'The `feeder` option needs the key to check against: the `sequencerKey` option or the `network` option.',
    ],
    [
      l1Rpc && !settings.l1Core,
      'The `l1Rpc` option needs the core contract to read: the `l1Core` option or the `network` option.',
    ],
    [
      given.sequencerKey !== undefined && feeder.length === 0,
      'The `sequencerKey` option does nothing without the `feeder` option.',
    ],
    [given.l1Core && !l1Rpc, 'The `l1Core` option does nothing without the `l1Rpc` option.'],
    [
      network && settings.chainId !== NETWORKS[network].chainId,
      `The \`chainId\` option is not that of the \`network\` option ${network}. Give only one of them.`,
    ],
    [
      settings.chainId !== undefined && rpc.length === 0,
      `The \`${network ? 'network' : 'chainId'}\` option needs the \`rpc\` option: there is no default node.`,
    ],
    [
      quorum && quorum > differentNodes,
      `The \`quorum\` option ${quorum} needs at least ${quorum} different URLs in the \`rpc\` option.`,
    ],
    [quorum && differentNodes < rpc.length, 'Two URLs in the `rpc` option are the same, and would vote twice.'],
    [unused(settings.rpcHeader, rpc), 'The `rpcHeader` option matches the host of no URL in the `rpc` option.'],
    [
      unused(settings.feederHeader, feeder),
      'The `feederHeader` option matches the host of no URL in the `feeder` option.',
    ],
    [
      unused(settings.l1Header, l1Rpc ? [l1Rpc] : []),
      'The `l1Header` option matches the host of no URL in the `l1Rpc` option.',
    ],
  ];
  return conflicts.find(([found]) => found)?.[1];
}

/** Those of `headers` that go to `url`. One with no host goes to the first of `all` alone, as it may be a key. */
export function headersFor(
  url: string,
  all: readonly string[],
  headers: readonly HostHeader[],
): Record<string, string> {
  return Object.fromEntries(
    headers.filter((header) => appliesTo(header, url, all)).map(({ name, value }) => [name, value]),
  );
}

function appliesTo(header: HostHeader, url: string, all: readonly string[]): boolean {
  const { host, hostname } = new URL(url);
  return header.host === undefined ? url === all[0] : header.host === host || header.host === hostname;
}
