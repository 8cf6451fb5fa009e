// Some lists are as long as the chain makes them, which admission cannot know. It prices a usual length, and whatever
// goes beyond that is counted here, before the executor starts on it.
import type { GraphQLResolveInfo } from 'graphql';
import { GatewayError } from '../core/errors.js';
import type { Context } from './context.js';
import { costOfItem } from './price.js';

interface Account {
  spent: number;
  readonly prices: Map<unknown, number>;
}

// The executor makes its variables anew for each run of a query and for each event of a subscription.
const accounts = new WeakMap<object, Account>();

/** Gives `items` back, unless resolving them would take the operation too far past its price. */
export function counted<T>(
  items: readonly T[],
  usual: number,
  context: Context,
  info: GraphQLResolveInfo,
): readonly T[] {
  if (items.length <= usual) return items;
  const account = accounts.get(info.variableValues) ?? { spent: 0, prices: new Map() };
  accounts.set(info.variableValues, account);
  const each = account.prices.get(info.fieldNodes) ?? 1 + costOfItem(info);
  account.prices.set(info.fieldNodes, each);
  account.spent += (items.length - usual) * each;
  const limit = context.gateway.maxCost;
  if (account.spent <= limit) return items;
  throw new GatewayError(
    'LIMIT_EXCEEDED',
    `The lists in this answer cost over ${limit} more than usual (--max-cost). Ask for a smaller page, or fewer fields.`,
  );
}
