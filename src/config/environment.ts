import { badSetting } from '../client/values.js';
import { FLAG_NAMES, FLAGS, type FlagName, flagOf, variableOf } from './flags.js';

/** Without one of these, the gateway would serve made-up data, trust more or let more in, and look as if all were well. */
const VITAL: readonly FlagName[] = [
  'rpc',
  'network',
  'chainId',
  'checkpoint',
  'quorum',
  'feeder',
  'l1Rpc',
  'apiKey',
  'allowList',
  'corsOrigin',
  'jsonRpc',
  'forward',
];

/** Adds what PROOFGATE_* variables say of the settings that `flags` leave out. */
export function withEnvironment(
  flags: Readonly<Record<string, unknown>>,
  environment: NodeJS.ProcessEnv,
  warn: (message: string) => void = () => {},
): Record<string, unknown> {
  const given = { ...flags };
  for (const name of FLAG_NAMES) {
    const value = environment[variableOf(name)];
    if (value === undefined || given[name] !== undefined) continue;
    const { read, separator } = FLAGS[name];
    const items = (separator ? value.split(separator) : [value]).filter((item) => item.trim());
    if (items.length === 0) {
      if (!VITAL.includes(name)) continue;
      throw badSetting(
        `${variableOf(name)} is set but empty. Give it a value, or unset it to run without ${flagOf(name)}.`,
      );
    }
    given[name] = separator ? items : value.trim();
    // Checked here so that the error names the variable: Kubernetes, for one, may set PROOFGATE_PORT unasked.
    read(given[name], `${variableOf(name)} (${flagOf(name)})`);
  }

  const known = FLAG_NAMES.map(variableOf);
  for (const variable of Object.keys(environment)) {
    if (!/^PROOFGATE_/i.test(variable) || known.includes(variable)) continue;
    const meant = FLAG_NAMES.find((name) => stemOf(variableOf(name)) === stemOf(variable));
    const problem = `${variable} is not a setting.${meant ? ` Did you mean ${variableOf(meant)}?` : ''}`;
    if (meant && VITAL.includes(meant) && given[meant] === undefined) throw badSetting(problem);
    warn(`${problem} It is ignored.`);
  }
  return given;
}

/** What is left of a name without the ways in which people vary it. */
function stemOf(variable: string): string {
  return variable
    .toUpperCase()
    .replace(/^PROOFGATE_(STARKNET_)?|_/g, '')
    .replace(/(URL|URI|ENDPOINT|FILE|PATH|GATEWAY)?S?\d*$/, '')
    .replace(/^(NODE|JSONRPC)$/, 'RPC');
}
