// One page of the events in a range of blocks.
import type { TrustedBlock } from '../anchor/trust.js';
import type { Deadline } from '../core/deadline.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { chunks } from '../core/work.js';
import type { Operation } from '../state/operation.js';
import type { BlockView } from '../state/view.js';
import type { ProvenEvent } from '../verify/block/index.js';
import { Branch } from './branch.js';
import { type EventCursor, type Place, writeCursor } from './cursor.js';
import { blocksWithEvents } from './node-index.js';
import type { BlockParts } from './parts.js';
import type { EventQuery } from './query.js';

/** Blocks that are tied to the head together. Windows end at multiples of this, so that pages share their proofs. */
const WINDOW = 32;
const MAX_BODIES_AT_ONCE = 16;
/** What one question to a node's index covers, and how many of them one page asks. */
const INDEX_SPAN = 250_000;
const MAX_INDEX_QUESTIONS = 8;

interface FoundEvent {
  readonly block: TrustedBlock;
  readonly event: ProvenEvent;
}

export interface EventPage {
  readonly events: readonly FoundEvent[];
  /** Whether blocks of the range remain. It may be true of an empty page. */
  readonly hasMore: boolean;
  /** Resumes after the first event. */
  readonly startCursor: string | null;
  /** Resumes after this page. Null only on a last page that is empty. */
  readonly endCursor: string | null;
  /** The last block whose matching events have all been given. Null for a list that the node's index chose. */
  readonly checkedToBlock: number | null;
}

export async function readEvents(
  parts: BlockParts,
  operation: Operation,
  view: BlockView,
  query: EventQuery,
): Promise<EventPage> {
  const { fromBlock, toBlock, complete, after: resumed } = query;
  const next = resumed?.next ?? { block: fromBlock, position: 0 };
  const branch = await Branch.of(parts, operation, view, resumed?.end.number ?? toBlock);
  const last = resumed?.end.number ?? toBlock ?? branch.height;
  if (resumed && last > branch.height) {
    throw new GatewayError(
      'CURSOR_STALE',
      `The cursor pins block ${last}, but the head is block ${branch.height}. If the nodes are behind, try again. After a reorg, start again with no cursor.`,
    );
  }
  // One who polls asks for the block after the head, and has missed nothing.
  if (last > branch.height || next.block > last + 1) {
    const missing = Math.max(last, next.block);
    throw new GatewayError('BLOCK_NOT_FOUND', `Block ${missing} lies past the head, which is block ${branch.height}.`);
  }

  const scan = new Scan(parts, operation.deadline, branch, query, next, last);
  const windows = complete ? windowsOf(next.block, Math.min(last, next.block + parts.maxPageBlocks - 1)) : [];
  branch.prefetch(windows.map(({ to }) => to));
  const end: EventCursor['end'] = { number: last, hash: await branch.hashAt(last) };
  if (resumed && resumed.end.hash !== end.hash) throw stale(last);
  await (complete ? scan.everyBlock(windows) : scan.indexedBlocks(end.hash));

  const hasMore = scan.next.block <= last;
  const cursorAfter = (found: FoundEvent | undefined): string | null =>
    found
      ? writeCursor({ next: { block: found.event.blockNumber, position: found.event.position + 1 }, end }, query)
      : null;
  return {
    events: scan.found,
    hasMore,
    startCursor: cursorAfter(scan.found[0]),
    endCursor: hasMore ? writeCursor({ next: scan.next, end }, query) : cursorAfter(scan.found.at(-1)),
    checkedToBlock: complete ? scan.next.block - 1 : null,
  };
}

class Scan {
  readonly found: FoundEvent[] = [];
  readonly #start: Place;
  /** It grows, so that a small page fetches little that it will not use. */
  #bodiesAtOnce = 2;

  constructor(
    private readonly parts: BlockParts,
    private readonly deadline: Deadline,
    private readonly branch: Branch,
    private readonly query: EventQuery,
    public next: Place,
    private readonly last: number,
  ) {
    this.#start = next;
  }

  async everyBlock(windows: readonly { from: number; to: number }[]): Promise<void> {
    let previous: TrustedBlock | undefined;
    for (const { from, to } of windows) {
      if (this.#isOver) return;
      const blocks = await this.branch.blocks(from, to);
      // Windows that were found by number, with no anchor, could be of two forks.
      if (previous && blocks[0]?.header.parentHash !== previous.header.hash) throw stale(from - 1);
      previous = blocks.at(-1);
      await this.#take(blocks);
    }
  }

  async indexedBlocks(lastHash: Felt): Promise<void> {
    const { signal } = this.deadline;
    const { filter, first } = this.query;
    let room = this.parts.maxPageBlocks;
    for (let asked = 0; asked < MAX_INDEX_QUESTIONS && room > 0 && !this.#isOver; asked++) {
      const from = this.next.block;
      const to = Math.min(this.last, from + INDEX_SPAN - 1);
      const range = {
        from,
        to,
        toHash: to === this.last ? lastHash : undefined,
        wanted: first - this.found.length + 1,
      };
      const named = await this.parts.upstreams.attempt(signal, (node) => blocksWithEvents(node, filter, range, signal));
      const numbers = named.numbers.slice(0, room);
      room -= numbers.length;
      this.branch.prefetch(numbers);
      for (const some of chunks(numbers, WINDOW)) {
        if (this.#isOver) return;
        if (!(await this.#take(await Promise.all(some.map((number) => this.branch.block(number)))))) return;
      }
      const isAllTaken = numbers.length === named.numbers.length;
      if (isAllTaken) this.next = { block: named.searchedTo + 1, position: 0 };
    }
  }

  /** A page that has got somewhere ends before its time or its calls do, so that the next one can go on. */
  get #isOver(): boolean {
    if (this.found.length === this.query.first || this.next.block > this.last) return true;
    return this.next !== this.#start && this.deadline.isRunningOut;
  }

  /** False if the page ended before the last of these blocks did. */
  async #take(blocks: readonly TrustedBlock[]): Promise<boolean> {
    const { signal } = this.deadline;
    const fetched = new Map<TrustedBlock, Promise<readonly ProvenEvent[]>>();
    for (const [index, block] of blocks.entries()) {
      if (this.#isOver) return false;
      const known = this.parts.bodies.knownEvents(block.header);
      if (!known && !fetched.has(block)) {
        const missing = blocks.slice(index).filter(({ header }) => !this.parts.bodies.knownEvents(header));
        fetched.clear();
        for (const each of missing.slice(0, this.#bodiesAtOnce))
          fetched.set(each, this.parts.bodies.events(each.header, signal));
        this.#bodiesAtOnce = Math.min(2 * this.#bodiesAtOnce, MAX_BODIES_AT_ONCE);
        // The end of the page would cancel those still under way, and the next page would fetch them again.
        await Promise.allSettled(fetched.values());
      }
      if (!this.#add(block, known ?? (await (fetched.get(block) as Promise<readonly ProvenEvent[]>)))) return false;
    }
    return true;
  }

  #add(block: TrustedBlock, events: readonly ProvenEvent[]): boolean {
    const { number } = block.header;
    for (const event of events.slice(number === this.next.block ? this.next.position : 0)) {
      if (!this.query.filter.matches(event)) continue;
      if (this.found.length === this.query.first) {
        this.next = { block: number, position: event.position };
        return false;
      }
      this.found.push({ block, event });
    }
    this.next = { block: number + 1, position: 0 };
    return true;
  }
}

function windowsOf(from: number, to: number): { from: number; to: number }[] {
  const windows = [];
  for (let start = from; start <= to; start += WINDOW - (start % WINDOW)) {
    windows.push({ from: start, to: Math.min(to, start - (start % WINDOW) + WINDOW - 1) });
  }
  return windows;
}

function stale(number: number): GatewayError {
  return new GatewayError(
    'CURSOR_STALE',
    `Block ${number} was replaced while its events were listed. Start again with no cursor.`,
  );
}
