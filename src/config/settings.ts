import { completed, type InputOf, readTable } from '../client/settings.js';
import { badSetting } from '../client/values.js';
import { GatewayError } from '../core/errors.js';
import { FLAGS, flagOf, type Settings, withFlagNames } from './flags.js';

const PUBLIC_RATE_LIMIT = 100;

/** The flags, in camelCase. */
export type SettingsInput = InputOf<Settings>;

export function isLoopback(host: string): boolean {
  return /^((::ffff:)?127(\.\d+){1,3}|::1|\[::1\]|localhost)$/i.test(host);
}

/** Checks the settings, alone and together, and fills in the defaults. */
export function readSettings(input: Readonly<Record<string, unknown>>): Settings {
  const given = readTable(FLAGS, input, flagOf);
  if (given.metricsPort && given.metricsPort === given.port)
    throw badSetting('--metrics-port must differ from --port.');
  const rateLimit = given.rateLimit ?? (isLoopback(given.host) ? 0 : PUBLIC_RATE_LIMIT);
  try {
    return completed({ ...given, rateLimit, jsonRpc: given.jsonRpc ?? given.allowList === undefined });
  } catch (error) {
    throw error instanceof GatewayError ? badSetting(withFlagNames(error.message)) : error;
  }
}
