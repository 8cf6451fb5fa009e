import type { Trust } from '../anchor/trust.js';
import type { StateDiffs } from '../chain/diffs.js';
import type { Headers } from '../chain/headers.js';
import type { Classes } from '../state/classes.js';
import type { Reader } from '../state/reader.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Bodies } from './bodies.js';

/** What the reads of transactions and events share. */
export interface BlockParts {
  readonly upstreams: Upstreams;
  readonly headers: Headers;
  readonly diffs: StateDiffs;
  readonly trust: Trust;
  readonly reader: Pick<Reader, 'currentHead'>;
  readonly classes: Pick<Classes, 'definition'>;
  readonly bodies: Bodies;
  /** The most blocks that one page of events looks at. */
  readonly maxPageBlocks: number;
}
