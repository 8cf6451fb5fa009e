import { GatewayError } from './errors.js';
import { isObject } from './wire.js';

/** A misspelt option would otherwise be left out, and another block or other events be read in silence. */
export function checkOptions(options: unknown, names: string): void {
  if (options == null) return;
  const known = names.split(' ');
  const unknown = isObject(options) ? Object.keys(options).find((name) => !known.includes(name)) : null;
  if (unknown === undefined) return;
  const fault = unknown === null ? 'The options must be an object' : `There is no option ${JSON.stringify(unknown)}`;
  throw new GatewayError('BAD_USER_INPUT', `${fault}. The options are: ${known.join(', ')}.`);
}
