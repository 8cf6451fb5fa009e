import type { HistoryRequest } from '../state/history.js';
import { type EventCursor, type EventList, readCursor } from './cursor.js';
import { EventFilter, type EventFilterInput } from './filter.js';

export interface EventChoices extends EventFilterInput {
  /** With false, the node's index picks the blocks: each event is still proven, but a block can be hidden. */
  readonly complete?: boolean | null | undefined;
  /** The `endCursor` of the page before, which had the same filter and range. */
  readonly after?: string | null | undefined;
}

export interface EventQuery extends EventList {
  readonly first: number;
  readonly after: EventCursor | undefined;
}

export function parseEventQuery({ fromBlock, toBlock, first }: HistoryRequest, choices: EventChoices): EventQuery {
  const list = { fromBlock, toBlock, filter: new EventFilter(choices), complete: choices.complete !== false };
  return { ...list, first, after: choices.after == null ? undefined : readCursor(choices.after, list) };
}
