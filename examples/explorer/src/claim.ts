import { Failure } from './client.js';
import { formatAmount, padKey, shorten, toHex } from './format.js';
import type { HeadFragment } from './generated/graphql.js';
import type { Snapshot } from './use-live.js';

/** A value that the gateway gave, for the browser to check. */
export interface Claim {
  readonly title: string;
  readonly block: HeadFragment;
  readonly address: string;
  /** A u256 in a map, or one raw slot. */
  readonly place: { readonly variable: string; readonly owner: string } | { readonly key: string };
  readonly value: bigint;
  format(value: bigint): string;
}

const BALANCES_BY_LAYOUT = new Map([
  ['starkgate', 'ERC20_balances'],
  ['underscore', '_balances'],
  ['circle', 'balances'],
]);

/** Undefined for a token with no balance to check, or with a layout that this page does not know. */
export function balanceClaim({ block, owner, tokens }: Snapshot, index: number): Claim | undefined {
  const token = tokens[index];
  if (!token || token.holding instanceof Failure) return undefined;
  const { address, holding } = token;
  const variable = BALANCES_BY_LAYOUT.get(holding.layout);
  if (!variable) return undefined;
  return {
    title: `Balance of ${owner} in token ${address}`,
    block,
    address,
    place: { variable, owner },
    value: BigInt(holding.balanceOf),
    format: (value) => formatAmount(value, holding.decimals),
  };
}

export function slotClaim(block: HeadFragment, address: string, slot: { key: string; value: string }): Claim {
  return {
    title: `Slot ${shorten(padKey(slot.key))} of contract ${shorten(address)}`,
    block,
    address,
    place: { key: slot.key },
    value: BigInt(slot.value),
    format: toHex,
  };
}
