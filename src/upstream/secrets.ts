import type { Endpoint } from './endpoint.js';

/** Parts of a URL or a header that are no secret, and that an honest message may need. */
const COMMON_WORD = /^(starknet|version|mainnet|sepolia|testnet|bearer|basic|v\d[\d_.]*|.{0,3})$/i;
const MAX_ERROR_DEPTH = 200;

/** A node's error with no URL in it, and no part of the node's own URL or headers: providers echo API keys. */
export function withoutSecrets(error: unknown, endpoint: Endpoint): unknown {
  const { url, headers } = endpoint.address();
  const values = Object.values(headers);
  const logins = values.flatMap(
    (value) => /^Basic ((?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?)$/.exec(value)?.[1] ?? [],
  );
  const secrets = [
    url.host,
    url.hostname,
    ...url.hostname.split('.').filter((label) => label.length >= 16),
    ...`${url.pathname}${url.search}`.split(/[/?&]/).flatMap((part) => [part, part.replace(/^[^=]*=/, '')]),
    ...values.flatMap((value) => value.split(/[\s=;,]+/)),
    ...logins.flatMap((login) => atob(login.replaceAll('_', '/')).split(':')),
  ]
    .flatMap((secret) => [secret, unescape(secret)])
    .filter((secret) => !COMMON_WORD.test(secret))
    .sort((a, b) => b.length - a.length);
  const clean = (text: string): string =>
    secrets.reduce((left, secret) => left.replaceAll(secret, '…'), text.replace(/\b(http|ws)s?:\/\/\S*/gi, '…'));
  const walk = (value: unknown, depth: number): unknown => {
    if (typeof value === 'string') return clean(value);
    if (typeof value !== 'object' || value === null) return value;
    if (depth > MAX_ERROR_DEPTH) return '…';
    if (Array.isArray(value)) return value.map((item) => walk(item, depth + 1));
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [clean(name), walk(item, depth + 1)]));
  };
  return walk(error, 0);
}
