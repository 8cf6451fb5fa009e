import { SingleFlight } from '../core/async.js';
import { type CodedError, ProofError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Meter } from '../core/meter.js';
import { RpcRefusal, UpstreamFault } from './faults.js';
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

export interface Attempt {
  /** The node to try first. */
  readonly preferred?: StarknetNode | undefined;
  /** Whether the task reads state behind the head. Any client can ask for that, so it must not cost a node its place. */
  readonly pastState?: boolean;
}

/** Pruning nodes give errors of all kinds for such state, and Madara its head's tries. */
function lacksPastState(error: unknown): boolean {
  return error instanceof RpcRefusal || (error instanceof ProofError && error.code === 'STATE_ROOT_MISMATCH');
}

/** The `--rpc` nodes, in order of preference. */
export class Upstreams {
  readonly #failedAt = new Map<StarknetNode, number>();
  /** Nodes whose penalty is over, and which one task is trying. Were they still silent, only that task would wait. */
  readonly #onTrial = new Set<StarknetNode>();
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
  attempt<T>(
    signal: AbortSignal,
    task: (node: StarknetNode) => Promise<T>,
    { preferred, pastState }: Attempt = {},
  ): Promise<T> {
    const place = (node: StarknetNode): number => (node === preferred ? 0 : this.#penalised(node) ? 2 : 1);
    // If a second node fails the same check, the first one's header may be what is false, so only the first is blamed.
    let disproved: StarknetNode | undefined;
    return firstSuccess(
      this.nodes.toSorted((a, b) => place(a) - place(b)),
      signal,
      async (node) => {
        const trial = this.#beginTrial(node);
        try {
          await this.admit(node, signal);
          const result = await task(node);
          if (trial) this.#pardon(node);
          return result;
        } catch (error) {
          if (error instanceof ProofError) {
            this.meter.failedProof(error.code);
            disproved ??= node;
          }
          const atFault =
            error instanceof ProofError ? node === disproved : publicCode(error) === 'UPSTREAM_UNAVAILABLE';
          if (atFault && !signal.aborted && !(pastState && lacksPastState(error)))
            this.#penalise(node, error as CodedError);
          throw error;
        } finally {
          if (trial) this.#onTrial.delete(node);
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

  #beginTrial(node: StarknetNode): boolean {
    if (!this.#failedAt.has(node) || this.#penalised(node)) return false;
    this.#onTrial.add(node);
    // What comes back from an outage may be another node.
    if (this.#checkedAt.has(node)) this.#checkedAt.set(node, -Infinity);
    return true;
  }

  #pardon(node: StarknetNode): void {
    if (!this.#recently(this.#failedAt, node, PENALTY_MS)) this.#failedAt.delete(node);
  }

  #penalise(node: StarknetNode, error: CodedError): void {
    if (this.#recently(this.#failedAt, node, PENALTY_MS)) return;
    this.#failedAt.set(node, performance.now());
    this.log.warn({ upstream: node.name, code: publicCode(error) }, error.message);
  }

  #penalised(node: StarknetNode): boolean {
    return node.endpoint.resting || this.#onTrial.has(node) || this.#recently(this.#failedAt, node, PENALTY_MS);
  }

  #recently(times: Map<StarknetNode, number>, node: StarknetNode, ms: number): boolean {
    return performance.now() - (times.get(node) ?? -Infinity) < ms;
  }
}
