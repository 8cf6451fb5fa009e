// Builds the parts that follow the head. A client that only reads never loads them.
import { HeadWatcher, type WatcherParts } from '../chain/watcher.js';
import { SingleFlight } from '../core/async.js';
import type { Felt } from '../core/felt.js';
import { type FeedParts, VerifiedFeed } from '../state/feed.js';
import { type SlotsEvent, SlotWatch } from '../state/slot-watch.js';
import { ChainWatch } from '../state/watch.js';
import { type OpenSocket, watchHeads } from '../upstream/notices.js';

type WatchingParts = Omit<WatcherParts & FeedParts, 'listen' | 'watcher'> & {
  readonly openSocket: OpenSocket | undefined;
};

export class Watching {
  readonly feed: VerifiedFeed;
  readonly #watcher: HeadWatcher;
  readonly #steps = new SingleFlight<unknown>();

  constructor(private readonly parts: WatchingParts) {
    const { upstreams, openSocket } = parts;
    this.#watcher = new HeadWatcher({
      ...parts,
      listen: (listener, signal) => void (openSocket && watchHeads(upstreams, openSocket, listener, signal)),
    });
    this.feed = new VerifiedFeed({ ...parts, watcher: this.#watcher });
  }

  chain(signal: AbortSignal): ChainWatch {
    return new ChainWatch({ ...this.parts, watcher: this.#watcher, steps: this.#steps }, signal);
  }

  slots(watch: ChainWatch, address: Felt, keys: readonly Felt[], after: Felt | undefined): AsyncGenerator<SlotsEvent> {
    return new SlotWatch(watch, this.parts.diffs, address, keys).events(after);
  }
}
