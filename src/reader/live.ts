// The streams behind subscriptions. They are pulled, never pushed, so nothing queues up for a slow subscriber.
import { ancestorHash } from '../anchor/ancestry.js';
import { ancestorOf, type TrustedBlock } from '../anchor/trust.js';
import { sleep } from '../core/async.js';
import { GatewayError, isCoded, ProofError, publicCode, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { mayPass } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import { withDeadline } from './deadline.js';
import { assertVerified } from './headers.js';
import { Operation } from './operation.js';
import type { Target } from './reader.js';
import type { Services } from './services.js';

const BLOCKS_AT_ONCE = 32;
/** How far behind the head `afterBlockHash` may lie. */
const MAX_RESUME_BLOCKS = 10_000;
/** A stream outlasts an outage of this length, and this many failures of any other kind in a row. */
const OUTAGE_MS = 60_000;
const MAX_FAILURES = 3;

export async function* newBlocks(services: Services, signal: AbortSignal): AsyncGenerator<TrustedBlock> {
  let announced = await services.watcher.after(undefined, signal);
  yield announced;
  for (let head = announced; ; ) {
    head = await persistently(services, signal, () => services.watcher.after(head, signal));
    // Behind one URL there may be a node that lags.
    if (head.header.number < announced.header.number || head.header.id === announced.header.id) continue;
    announced = head;
    yield head;
  }
}

export interface SlotsEvent {
  readonly block: TrustedBlock;
  readonly reorg: boolean;
  readonly slots: readonly { readonly key: Felt; readonly value: Felt }[];
}

/** Follows some slots of one contract through every block's verified diff. */
export class SlotStream {
  readonly #keys: readonly Felt[];
  /** The last block accounted for, and each key's value at its end, where that is known. */
  #reached: Header | undefined;
  #values: (Felt | undefined)[] = [];

  constructor(
    private readonly services: Services,
    private readonly address: Felt,
    keys: readonly Felt[],
    private readonly signal: AbortSignal,
  ) {
    this.#keys = [...new Map(keys.map((key) => [key.toString(16), key])).values()];
  }

  async *events(afterBlockHash: Felt | undefined): AsyncGenerator<SlotsEvent> {
    const { services, signal } = this;
    const resumed = afterBlockHash !== undefined && (await this.#resume(afterBlockHash));
    if (!resumed) yield await this.#snapshot(afterBlockHash !== undefined);

    for (let dealtWith: TrustedBlock | undefined; ; ) {
      const { head, events } = await persistently(services, signal, async () => {
        const head = await services.watcher.after(dealtWith, signal);
        return {
          head,
          events: await withDeadline(services.limits.timeout, { signal }, (d) => this.#step(head, d.signal)),
        };
      });
      yield* events;
      dealtWith = (this.#reached as Header).number >= head.header.number ? head : undefined;
    }
  }

  /** False if the node does not know the block, as after a reorg. */
  async #resume(hash: Felt): Promise<boolean> {
    const { headers, limits, watcher } = this.services;
    const header = await withDeadline(limits.timeout, { signal: this.signal }, ({ signal }) =>
      headers.byHash(hash, signal, 'A subscription to slots'),
    ).catch((error: unknown) => {
      if (publicCode(error) !== 'BLOCK_NOT_FOUND') throw error;
    });
    if (!header) return false;
    const head = await watcher.after(undefined, this.signal);
    if (head.header.number - header.number > MAX_RESUME_BLOCKS) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `afterBlockHash lies over ${MAX_RESUME_BLOCKS} blocks behind the head. Catch up with \`history\` first.`,
      );
    }
    this.#reached = header;
    // They only serve to leave out writes of the same value, and only once the block is linked to a trusted head.
    const known = await this.#read({ header, anchors: [], signature: undefined }).catch(unlessFatal(this.signal));
    this.#values = known?.values ?? [];
    return true;
  }

  async #snapshot(reorg: boolean): Promise<SlotsEvent> {
    const { block, values } = await this.#read('latest');
    assertVerified(block.header, 'A subscription to slots');
    this.#reached = block.header;
    this.#values = values;
    return { block, reorg, slots: this.#keys.map((key, index) => ({ key, value: values[index] as Felt })) };
  }

  #read(target: Target): Promise<{ block: TrustedBlock; values: Felt[] }> {
    const operation = new Operation(this.services, { signal: this.signal });
    return operation.run(async () => {
      const view = operation.view(target);
      const [block, ...values] = await Promise.all([
        view.block(),
        ...this.#keys.map((key) => view.value(this.address, key)),
      ]);
      return { block, values };
    });
  }

  /** Moves some blocks towards `head`. It changes nothing unless it succeeds, so it can be tried again. */
  async #step(head: TrustedBlock, signal: AbortSignal): Promise<SlotsEvent[]> {
    const { headers, diffs } = this.services;
    const reached = this.#reached as Header;
    assertVerified(head.header, 'A subscription to slots');
    if (head.header.number <= reached.number) {
      const lagging = (await ancestorHash(headers, reached, head.header.number, signal)) === head.header.hash;
      return lagging ? [] : [await this.#snapshot(true)];
    }

    const to = Math.min(head.header.number, reached.number + BLOCKS_AT_ONCE);
    const blocks = await headers.ancestors(head.header, reached.number + 1, to, signal);
    if (blocks[0]?.parentHash !== reached.hash) return [await this.#snapshot(true)];

    const written = await Promise.all(blocks.map((header) => diffs.of(header, signal)));
    this.#reached = blocks.at(-1);
    return written.flatMap((diff, position) => {
      const slots = this.#keys.flatMap((key, index) => {
        const value = diff.written(this.address, key);
        if (value === undefined || value === this.#values[index]) return [];
        this.#values[index] = value;
        return [{ key, value }];
      });
      return slots.length > 0 ? [{ block: ancestorOf(head, blocks[position] as Header), reorg: false, slots }] : [];
    });
  }
}

async function persistently<T>(services: Services, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  let since: number | undefined;
  for (let failures = 1; ; failures++) {
    try {
      return await task();
    } catch (error) {
      if (signal.aborted || !isCoded(error)) throw error;
      since ??= performance.now();
      const outage = error.code === 'UPSTREAM_UNAVAILABLE' || (mayPass(error) && !(error instanceof ProofError));
      if (failures > MAX_FAILURES && !(outage && performance.now() - since < OUTAGE_MS)) throw error;
      await sleep(services.watcher.intervalMs, signal);
    }
  }
}
