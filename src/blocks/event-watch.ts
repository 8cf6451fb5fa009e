import type { TrustedBlock } from '../anchor/trust.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { ChainWatch } from '../state/watch.js';
import type { ProvenEvent } from '../verify/block/index.js';
import type { Header } from '../verify/header.js';
import type { Bodies } from './bodies.js';
import type { EventFilter } from './filter.js';

const BODIES_AT_ONCE = 16;
/** No node keeps a replaced block, and the shared cache may drop it, so a watch keeps its own last headers. */
const KEPT_HEADERS = 64;

export interface BlockEvents {
  readonly block: TrustedBlock;
  /** True when blocks announced earlier were replaced: drop the events of this height and above, then take these. */
  readonly reorg: boolean;
  readonly events: readonly ProvenEvent[];
}

/** Every block in turn, with its events that match. All watches share one fetch and one check of each block. */
export class EventWatch {
  /** The last blocks announced that are still taken to be on the chain, oldest first. */
  #announced: Header[] = [];
  /** Blocks announced that seem to have left it, newest first. They come back if a node was only behind. */
  readonly #doubted: Header[] = [];

  constructor(
    private readonly watch: ChainWatch,
    private readonly bodies: Bodies,
    /** Without one, no events are fetched or given. */
    private readonly filter: EventFilter | undefined,
  ) {}

  async *events(afterBlockHash: Felt | undefined): AsyncGenerator<BlockEvents> {
    if (afterBlockHash !== undefined) this.#announced = [await this.#headerOf(afterBlockHash)];
    for (;;) yield* await this.watch.outlast(() => this.#step());
  }

  /** Moves some blocks towards the head. It changes nothing unless it succeeds, so it can be tried again. */
  async #step(): Promise<BlockEvents[]> {
    const { watch, bodies } = this;
    const reached = this.#announced.at(-1);
    const next = reached ? await watch.blocksAfter(reached) : [await watch.head()];
    if (!next) return this.#stepBack(reached as Header);
    if (next.length === 0) return [];
    const blocks = next.slice(0, BODIES_AT_ONCE);
    if (!this.filter) return blocks.flatMap((block) => this.#announce(block, []));
    const lists = await watch.run(({ deadline }) =>
      Promise.all(blocks.map(({ header }) => bodies.events(header, deadline.signal))),
    );
    return blocks.flatMap((block, index) => this.#announce(block, lists[index] ?? []));
  }

  #announce(block: TrustedBlock, events: readonly ProvenEvent[]): BlockEvents[] {
    this.#announced = [...this.#announced.slice(1 - KEPT_HEADERS), block.header];
    if (this.#doubted.at(-1)?.hash === block.header.hash) {
      this.#doubted.pop();
      return [];
    }
    const reorg = this.#doubted.splice(0).length > 0;
    return [{ block, reorg, events: events.filter((event) => this.filter?.matches(event)) }];
  }

  async #stepBack(reached: Header): Promise<[]> {
    const earlier = this.#announced.slice(0, -1);
    this.#announced = earlier.length > 0 ? earlier : [await this.#headerOf(reached.parentHash)];
    this.#doubted.push(reached);
    return [];
  }

  async #headerOf(hash: Felt): Promise<Header> {
    const header = await this.watch.resumeAfter(hash);
    if (header) return header;
    // To go on from the head would leave a gap, and events of replaced blocks below it.
    throw new GatewayError(
      'CURSOR_STALE',
      `No node knows block ${toHex(hash)}, so it was replaced at a height that cannot be told. Drop its events, and resume after an earlier block.`,
    );
  }
}
