import { joined } from '../core/work.js';

/** The part of `fetch` that we use. The platform's fits it, and a replacement need offer no more. */
export type Fetch = (url: string, init: FetchInit) => Promise<FetchResponse>;

export interface FetchInit {
  readonly method: 'GET' | 'POST';
  readonly headers: Record<string, string>;
  readonly body?: string;
  readonly redirect: 'manual';
  readonly signal: AbortSignal;
}

export interface FetchResponse {
  readonly status: number;
  readonly headers: { get(name: string): string | null };
  readonly body: {
    getReader(): { read(): Promise<{ value?: Uint8Array | undefined }>; cancel(): Promise<unknown> };
  } | null;
}

/** Makes a reply into a value. `shorten` is given each part as it arrives, and `parse` all that it left. */
export interface ReplyParser {
  shorten?(part: Uint8Array, signal: AbortSignal): Promise<Uint8Array>;
  parse(bytes: Uint8Array, signal: AbortSignal): Promise<unknown>;
}

/** Undefined once the body passes `limit`. A Response's own methods take no limit, and would hold any gzip bomb. */
export async function readBody(
  { body }: FetchResponse,
  limit: number,
  shorten?: (part: Uint8Array) => Promise<Uint8Array> | undefined,
): Promise<Uint8Array | undefined> {
  const reader = body?.getReader();
  const parts: Uint8Array[] = [];
  let size = 0;
  for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
    size += part.value.length;
    if (size > limit) return void reader?.cancel().catch(() => undefined);
    parts.push((await shorten?.(part.value)) ?? part.value);
  }
  return joined(parts);
}

/** `fetch` refuses a URL that holds credentials, and quotes them in its error. This moves them into a header. */
export function withoutCredentials(given: string): { url: URL; headers: Record<string, string> } {
  const url = new URL(given, globalThis.location?.href);
  const pair = `${url.username}:${url.password}`;
  Object.assign(url, { username: '', password: '', hash: '' });
  // btoa takes a character for each byte, which is what `unescape` gives for percent-encoded UTF-8.
  return { url, headers: pair === ':' ? {} : { authorization: `Basic ${btoa(unescape(pair))}` } };
}
