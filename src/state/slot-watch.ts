import type { TrustedBlock } from '../anchor/trust.js';
import type { StateDiffs } from '../chain/diffs.js';
import { assertVerified } from '../chain/headers.js';
import { unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Header } from '../verify/header.js';
import type { ProvenDiff } from '../verify/state-diff.js';
import type { Target } from './reader.js';
import { type ChainWatch, WATCHING } from './watch.js';

export interface SlotsEvent {
  readonly block: TrustedBlock;
  /** True when blocks announced earlier were replaced. `slots` then holds every key. */
  readonly reorg: boolean;
  readonly slots: readonly { readonly key: Felt; readonly value: Felt }[];
  /** The contract, if the values rest on state diffs. The event's state then says so. */
  readonly onDiffs?: Felt | undefined;
}

/** Follows distinct slots of one contract through every block's verified diff. */
export class SlotWatch {
  /** The last block accounted for, and each key's value at its end, where that is known. */
  #reached!: Header;
  #values: (Felt | undefined)[] = [];
  /** The last block that the subscriber has heard of. No value changed between it and the block reached. */
  #announced!: Header;

  constructor(
    private readonly watch: ChainWatch,
    private readonly diffs: StateDiffs,
    private readonly address: Felt,
    private readonly keys: readonly Felt[],
  ) {}

  async *events(afterBlockHash: Felt | undefined): AsyncGenerator<SlotsEvent> {
    const { watch } = this;
    const header = afterBlockHash === undefined ? undefined : await watch.resumeAfter(afterBlockHash);
    if (header) {
      this.#reached = this.#announced = header;
      // They only serve to leave out writes of the same value.
      const known = await this.#read({ hash: header.hash }).catch(unlessFatal(watch.signal));
      this.#values = known?.values ?? [];
    } else yield await this.#currentValues(afterBlockHash !== undefined);

    for (;;) yield* await watch.outlast(() => this.#step());
  }

  /** Moves some blocks towards the head. It changes nothing unless it succeeds, so it can be tried again. */
  async #step(): Promise<SlotsEvent[]> {
    const blocks = await this.watch.blocksAfter(this.#reached);
    if (!blocks) return this.#afterReorg();
    if (blocks.length === 0) return [];
    const diffs = await this.watch.runShared(`diffs ${blocks.length} ${blocks.at(-1)?.header.id}`, ({ deadline }) =>
      Promise.all(blocks.map(({ header }) => this.diffs.of(header, deadline.signal))),
    );
    return diffs.flatMap((diff, index) => this.#apply(blocks[index] as TrustedBlock, diff));
  }

  #apply(block: TrustedBlock, diff: ProvenDiff): SlotsEvent[] {
    this.#reached = block.header;
    const slots = this.keys.flatMap((key, index) => {
      const value = diff.written(this.address, key);
      if (value === undefined || value === this.#values[index]) return [];
      this.#values[index] = value;
      return [{ key, value }];
    });
    if (slots.length === 0) return [];
    this.#announced = block.header;
    return [{ block, reorg: false, slots, onDiffs: this.address }];
  }

  /** If the block reached was never announced, the watch goes on from its parent and misses nothing. */
  async #afterReorg(): Promise<SlotsEvent[]> {
    const announced = this.#announced;
    const parent = this.#reached.number > announced.number && this.watch.parentOf(this.#reached);
    if (parent) {
      this.#reached = parent;
      return [];
    }
    const event = await this.#currentValues(true);
    // If the announced block is still the latest, it was the head that was out of date.
    return event.block.header.id === announced.id ? [] : [event];
  }

  async #currentValues(reorg: boolean): Promise<SlotsEvent> {
    const { block, values, onDiffs } = await this.#read('latest');
    assertVerified(block.header, WATCHING);
    this.#reached = this.#announced = block.header;
    this.#values = values;
    return { block, reorg, onDiffs, slots: this.keys.map((key, index) => ({ key, value: values[index] as Felt })) };
  }

  #read(target: Target): Promise<Pick<SlotsEvent, 'block' | 'onDiffs'> & { values: Felt[] }> {
    return this.watch.run(async (operation) => {
      const view = operation.view(target);
      const [block, evidence, ...values] = await Promise.all([
        view.block(),
        // The history store may answer in the node's place.
        view.followed(this.address) && view.evidence(this.address),
        ...this.keys.map((key) => view.value(this.address, key)),
      ]);
      return { block, values, onDiffs: evidence === 'STATE_DIFFS' ? this.address : undefined };
    });
  }
}
