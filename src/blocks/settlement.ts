import { L1Anchor, type Settled } from '../anchor/l1.js';
import { SingleFlight, withTimeout } from '../core/async.js';
import { cancelled, unlessFatal } from '../core/errors.js';
import type { Operation } from '../state/operation.js';
import type { BlockView } from '../state/view.js';
import { Branch } from './branch.js';
import type { BlockParts } from './parts.js';

/** Ethereum makes a block in this time. */
const SLOT_MS = 12_000;
/** A receipt is true without its finality, so it does not wait long for it. */
const PATIENCE_MS = 1500;

/** Tells which blocks Ethereum has settled. */
export class Settlement {
  readonly #l1: L1Anchor | undefined;
  readonly #reads = new SingleFlight<Settled | undefined>();
  #last: Settled | undefined;
  #askedAt = -Infinity;

  constructor(
    private readonly parts: BlockParts,
    private readonly maxHeadAge: number,
  ) {
    this.#l1 = parts.trust.anchors.find((anchor) => anchor instanceof L1Anchor);
  }

  /** The settled block's state is too old to prove its ancestors, so both blocks are found below the head. */
  async covers(operation: Operation, view: BlockView): Promise<boolean> {
    if (!this.#l1) return false;
    const { signal } = operation.deadline;
    const { header, anchors } = await view.block();
    if (anchors.includes('L1')) return true;
    const settled = await this.#settled(this.#l1, signal);
    if (!settled || settled.number < header.number) return false;
    const onOneBranch = async (): Promise<boolean> => {
      const branch = await Branch.of(this.parts, operation, operation.view('latest'), settled.number);
      if (branch.height < settled.number) return false;
      const [top, own] = await Promise.all([branch.hashAt(settled.number), branch.hashAt(header.number)]);
      return top === settled.hash && own === header.hash;
    };
    return (await onOneBranch().catch(unlessFatal(signal))) ?? false;
  }

  async #settled(l1: L1Anchor, signal: AbortSignal): Promise<Settled | undefined> {
    if (this.maxHeadAge > 0 && performance.now() - this.#askedAt < SLOT_MS) return this.#last;
    return this.#reads.run('', signal, async (shared) => {
      const read = withTimeout(PATIENCE_MS, cancelled, shared, (bounded) => l1.settled(bounded));
      this.#last = (await read.catch(unlessFatal(shared))) ?? this.#last;
      this.#askedAt = performance.now();
      return this.#last;
    });
  }
}
