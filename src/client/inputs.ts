// Checks what a caller passes to the client. Each error names the argument.
import type { EventChoices } from '../blocks/query.js';
import { GatewayError } from '../core/errors.js';
import { type FeltInput, MAX_KEY, parseFelt, parseKey } from '../core/felt.js';
import { checkOptions } from '../core/options.js';
import { isObject } from '../core/wire.js';
import type { BlockName } from '../state/finder.js';
import type { HistoryRequest } from '../state/history.js';
import type { PageRequest, Position } from '../state/pages.js';

export const DEFAULT_FIRST = 100;
const MAX_FIRST = 1000;
/** Any time since 2001 in milliseconds. Taken for seconds, it would name the head. */
const LIKE_MILLISECONDS = 1e12;

/** A block, named in exactly one way. `time` is a Date, or seconds since 1970. */
export type BlockRef =
  | 'latest'
  | 'l1_accepted'
  | { readonly tag: 'LATEST' | 'L1_ACCEPTED' }
  | { readonly number: number }
  | { readonly hash: FeltInput }
  | { readonly time: Date | number };

export interface PageOptions {
  /** The lowest and highest key, both inclusive. */
  readonly from?: FeltInput | null | undefined;
  readonly to?: FeltInput | null | undefined;
  /** The most items to give, from 1 to 1,000. The default is 100. */
  readonly first?: number | null | undefined;
  /** The `next` of the page before. It holds under the same trie root only. */
  readonly after?: Position | undefined;
}

/** Some slots of one contract. */
export interface StorageKeys {
  readonly address: FeltInput;
  readonly keys: readonly FeltInput[];
}

export interface HistoryOptions {
  readonly fromBlock: number;
  /** Inclusive. The default is the block being read. */
  readonly toBlock?: number | null | undefined;
  readonly first?: number | null | undefined;
}

export interface EventOptions extends EventChoices, HistoryOptions {}

export function badInput(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message);
}

export function parseBlockRef(at: BlockRef | null | undefined): BlockName {
  if (at == null || at === 'latest') return 'latest';
  const given = isObject(at) ? Object.entries(at).filter(([, value]) => value != null) : [['tag', at]];
  const [kind, value]: unknown[] = given.length === 1 ? (given[0] as unknown[]) : [];
  const tag = kind === 'tag' && String(value).toLowerCase();
  if (tag === 'latest' || tag === 'l1_accepted') return tag;
  if (kind === 'number') return { number: checkHeight(value, 'block number') };
  if (kind === 'hash') return { hash: parseFelt(value, 'block hash') };
  if (kind !== 'time')
    throw badInput("Invalid block: expected 'latest', 'l1_accepted', { number }, { hash } or { time }.");
  // Not `instanceof`, as a Date may come from another realm.
  const isDate = Object.prototype.toString.call(value) === '[object Date]';
  const time = isDate ? Number(value) / 1000 : value;
  if (typeof time !== 'number' || !Number.isFinite(time) || time >= LIKE_MILLISECONDS)
    throw badInput('Invalid time: expected a Date, or seconds (not milliseconds) since 1970.');
  return { time: Math.floor(time) };
}

export function checkHeight(number: unknown, what: string): number {
  if (typeof number !== 'number' || !Number.isSafeInteger(number))
    throw badInput(`Invalid ${what}: expected a whole number.`);
  if (number < 0) throw badInput(`Invalid ${what} ${number}: it is negative.`);
  return number;
}

export function checkFirst(first: number | null | undefined): number {
  if (first == null) return DEFAULT_FIRST;
  if (!Number.isInteger(first) || first < 1) throw badInput(`Invalid first ${first}: ask for at least 1.`);
  if (first > MAX_FIRST) throw new GatewayError('LIMIT_EXCEEDED', `\`first\` is ${first}; the limit is ${MAX_FIRST}.`);
  return first;
}

export function parseKeys(keys: readonly FeltInput[], what: string): bigint[] {
  if (!Array.isArray(keys)) throw badInput(`Invalid list: expected an array, with one ${what} in each item.`);
  return keys.map((key) => parseKey(key, what));
}

export function parseStorage(storage: readonly StorageKeys[]): { address: bigint; keys: bigint[] }[] {
  if (!Array.isArray(storage)) throw badInput('Invalid storage: expected an array of { address, keys }.');
  return storage.map((entry) => ({ address: parseKey(entry?.address, 'address'), keys: parseKeys(entry.keys, 'key') }));
}

export function parsePage(options: PageOptions): PageRequest {
  checkOptions(options, 'from to first after');
  const from = parseKey(options.from ?? 0n, '`from`');
  const to = parseKey(options.to ?? MAX_KEY, '`to`');
  if (from > to) throw badInput('Invalid range: `from` is above `to`.');
  const after = options.after && { roots: options.after.roots, key: parseKey(options.after.key, '`after`') };
  return { from, to, first: checkFirst(options.first), after };
}

export function parseHistory({ fromBlock, toBlock, first }: HistoryOptions): HistoryRequest {
  if (toBlock != null && toBlock < fromBlock) {
    throw badInput(`Invalid window: toBlock ${toBlock} is before fromBlock ${fromBlock}.`);
  }
  return {
    fromBlock: checkHeight(fromBlock, 'fromBlock'),
    toBlock: toBlock == null ? undefined : checkHeight(toBlock, 'toBlock'),
    first: checkFirst(first),
  };
}
