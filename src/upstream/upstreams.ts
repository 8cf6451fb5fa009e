import { SingleFlight } from '../core/async.js';
import { GatewayError, isCoded, ProofError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Meter } from '../core/meter.js';
import { UpstreamFault } from './faults.js';
import type { StarknetNode } from './node.js';
import { firstSuccess } from './retry.js';

/** How long a node that failed stands at the back of the line. */
const PENALTY_MS = 3_000;
/** A URL can be pointed at another node while we run. */
const CHAIN_CHECK_MS = 60_000;

class WrongChain extends UpstreamFault {
  constructor(node: string, found: Felt, expected: Felt) {
    super(
      `${node} is on chain ${chainName(found)}, not ${chainName(expected)}. All --rpc URLs and --network must agree.`,
      false,
    );
  }
}

/** A chain id is ASCII by custom, such as SN_MAIN. */
export function chainName(chainId: Felt): string {
  const text = Buffer.from(chainId.toString(16), 'hex').toString('latin1');
  return /^[A-Z][\w-]*$/i.test(text) ? text : toHex(chainId);
}

/** The `--rpc` nodes, in order of preference. */
export class Upstreams {
  readonly #failedAt = new Map<StarknetNode, number>();
  readonly #checkedAt = new Map<StarknetNode, number>();
  readonly #checks = new SingleFlight<void>();
  /** Whether there is anything to compare a node's chain with. */
  readonly #comparing: boolean;
  #chainId: Felt | undefined;

  constructor(
    readonly nodes: readonly StarknetNode[],
    network: Felt | undefined,
    private readonly log: Logger,
    private readonly meter: Meter,
  ) {
    this.#chainId = network;
    this.#comparing = network !== undefined || nodes.length > 1;
  }

  /** Runs `task` on one node after another until it succeeds. */
  attempt<T>(signal: AbortSignal, task: (node: StarknetNode) => Promise<T>, preferred?: StarknetNode): Promise<T> {
    const place = (node: StarknetNode): number => (node === preferred ? 0 : this.#penalised(node) ? 2 : 1);
    return firstSuccess(
      this.nodes.toSorted((a, b) => place(a) - place(b)),
      signal,
      async (node) => {
        try {
          await this.admit(node, signal);
          return await task(node);
        } catch (error) {
          if (!signal.aborted) this.#note(node, error);
          throw error;
        }
      },
    );
  }

  /** Throws unless the node is on our chain. */
  async admit(node: StarknetNode, signal: AbortSignal): Promise<void> {
    if (this.#comparing && !this.#recently(this.#checkedAt, node, CHAIN_CHECK_MS)) await this.#check(node, signal);
  }

  /** At start-up, throws if the nodes that answer before `signal` fires are not on one chain. */
  async compareChains(signal: AbortSignal): Promise<void> {
    if (!this.#comparing) return;
    const replies = await Promise.allSettled(this.nodes.map((node) => node.chainId(signal)));
    for (const [index, reply] of replies.entries()) {
      if (reply.status === 'fulfilled') this.#accept(this.nodes[index] as StarknetNode, reply.value);
    }
  }

  async chainId(signal: AbortSignal): Promise<Felt> {
    if (this.#checkedAt.size === 0) await this.attempt(signal, (node) => this.#check(node, signal));
    return this.#chainId as Felt;
  }

  #check(node: StarknetNode, signal: AbortSignal): Promise<void> {
    return this.#checks.run(node.name, signal, async (shared) => this.#accept(node, await node.chainId(shared)));
  }

  #accept(node: StarknetNode, chainId: Felt): void {
    this.#chainId ??= chainId;
    if (chainId !== this.#chainId) throw new WrongChain(node.name, chainId, this.#chainId);
    this.#checkedAt.set(node, performance.now());
  }

  #note(node: StarknetNode, error: unknown): void {
    if (error instanceof ProofError) this.meter.failedProof(error.code);
    // Lacking an old block or its proofs is no fault, and neither is a block that a client chose and no anchor backs.
    if (!isCoded(error) || (error instanceof GatewayError && error.code !== 'UPSTREAM_UNAVAILABLE')) return;
    if (!this.#penalised(node)) this.log.warn({ upstream: node.name, code: publicCode(error) }, error.message);
    if (!this.#recently(this.#failedAt, node, PENALTY_MS)) this.#failedAt.set(node, performance.now());
  }

  #penalised(node: StarknetNode): boolean {
    return node.endpoint.resting || this.#recently(this.#failedAt, node, PENALTY_MS);
  }

  #recently(times: Map<StarknetNode, number>, node: StarknetNode, ms: number): boolean {
    return performance.now() - (times.get(node) ?? -Infinity) < ms;
  }
}
