// Readers of the settings that only a gateway has. None quotes a URL or a key.
import { badSetting, httpUrl, type Reader } from '../client/values.js';
import { type Felt, parseKey } from '../core/felt.js';

export const text: Reader<string> = (value, flag) => {
  if (typeof value !== 'string' || value.trim() === '') throw badSetting(`${flag} must not be empty.`);
  return value.trim();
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

export const address: Reader<Felt> = (value, flag) => parseKey(value, flag);

export const onOrOff: Reader<boolean> = (value, flag) => {
  const given = String(value).trim();
  if (/^(true|on|yes|1)$/i.test(given)) return true;
  if (/^(false|off|no|0)$/i.test(given)) return false;
  throw badSetting(`${flag} must be true or false.`);
};

/** 'personal' is the command's default: on for callers on this machine, if nothing suggests a proxy. */
export const forwarding: Reader<boolean | 'personal'> = (value, flag) =>
  value === 'personal' ? value : onOrOff(value, flag);
