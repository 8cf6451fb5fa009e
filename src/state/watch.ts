// Watches are pulled, never pushed, so nothing queues up for a slow subscriber.
import { ancestorOf, type TrustedBlock } from '../anchor/trust.js';
import { assertVerified, type Headers } from '../chain/headers.js';
import type { HeadWatch, HeadWatcher } from '../chain/watcher.js';
import type { SingleFlight } from '../core/async.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import type { Cancellable } from '../core/deadline.js';
import { type CodedError, GatewayError, ProofError, tolerating } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { isTransient, type RetryRule, retrying } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import type { Operation } from './operation.js';

const BLOCKS_AT_ONCE = 32;
/** How far behind the head `afterBlockHash` may lie. */
const MAX_RESUME_BLOCKS = 10_000;
/** A watch outlasts an outage of this length, and this many failures of any other kind in a row. */
const OUTAGE_MS = 60_000;
const MAX_FAILURES = 3;
export const WATCHING = 'A subscription that skips no block';

export interface WatchParts {
  readonly watcher: HeadWatcher;
  readonly headers: Headers;
  readonly begin: (caller: Cancellable) => Operation;
  readonly pollInterval: number;
  /** One for all the watches of a client. */
  readonly steps: SingleFlight<unknown>;
}

/** One subscriber's way along the chain, until `signal` fires. */
export class ChainWatch {
  readonly #heads: HeadWatch;

  constructor(
    private readonly parts: WatchParts,
    readonly signal: AbortSignal,
  ) {
    this.#heads = parts.watcher.watch(signal);
  }

  head(): Promise<TrustedBlock> {
    return this.#heads.current();
  }

  /** The head, then each new head. It may skip blocks. */
  async *heads(): AsyncGenerator<{ readonly block: TrustedBlock }> {
    for (let block = await this.#heads.current(); ; ) {
      yield { block };
      const { header } = block;
      while (block.header === header) block = (await this.outlast(() => this.#heads.after(header))) ?? block;
    }
  }

  /** The header to resume after. Undefined if no node knows the block, as after a reorg. */
  async resumeAfter(hash: Felt): Promise<Header | undefined> {
    const found = this.run(({ deadline }) => this.parts.headers.byHash(hash, deadline.signal, WATCHING));
    const header = await found.catch(tolerating('BLOCK_NOT_FOUND'));
    if (!header) return undefined;
    if ((await this.#heads.current()).header.number - header.number <= MAX_RESUME_BLOCKS) return header;
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `afterBlockHash lies over ${MAX_RESUME_BLOCKS} blocks behind the head. Catch up with a query first.`,
    );
  }

  /** Some of the blocks that follow `reached`, oldest first; none if a poll found none. Undefined if it has left the chain. */
  async blocksAfter(reached: Header): Promise<TrustedBlock[] | undefined> {
    const head = await this.#heads.after(reached);
    if (!head) return [];
    assertVerified(head.header, WATCHING);
    if (head.header.number <= reached.number) return undefined;

    const to = Math.min(head.header.number, reached.number + BLOCKS_AT_ONCE);
    const headers = await this.runShared(`headers ${reached.number} ${head.header.id}`, (operation) =>
      this.parts.headers.ancestors(head.header, reached.number + 1, to, operation.deadline.signal, () =>
        operation.view(head).value(BLOCK_HASH_CONTRACT, BigInt(to)),
      ),
    );
    return headers[0]?.parentHash === reached.hash ? headers.map((header) => ancestorOf(head, header)) : undefined;
  }

  /** The parent of a block that has left the chain, if it is still known. */
  parentOf({ parentHash }: Header): Header | undefined {
    return this.parts.headers.cached(parentHash);
  }

  /** Runs `task` as an operation of its own. */
  run<T>(task: (operation: Operation) => Promise<T>): Promise<T> {
    return this.parts.begin(this).run(task);
  }

  /** `run`, once for all the watches that take the same step at the same time. */
  runShared<T>(key: string, task: (operation: Operation) => Promise<T>): Promise<T> {
    const { steps, begin } = this.parts;
    return steps.run(key, this.signal, (signal) => begin({ signal }).run(task)) as Promise<T>;
  }

  /** Takes `step` again after a failure, for longer than one operation's deadline allows. */
  outlast<T>(step: () => Promise<T>): Promise<T> {
    let giveUpAt: number | undefined;
    let failures = 0;
    // It throws to give up, as the last failure is the one that ended the watch.
    const rule: RetryRule = (error) => {
      giveUpAt ??= performance.now() + OUTAGE_MS;
      if (isOutage(error) ? performance.now() > giveUpAt : ++failures > MAX_FAILURES) throw error;
      return true;
    };
    return retrying(this.signal, step, rule, () => this.parts.pollInterval);
  }
}

/** Behind one URL, a node may not yet have the block that another has just reported. */
function isOutage(error: CodedError): boolean {
  if (error instanceof ProofError) return false;
  return error.code === 'UPSTREAM_UNAVAILABLE' || error.code === 'BLOCK_NOT_FOUND' || isTransient(error);
}
