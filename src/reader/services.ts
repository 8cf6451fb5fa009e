import type { Trust } from '../anchor/trust.js';
import type { Hasher } from '../hash/hasher.js';
import type { Store } from '../store/store.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Classes } from './classes.js';
import type { StateDiffs } from './diffs.js';
import type { Headers } from './headers.js';
import type { NodeInfo } from './node-info.js';
import type { Prover } from './prover.js';
import type { Reader } from './reader.js';
import type { HeadWatcher } from './watcher.js';

export interface ReadLimits {
  readonly timeout: number;
  readonly maxKeys: number;
  readonly maxHistoryBlocks: number;
  readonly maxPageKb: number;
}

/** What all operations share. */
export interface Services {
  readonly hasher: Hasher;
  readonly upstreams: Upstreams;
  readonly prover: Prover;
  readonly headers: Headers;
  readonly trust: Trust;
  readonly reader: Reader;
  readonly diffs: StateDiffs;
  readonly classes: Classes;
  readonly watcher: HeadWatcher;
  readonly nodeInfo: NodeInfo;
  readonly store: Store | undefined;
  readonly limits: ReadLimits;
}
