// Builds the parts that follow the head. A client that only reads never loads them.
import { HeadWatcher, type WatcherParts } from '../chain/watcher.js';
import { SingleFlight } from '../core/async.js';
import type { Felt } from '../core/felt.js';
import { nextTurn } from '../core/pace.js';
import { type FeedParts, VerifiedFeed } from '../state/feed.js';
import { type SlotsEvent, SlotWatch } from '../state/slot-watch.js';
import { ChainWatch } from '../state/watch.js';
import { type OpenSocket, watchHeads } from '../upstream/notices.js';

const WATCHES_PER_TURN = 64;

type WatchingParts = Omit<WatcherParts & FeedParts, 'listen' | 'watcher'> & {
  readonly openSocket: OpenSocket | undefined;
};

export class Watching {
  readonly feed: VerifiedFeed;
  readonly #watcher: HeadWatcher;
  readonly #waiting: (() => void)[] = [];
  #releasing = false;
  readonly #steps = new SingleFlight<unknown>();

  constructor(private readonly parts: WatchingParts) {
    const { upstreams, openSocket } = parts;
    this.#watcher = new HeadWatcher({
      ...parts,
      listen: (listener, signal) => void (openSocket && watchHeads(upstreams, openSocket, listener, signal)),
    });
    this.feed = new VerifiedFeed({ ...parts, watcher: this.#watcher });
  }

  /** Lets a few watches go on in each turn of the event loop. Thousands at once would hold it, and all their garbage. */
  turn(): Promise<void> {
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      if (!this.#releasing) void this.#letWatchesGoOn();
    });
  }

  async #letWatchesGoOn(): Promise<void> {
    this.#releasing = true;
    for (; this.#waiting.length > 0; await nextTurn()) {
      for (const resolve of this.#waiting.splice(0, WATCHES_PER_TURN)) resolve();
    }
    this.#releasing = false;
  }

  chain(signal: AbortSignal): ChainWatch {
    return new ChainWatch({ ...this.parts, watcher: this.#watcher, steps: this.#steps }, signal);
  }

  slots(watch: ChainWatch, address: Felt, keys: readonly Felt[], after: Felt | undefined): AsyncGenerator<SlotsEvent> {
    return new SlotWatch(watch, this.parts.diffs, address, keys).events(after);
  }
}
