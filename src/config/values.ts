// Each reader takes a value as typed on a command line or as given by a program. None quotes a URL or a header.
import { GatewayError } from '../core/errors.js';
import { type Felt, parseFelt, parseKey, shortString } from '../core/felt.js';

export type Reader<T> = (value: unknown, flag: string) => T;

export function badSetting(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message);
}

export function integer(min: number, max = 2 ** 31 - 1): Reader<number> {
  return (value, flag) => {
    const number = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max) return number;
    throw badSetting(`${flag} must be a whole number from ${min} to ${max}.`);
  };
}

/** For a size or a time that may have a fraction. */
export function amount(max: number, min = 0): Reader<number> {
  return (value, flag) => {
    const number = typeof value === 'string' && /^\s*\d*\.?\d+\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && number >= min && number <= max) return number;
    throw badSetting(`${flag} must be a number from ${min} to ${max}.`);
  };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Reader<Choice> {
  return (value, flag) => {
    const choice = choices.find((known) => known === String(value).trim().toLowerCase());
    if (!choice) throw badSetting(`${flag} must be one of: ${choices.join(', ')}.`);
    return choice;
  };
}

export const text: Reader<string> = (value, flag) => {
  if (typeof value !== 'string' || value.trim() === '') throw badSetting(`${flag} must not be empty.`);
  return value.trim();
};

/** Where one URL of a list ends. Two that were read as one would send the second one's key to the first one's host. */
export const BETWEEN_URLS = /[,;|]*\s[\s,;|]*|(?:[,;|]+|\\n)(?=https?:\/\/)/i;

export const httpUrl: Reader<string> = (value, flag) => {
  if (BETWEEN_URLS.test(String(value).trim())) throw badSetting(`${flag} takes one URL, with no space in it.`);
  const url = URL.parse(String(value).trim());
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw badSetting(`${flag} must be an http:// or https:// URL.`);
  url.hash = '';
  return url.href;
};

export const origin: Reader<string> = (value, flag) => {
  const given = text(value, flag);
  if (given === '*' || given === 'none') return given;
  const { origin } = new URL(httpUrl(given, flag));
  if (origin.replace('//*.', '').includes('*')) {
    throw badSetting(`${flag} may have a * only in place of the subdomain, as in https://*.example.com.`);
  }
  return origin;
};

/** A database's address in any other form would become a folder, with the password in its name. */
export const storePlace: Reader<string> = (value, flag) => {
  const given = text(value, flag);
  const database =
    /:\/\/|^(jdbc|postgres(ql)?):|(^|[\s;'"])(host(addr)?|server|dbname|database|user|password|service)\s*=|^[^/\\]*:[^/\\]*@/i;
  if (/^postgres(ql)?:\/\//i.test(given) || !database.test(given)) return given;
  throw badSetting(`${flag} looks like a database's address. Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE.`);
};

export const apiKey: Reader<string> = (value, flag) => {
  const given = text(value, flag);
  if (!/^[!-~]+$/.test(given)) throw badSetting(`${flag} must be ASCII, with no spaces.`);
  return given;
};

/** A felt, or the text that it spells. */
export const chainId: Reader<Felt> = (value, flag) => {
  const name = typeof value === 'string' && /^\s*([a-z][\w -]{0,30}?)\s*$/i.exec(value)?.[1];
  return name ? shortString(name) : parseFelt(value, flag);
};

export const felt: Reader<Felt> = (value, flag) => parseFelt(value, flag);

export const address: Reader<Felt> = (value, flag) => parseKey(value, flag);

export const ethereumAddress: Reader<string> = (value, flag) => {
  const given = String(value).trim();
  if (!/^0x[0-9a-f]{40}$/i.test(given)) throw badSetting(`${flag} must be an Ethereum address: 0x and 40 hex digits.`);
  return given;
};

export interface RpcHeader {
  readonly host: string | undefined;
  readonly name: string;
  readonly value: string;
}

const HEADER_START = String.raw`(?:([\w.:[\]-]+)=)?([\w!#$%&'*+.^|~-]+):`;
// The HTTP client sets these itself, and refuses a request that has them.
const RESERVED_HEADERS = ['connection', 'content-length', 'expect', 'keep-alive', 'transfer-encoding', 'upgrade'];

/** A header's value may hold commas, so in a list only a new line, or a comma before another header, divides it. */
export const BEFORE_HEADER = new RegExp(`\\r?\\n|,(?=\\s*${HEADER_START.replaceAll(/\((?!\?)/g, '(?:')})`);

export const rpcHeader: Reader<RpcHeader> = (given, flag) => {
  const [, host, name, value] = new RegExp(`^\\s*${HEADER_START}([\\t -~]*)$`).exec(String(given)) ?? [];
  if (!name || value === undefined)
    throw badSetting(`${flag} must look like 'Name: value' or 'HOST=Name: value', in ASCII.`);
  if (RESERVED_HEADERS.includes(name.toLowerCase())) throw badSetting(`${flag} cannot set ${name}.`);
  return { host: host?.toLowerCase(), name: name.toLowerCase(), value: value.trim() };
};
