import type { Operation } from '../reader/operation.js';
import type { Streams } from './streams.js';
import type { TokenMemory } from './token-memory.js';

/** What resolvers are given. The execution plugin fills it in. */
export interface Context {
  /** For the root fields of a query. Deeper fields reach theirs through their block, as each event has its own. */
  operation: Operation;
  gateway: GatewayContext;
}

export interface GatewayContext {
  readonly demo: boolean;
  readonly tokens: TokenMemory;
  readonly streams: Streams;
}
