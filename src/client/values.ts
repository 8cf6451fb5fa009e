// Each reader takes a value as typed on a command line or as given by a program. None quotes a URL or a header.
import { GatewayError } from '../core/errors.js';
import { type Felt, parseFelt, shortString } from '../core/felt.js';

export type Reader<T> = (value: unknown, label: string) => T;

export interface Setting<T> {
  readonly read: Reader<T>;
  readonly fallback: T;
  /** Set for a list: what divides its items in one text. */
  readonly separator?: RegExp;
}

export const BETWEEN_ITEMS = /[\s,]+/;

export function setting<T>(read: Reader<T>, fallback: T): Setting<T> {
  return { read, fallback };
}

export function optional<T>(read: Reader<T>): Setting<T | undefined> {
  return { read, fallback: undefined };
}

export function list<T>(readOne: Reader<T>, separator = BETWEEN_ITEMS): Setting<readonly T[]> {
  return { read: (given, label) => [given].flat().map((one) => readOne(one, label)), fallback: [], separator };
}

/** Several URLs in one text are divided for a program too, as it may pass on a variable of its own. */
export function urlList(readOne: Reader<string>): Setting<readonly string[]> {
  const urls = list(readOne);
  const divided = (given: unknown): string[] => [given].flat().flatMap((one) => String(one).trim().split(BETWEEN_URLS));
  return { ...urls, read: (given, label) => urls.read(divided(given), label) };
}

export function badSetting(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message.replace(/^the /, 'The '));
}

export function integer(min: number, max = 2 ** 31 - 1): Reader<number> {
  return (value, label) => {
    const number = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max) return number;
    throw badSetting(`${label} must be a whole number from ${min} to ${max}.`);
  };
}

/** For a size or a time that may have a fraction. */
export function amount(max: number, min = 0): Reader<number> {
  return (value, label) => {
    const number = typeof value === 'string' && /^\s*\d*\.?\d+\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && number >= min && number <= max) return number;
    throw badSetting(`${label} must be a number from ${min} to ${max}.`);
  };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Reader<Choice> {
  return (value, label) => {
    const choice = choices.find((known) => known === String(value).trim().toLowerCase());
    if (!choice) throw badSetting(`${label} must be one of: ${choices.join(', ')}.`);
    return choice;
  };
}

/** Where one URL of a list ends. Two that were read as one would send the second one's key to the first one's host. */
const BETWEEN_URLS = /[,;|]*\s[\s,;|]*|(?:[,;|]+|\\n)(?=https?:\/\/)/i;

export const httpUrl: Reader<string> = (value, label) => {
  if (BETWEEN_URLS.test(String(value).trim())) throw badSetting(`${label} takes one URL, with no space in it.`);
  const given = String(value).trim();
  // In a page, a path names its own server.
  const url = URL.parse(given, given.startsWith('/') ? globalThis.location?.href : undefined);
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw badSetting(`${label} must be an http:// or https:// URL.`);
  url.hash = '';
  return url.href;
};

/** A felt, or the text that it spells. */
export const chainId: Reader<Felt> = (value, label) => {
  const name = typeof value === 'string' && /^\s*([a-z][\w -]{0,30}?)\s*$/i.exec(value)?.[1];
  return name ? shortString(name) : parseFelt(value, label);
};

export const felt: Reader<Felt> = (value, label) => parseFelt(value, label);

export const ethereumAddress: Reader<string> = (value, label) => {
  const given = String(value).trim();
  if (!/^0x[0-9a-f]{40}$/i.test(given)) throw badSetting(`${label} must be an Ethereum address: 0x and 40 hex digits.`);
  return given;
};

export interface HostHeader {
  readonly host: string | undefined;
  readonly name: string;
  readonly value: string;
}

const HEADER_START = String.raw`(?:([\w.:[\]-]+)=)?([\w!#$%&'*+.^|~-]+):`;
// The HTTP client sets these itself, and refuses a request that has them.
const RESERVED_HEADERS = ['connection', 'content-length', 'expect', 'keep-alive', 'transfer-encoding', 'upgrade'];

/** A header's value may hold commas, so in a list only a new line, or a comma before another header, divides it. */
const BEFORE_HEADER = new RegExp(`\\r?\\n|,(?=\\s*${HEADER_START.replaceAll(/\((?!\?)/g, '(?:')})`);

const header: Reader<HostHeader> = (given, label) => {
  const [, host, name, value] = new RegExp(`^\\s*${HEADER_START}([\\t -~]*)$`).exec(String(given)) ?? [];
  if (!name || value === undefined)
    throw badSetting(`${label} must look like 'Name: value' or 'HOST=Name: value', in ASCII.`);
  if (RESERVED_HEADERS.includes(name.toLowerCase())) throw badSetting(`${label} cannot set ${name}.`);
  return { host: host?.toLowerCase(), name: name.toLowerCase(), value: value.trim() };
};

export const headerList = list(header, BEFORE_HEADER);
