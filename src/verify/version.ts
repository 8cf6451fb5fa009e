import { malformed } from '../core/wire.js';

/** The newest Starknet version whose formulas we have checked. */
export const NEWEST_KNOWN_VERSION = '0.14.4';

/** The first blocks have an empty version. The text is hashed as one felt, so it ends at 31 characters. */
export function wireVersion(value: unknown, where: string): string {
  if (typeof value !== 'string' || value.length > 31 || !/^(\d+(\.\d+)*([-+][\w.]+)?)?$/.test(value)) {
    throw malformed(where, 'a Starknet version such as 0.14.1');
  }
  return value;
}

/** Whether a block of this version may use formulas that this release does not know. A lying node can claim any. */
export function isNewerThanKnown(version: string): boolean {
  return isOlder(NEWEST_KNOWN_VERSION, version);
}

export function isOlder(version: string, than: string): boolean {
  const [ours, theirs] = [parts(version), parts(than)];
  for (let index = 0; index < Math.max(ours.length, theirs.length); index++) {
    const difference = (ours[index] ?? 0) - (theirs[index] ?? 0);
    if (difference !== 0) return difference < 0;
  }
  return false;
}

function parts(version: string): number[] {
  return version
    .replace(/[-+].*/, '')
    .split('.')
    .map(Number);
}
