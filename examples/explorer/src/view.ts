// From a URL's query to the view that it names.
import { type Failure, failureOf } from './failure.js';
import { InputError, readFelt, readHeight, readKey } from './input.js';

export const TABS = ['tokens', 'storage', 'events', 'functions'] as const;
const MAX_TOKENS = 20;

export interface ContractView {
  readonly page: 'contract';
  readonly address: bigint;
  readonly tab: (typeof TABS)[number];
  /** The block to read. By default, the newest. */
  readonly at: number | undefined;
  /** Tokens beside the network's own. */
  readonly tokens: readonly bigint[];
  /** The first key of the page of storage, and that page's number. */
  readonly from: bigint;
  readonly pageNumber: number;
  /** The last block of the page of events. */
  readonly to: number | undefined;
  readonly call: { readonly name: string; readonly args: readonly string[]; readonly raw: boolean } | undefined;
  /** What the open proof is of: a slot of this contract, or its balance in a token. */
  readonly slot: bigint | undefined;
  readonly balance: bigint | undefined;
}

export type View =
  | { readonly page: 'home' | 'settings' }
  | { readonly page: 'search'; readonly text: string }
  | { readonly page: 'block'; readonly id: number | bigint }
  | { readonly page: 'transaction'; readonly hash: bigint }
  | { readonly page: 'invalid'; readonly failure: Failure }
  | ContractView;

export function viewOf(query: URLSearchParams): View {
  const [address, block, hash, text] = ['address', 'block', 'tx', 'q'].map((name) => query.get(name));
  try {
    if (query.has('settings')) return { page: 'settings' };
    if (address) return contractView(readKey(address, 'an address'), query);
    if (hash) return { page: 'transaction', hash: readFelt(hash, 'a transaction hash') };
    if (block) return { page: 'block', id: /^0x/i.test(block) ? readFelt(block, 'a block hash') : readHeight(block) };
    return text ? { page: 'search', text } : { page: 'home' };
  } catch (error) {
    return { page: 'invalid', failure: failureOf(error) };
  }
}

export function checkTokenCount(count: number): void {
  if (count > MAX_TOKENS) throw new InputError(`A page can have ${MAX_TOKENS} added tokens at most.`);
}

function contractView(address: bigint, query: URLSearchParams): ContractView {
  function optional<Value>(name: string, read: (text: string) => Value): Value | undefined {
    const text = query.get(name);
    return text ? read(text) : undefined;
  }
  const tokens =
    query
      .get('tokens')
      ?.split(/[\s,]+/)
      .filter(Boolean) ?? [];
  checkTokenCount(tokens.length);
  const args: string[] = [];
  while (query.has(`arg${args.length}`)) args.push(query.get(`arg${args.length}`) as string);
  return {
    page: 'contract',
    address,
    tab: TABS.find((tab) => tab === query.get('tab')) ?? 'tokens',
    at: optional('at', readHeight),
    tokens: tokens.map((token) => readKey(token, "a token's address")),
    from: optional('from', (text) => readKey(text, "a slot's key")) ?? 0n,
    pageNumber: optional('page', (text) => Number(readFelt(text, 'a page number', 2n ** 32n))) || 1,
    to: optional('to', readHeight),
    call: optional('call', (name) => ({ name, args, raw: query.has('raw') })),
    slot: optional('slot', (text) => readKey(text, "a slot's key")),
    balance: optional('balance', (text) => readKey(text, "a token's address")),
  };
}
