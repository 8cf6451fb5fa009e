// Each reader takes a value as typed on a command line or as given by a program. None quotes a URL or a header.
import { GatewayError } from '../core/errors.js';
import { type Felt, parseFelt, parseKey } from '../core/felt.js';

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
export function amount(max: number): Reader<number> {
  return (value, flag) => {
    const number = typeof value === 'string' && /^\s*\d*\.?\d+\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && number >= 0 && number <= max) return number;
    throw badSetting(`${flag} must be a number from 0 to ${max}.`);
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

export const httpUrl: Reader<string> = (value, flag) => {
  const url = URL.parse(String(value).trim());
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw badSetting(`${flag} must be an http:// or https:// URL.`);
  url.hash = '';
  return url.href;
};

export const origin: Reader<string> = (value, flag) => {
  const given = text(value, flag);
  return given === '*' || given === 'none' ? given : new URL(httpUrl(given, flag)).origin;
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

/** A header's value may hold commas, so in a list only one that begins another header divides it. */
export const BEFORE_HEADER = new RegExp(`,(?=\\s*${HEADER_START.replaceAll(/\((?!\?)/g, '(?:')})`);

export const rpcHeader: Reader<RpcHeader> = (given, flag) => {
  const [, host, name, value] = new RegExp(`^\\s*${HEADER_START}([\\t -~]*)$`).exec(String(given)) ?? [];
  if (!name || value === undefined)
    throw badSetting(`${flag} must look like 'Name: value' or 'HOST=Name: value', in ASCII.`);
  if (RESERVED_HEADERS.includes(name.toLowerCase())) throw badSetting(`${flag} cannot set ${name}.`);
  return { host: host?.toLowerCase(), name: name.toLowerCase(), value: value.trim() };
};
