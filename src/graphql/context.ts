import type { Client, State } from '../client/index.js';
import type { OpenWatch } from './runs.js';
import type { Streams } from './streams.js';

/** What resolvers are given. The execution plugin fills it in. */
export interface Context {
  /** The latest state, for the root fields of a query. Deeper fields are handed theirs, as each event has its own. */
  state: State;
  /** Whether the answer would be the same at any later time: all its blocks are named by hash, and no field says no. */
  immutable?: boolean;
  request?: { readonly signal: AbortSignal };
  gateway: GatewayContext;
  /** For the root field of a subscription. Its context has nothing of any one subscriber, as they share its events. */
  openWatch: OpenWatch;
}

export interface GatewayContext {
  readonly demo: boolean;
  readonly client: Client;
  readonly streams: Streams;
  readonly maxCost: number;
}
