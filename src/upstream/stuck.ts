import { SingleFlight, withTimeout } from '../core/async.js';
import { unlessFatal } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { UpstreamFault } from './faults.js';
import type { StarknetNode } from './node.js';
import type { Claim } from './shown.js';

/** A head of this age is compared with the others, and its node is stuck if one of them is newer by as much. */
const STALE_SECONDS = 30;
const COMPARE_EVERY_MS = 10_000;
/** A read waits for the comparison, so a silent node gets little time. */
const COMPARE_TIMEOUT_MS = 2_000;

/** Finds the nodes that answer but no longer follow the chain. */
export class StuckNodes {
  readonly #last = new Map<StarknetNode, { readonly at: number; readonly why: string | undefined }>();
  readonly #comparisons = new SingleFlight<string | undefined>();

  constructor(
    private readonly nodes: readonly StarknetNode[],
    private readonly headOf: (node: StarknetNode, signal: AbortSignal) => Promise<Claim | undefined>,
    private readonly log: Logger,
  ) {}

  /** A finding expires, so that the node is asked again and can show that it has caught up. */
  has(node: StarknetNode): boolean {
    return this.#recent(node)?.why !== undefined;
  }

  wasStuck(node: StarknetNode): boolean {
    return this.#last.get(node)?.why !== undefined;
  }

  /** Why the node that shows `head` counts as stuck, if it does. */
  async judge(node: StarknetNode, head: Claim, signal: AbortSignal): Promise<string | undefined> {
    if (this.nodes.length > 1 && Date.now() / 1000 - head.timestamp > STALE_SECONDS) {
      const recent = this.#recent(node);
      if (recent) return recent.why;
      return this.#comparisons.run(node.name, signal, (shared) => this.#compare(node, head, shared));
    }
    if (this.wasStuck(node)) this.log.info({ upstream: node.name }, `${node.name} has caught up.`);
    this.#last.delete(node);
    return undefined;
  }

  async #compare(node: StarknetNode, head: Claim, signal: AbortSignal): Promise<string | undefined> {
    const lead = async (other: StarknetNode): Promise<string> => {
      const slow = (): Error => new UpstreamFault(`${other.name} did not show its head in time.`);
      const theirs = await withTimeout(COMPARE_TIMEOUT_MS, slow, signal, (bounded) => this.headOf(other, bounded));
      if (!theirs || theirs.number <= head.number || theirs.timestamp - head.timestamp <= STALE_SECONDS) throw slow();
      const behind = `${theirs.timestamp - head.timestamp} s behind block ${theirs.number} of ${other.name}`;
      return `${node.name} is stuck at block ${head.number}, ${behind}. Reads go to the nodes that are current.`;
    };
    const why = await Promise.any(this.nodes.filter((other) => other !== node).map(lead)).catch(
      ({ errors }: AggregateError) => void errors.forEach(unlessFatal(signal)),
    );
    const before = this.wasStuck(node);
    if (why && !before) this.log.warn({ upstream: node.name }, why);
    if (before && !why)
      this.log.warn({ upstream: node.name }, `No node is ahead of ${node.name}, so it is used again.`);
    this.#last.set(node, { at: performance.now(), why });
    return why;
  }

  #recent(node: StarknetNode): { readonly why: string | undefined } | undefined {
    const last = this.#last.get(node);
    return last && performance.now() - last.at < COMPARE_EVERY_MS ? last : undefined;
  }
}
