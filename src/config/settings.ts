import { NETWORKS } from '../anchor/networks.js';
import type { FeltInput } from '../core/felt.js';
import { FLAG_NAMES, FLAGS, type FlagName, flagOf, type Settings } from './flags.js';
import { badSetting, type RpcHeader } from './values.js';

const FEEDER_MAX_BLOCK_AGE = 600;
const PUBLIC_RATE_LIMIT = 100;

type Input<T> = T extends bigint ? FeltInput : T extends number ? number | string : T extends RpcHeader ? string : T;
type Inputs<T> = T extends readonly (infer Item)[] ? Input<Item> | readonly Input<Item>[] : Input<T>;

/** The flags, in camelCase. */
export type SettingsInput = { readonly [Name in FlagName]?: Inputs<Settings[Name]> | undefined };

/** Checks the settings, alone and together, and fills in the defaults. */
export function readSettings(input: Readonly<Record<string, unknown>>): Settings {
  const unknown = Object.keys(input).find((name) => !Object.hasOwn(FLAGS, name));
  if (unknown) throw badSetting(`There is no setting "${unknown}". The settings are the flags, in camelCase.`);
  const given = Object.fromEntries(
    FLAG_NAMES.map((name) => [
      name,
      input[name] == null ? FLAGS[name].fallback : FLAGS[name].read(input[name], flagOf(name)),
    ]),
  ) as Settings;

  const network = given.network && NETWORKS[given.network];
  const settings: Settings = {
    ...given,
    rpc: [...new Set(given.rpc)],
    chainId: given.chainId ?? network?.chainId,
    sequencerKey: given.sequencerKey ?? network?.sequencerKey,
    l1Core: given.l1Core ?? network?.l1Core,
    maxBlockAge: (given.maxBlockAge ?? (given.feeder ? FEEDER_MAX_BLOCK_AGE : 0)) || undefined,
    rateLimit: given.rateLimit ?? (/^(127\.|::1$|localhost$)/.test(given.host) ? 0 : PUBLIC_RATE_LIMIT),
  };
  const conflict = conflictIn(settings, given);
  if (conflict) throw badSetting(conflict);
  return settings;
}

/** Each of these would otherwise leave an operator believing in a protection that is not there. */
function conflictIn(settings: Settings, given: Settings): string | undefined {
  const { rpc, quorum, feeder, l1Rpc } = settings;
  if (feeder && settings.sequencerKey === undefined)
    return '--feeder needs the key to check against: --sequencer-key or --network.';
  if (l1Rpc && !settings.l1Core) return '--l1-rpc needs the core contract to read: --l1-core or --network.';
  if (given.sequencerKey !== undefined && !feeder) return '--sequencer-key does nothing without --feeder.';
  if (given.l1Core && !l1Rpc) return '--l1-core does nothing without --l1-rpc.';
  if (settings.network && settings.chainId !== NETWORKS[settings.network].chainId)
    return `--chain-id is not that of --network ${settings.network}. Give only one of them.`;
  if (settings.metricsPort && settings.metricsPort === settings.port) return '--metrics-port must differ from --port.';
  if (given.chainId !== undefined && rpc.length === 0) return '--chain-id needs --rpc: there is no default node.';
  if (settings.network && rpc.length === 0) return '--network needs --rpc: there is no default node.';
  if (quorum && quorum > new Set(rpc.map(withoutTrailingSlash)).size) {
    return `--quorum ${quorum} needs at least ${quorum} different --rpc URLs.`;
  }
  if (quorum && new Set(rpc.map(withoutTrailingSlash)).size < rpc.length)
    return 'Two --rpc URLs are the same, and would vote twice.';
  if (settings.rpcHeader.some((header) => !rpc.some((url) => appliesTo(header, url, rpc)))) {
    return 'An --rpc-header matches the host of no --rpc URL.';
  }
  return undefined;
}

function withoutTrailingSlash(url: string): string {
  return url.replace(/\/+(\?|$)/, '$1');
}

export function headersFor(url: string, { rpc, rpcHeader }: Settings): Record<string, string> {
  return Object.fromEntries(
    rpcHeader.filter((header) => appliesTo(header, url, rpc)).map(({ name, value }) => [name, value]),
  );
}

function appliesTo(header: RpcHeader, url: string, all: readonly string[]): boolean {
  const { host, hostname } = new URL(url);
  return header.host === undefined ? url === all[0] : header.host === host || header.host === hostname;
}
