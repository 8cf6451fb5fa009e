// Reads what people type or paste, and says plainly what is wrong with it.

const PRIME = 2n ** 251n + 17n * 2n ** 192n + 1n;
export const KEY_SPACE = 2n ** 251n;
const MAX_LENGTH = 200;
export const MAX_BLOCK = 2n ** 31n - 1n;

export class InputError extends Error {
  readonly code = 'BAD_USER_INPUT';
}

export function quoted(text: string): string {
  return `“${text.length > 80 ? `${text.slice(0, 80)}…` : text}”`;
}

/** Drops what comes along with a copied number: quotes, spaces around it, a leading #, and commas between thousands. */
export function tidy(text: string): string {
  const bare = text
    .replace(/["'“”]/g, '')
    .trim()
    .replace(/^#/, '');
  return /^\d{1,3}(,\d{3})+$/.test(bare) ? bare.replaceAll(',', '') : bare;
}

/** `what` is such as "an address". */
export function readFelt(text: string, what: string, limit = PRIME): bigint {
  const digits = tidy(text);
  const refusal = (cause: string): Error => new InputError(`${quoted(text.trim())} is not ${what}. ${cause}`);
  if (digits === '') throw new InputError(`Enter ${what}.`);
  if (!/^(0x[\da-f]+|\d+)$/i.test(digits)) {
    if (/^[\da-f]+$/i.test(digits)) throw refusal('Hex needs 0x in front.');
    if (/…|\.\.\./.test(digits)) throw refusal('It is shortened: copy the whole of it.');
    throw refusal('Write 0x and hex digits, or a decimal number.');
  }
  if (digits.length > MAX_LENGTH || BigInt(digits) >= limit) throw refusal('It is too large.');
  return BigInt(digits);
}

export function readKey(text: string, what: string): bigint {
  return readFelt(text, what, KEY_SPACE);
}

export function readHeight(text: string): number {
  return Number(readFelt(text, 'a block number', MAX_BLOCK + 1n));
}

/** The URL of a gateway's `route`. People paste the one that they have, such as that of GraphiQL, with its `?key=`. */
export function gatewayUrl(given: string, route = ''): string {
  const url = URL.parse(given.trim());
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new InputError("A gateway's URL starts with http:// or https://.");
  }
  url.pathname = url.pathname.replace(/(\/graphql|\/rpc(\/v0_\d+)?)?\/*$/, `/${route}`);
  url.searchParams.delete('query');
  return url.href;
}
