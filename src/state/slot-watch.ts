// The streams behind subscriptions. They are pulled, never pushed, so nothing queues up for a slow subscriber.

import { ancestorOf, type TrustedBlock } from '../anchor/trust.js';
import { sleep } from '../core/async.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { assertExpected, type CodedError, GatewayError, ProofError, publicCode, unlessFatal } from '../core/errors.js';
import { distinct, type Felt } from '../core/felt.js';
import { mayPass } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import type { ProvenDiff } from '../verify/state-diff.js';
import { withDeadline } from './deadline.js';
import { assertVerified, type Headers } from './headers.js';
import { Operation } from './operation.js';
import type { Target } from './reader.js';
import type { Services } from './services.js';

const BLOCKS_AT_ONCE = 32;
/** How far behind the head `afterBlockHash` may lie. */
const MAX_RESUME_BLOCKS = 10_000;
/** A stream outlasts an outage of this length, and this many failures of any other kind in a row. */
const OUTAGE_MS = 60_000;
const MAX_FAILURES = 3;
/** How long a node may stay behind an announced block, where nothing shows whether it lags or has dropped that block. */
const LAG_PATIENCE_MS = 2_000;
const PURPOSE = 'A subscription to slots';

export async function* newBlocks(services: Services, signal: AbortSignal): AsyncGenerator<TrustedBlock> {
  const { watcher, headers } = services;
  let announced = await watcher.head(signal);
  yield announced;
  let unsureSince: number | undefined;
  for (let head = announced; ; ) {
    head = await persistently(services, signal, () => watcher.head(signal, head));
    // Behind one URL there may be a node that lags.
    const found =
      head.header.number > announced.header.number ? 'newer' : standing(headers, head.header, announced.header);
    unsureSince = found === 'unknown' ? (unsureSince ?? performance.now()) : undefined;
    if (found === 'ancestor' || (unsureSince && performance.now() - unsureSince < LAG_PATIENCE_MS)) continue;
    announced = head;
    unsureSince = undefined;
    yield head;
  }
}

/** Where `head`, which is no higher than `ours`, stands. No node is asked: one with that head has no later block. */
function standing(headers: Headers, head: Header, ours: Header): 'ancestor' | 'forked' | 'unknown' {
  if (head.number === ours.number) return head.id === ours.id ? 'ancestor' : 'forked';
  let child: Header | undefined = ours;
  while (child && child.number > head.number + 1) child = headers.cached(child.parentHash);
  if (!child) return 'unknown';
  return child.parentHash === head.hash ? 'ancestor' : 'forked';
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
  /** The last block that the subscriber has heard of. No value changed between it and the block reached. */
  #announced: Header | undefined;
  /** A head that calls for no further step. */
  #settled: TrustedBlock | undefined;

  constructor(
    private readonly services: Services,
    private readonly address: Felt,
    keys: readonly Felt[],
    private readonly signal: AbortSignal,
  ) {
    this.#keys = distinct(keys);
  }

  async *events(afterBlockHash: Felt | undefined): AsyncGenerator<SlotsEvent> {
    const { services, signal } = this;
    const resumed = afterBlockHash !== undefined && (await this.#resume(afterBlockHash));
    if (!resumed) yield await this.#snapshot(afterBlockHash !== undefined);

    for (;;) {
      yield* await persistently(services, signal, async () =>
        this.#step(await services.watcher.head(signal, this.#settled)),
      );
    }
  }

  /** False if the node does not know the block, as after a reorg. */
  async #resume(hash: Felt): Promise<boolean> {
    const { headers, limits, watcher } = this.services;
    const header = await withDeadline(limits.timeout, { signal: this.signal }, ({ signal }) =>
      headers.byHash(hash, signal, PURPOSE),
    ).catch((error: unknown) => {
      if (publicCode(error) !== 'BLOCK_NOT_FOUND') throw error;
    });
    if (!header) return false;
    const head = await watcher.head(this.signal);
    if (head.header.number - header.number > MAX_RESUME_BLOCKS) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `afterBlockHash lies over ${MAX_RESUME_BLOCKS} blocks behind the head. Catch up with \`history\` first.`,
      );
    }
    this.#reached = this.#announced = header;
    // They only serve to leave out writes of the same value, and only once the block is linked to a trusted head.
    const known = await this.#read({ header, anchors: [], signature: undefined }).catch(unlessFatal(this.signal));
    this.#values = known?.values ?? [];
    return true;
  }

  async #snapshot(reorg: boolean): Promise<SlotsEvent> {
    const { block, values } = await this.#read('latest');
    assertVerified(block.header, PURPOSE);
    this.#reached = this.#announced = block.header;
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
  async #step(head: TrustedBlock): Promise<SlotsEvent[]> {
    const { headers, watcher } = this.services;
    const reached = this.#reached as Header;
    assertVerified(head.header, PURPOSE);
    if (head.header.number > reached.number) return (await this.#advance(head)) ?? this.#retreat(head);

    const found = standing(headers, head.header, reached);
    if (found === 'ancestor') {
      this.#settled = head;
      return [];
    }
    if (found === 'forked') return this.#retreat(head);
    await sleep(LAG_PATIENCE_MS, this.signal);
    const stillBehind = (await watcher.head(this.signal)).header.id === head.header.id;
    return stillBehind ? this.#startOver(head) : [];
  }

  /** Undefined if `head` does not descend from the block reached. */
  #advance(head: TrustedBlock): Promise<SlotsEvent[] | undefined> {
    const { headers, diffs } = this.services;
    const { number, hash } = this.#reached as Header;
    const to = Math.min(head.header.number, number + BLOCKS_AT_ONCE);
    const operation = new Operation(this.services, { signal: this.signal });
    return operation.run(async () => {
      const { signal } = operation.deadline;
      // Read through a view, the link is one call for all subscribers.
      const recorded = (): Promise<Felt> => operation.view(head).value(BLOCK_HASH_CONTRACT, BigInt(to));
      const blocks = await headers.ancestors(head.header, number + 1, to, signal, recorded);
      if (blocks[0]?.parentHash !== hash) return undefined;
      const written = await Promise.all(blocks.map((header) => diffs.of(header, signal)));
      this.#settled = to === head.header.number ? head : undefined;
      return written.flatMap((diff, index) => this.#apply(ancestorOf(head, blocks[index] as Header), diff));
    });
  }

  #apply(block: TrustedBlock, diff: ProvenDiff): SlotsEvent[] {
    this.#reached = block.header;
    const slots = this.#keys.flatMap((key, index) => {
      const value = diff.written(this.address, key);
      if (value === undefined || value === this.#values[index]) return [];
      this.#values[index] = value;
      return [{ key, value }];
    });
    if (slots.length === 0) return [];
    this.#announced = block.header;
    return [{ block, reorg: false, slots }];
  }

  /** The block reached was replaced. If it was never announced, the stream goes on from its parent and misses nothing. */
  async #retreat(head: TrustedBlock): Promise<SlotsEvent[]> {
    const [reached, announced] = [this.#reached, this.#announced] as [Header, Header];
    const parent = reached.number > announced.number && this.services.headers.cached(reached.parentHash);
    if (!parent) return this.#startOver(head);
    this.#reached = parent;
    this.#settled = undefined;
    return [];
  }

  async #startOver(head: TrustedBlock): Promise<SlotsEvent[]> {
    const announced = this.#announced as Header;
    const event = await this.#snapshot(true);
    this.#settled = head;
    // If the announced block is still the latest, it was `head` that was out of date.
    return event.block.header.id === announced.id ? [] : [event];
  }
}

async function persistently<T>(services: Services, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  let giveUpAt: number | undefined;
  for (let failures = 0; ; ) {
    try {
      return await task();
    } catch (error) {
      assertExpected(error, signal);
      giveUpAt ??= performance.now() + OUTAGE_MS;
      if (isOutage(error) ? performance.now() > giveUpAt : ++failures > MAX_FAILURES) throw error;
      await sleep(services.watcher.intervalMs, signal);
    }
  }
}

/** Behind one URL, a node may not yet have the block that another has just reported. */
function isOutage(error: CodedError): boolean {
  if (error instanceof ProofError) return false;
  return error.code === 'UPSTREAM_UNAVAILABLE' || error.code === 'BLOCK_NOT_FOUND' || mayPass(error);
}
