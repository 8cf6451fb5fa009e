import { assertExpected, type CodedError, ProofError, publicCode } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Meter } from '../core/meter.js';
import { isNewerThanKnown } from '../verify/version.js';
import { ChainCheck } from './chain-check.js';
import type { Endpoint } from './endpoint.js';
import { isAbsent, NoSuchApi, RpcRefusal, UnconfirmedAbsence, UnsupportedProtocol, UpstreamFault } from './faults.js';
import { type HeaderChecks, StarknetNode } from './node.js';
import { firstSuccess } from './retry.js';
import type { Claim } from './shown.js';
import { StuckNodes } from './stuck.js';

/** How long a node that failed is tried after the others. */
const DEMOTION_MS = 3_000;

export interface UpstreamsOptions {
  /** The chain that every node must be on. The default is that of the first node to answer. */
  readonly chainId?: Felt | undefined;
  readonly log: Logger;
  readonly meter: Meter;
}

export interface Attempt {
  /** The node to try first. */
  readonly preferred?: StarknetNode | undefined;
  /** Whether the task reads state behind the head. Any client can ask for that, so it must not demote a node. */
  readonly pastState?: boolean;
  /** The block that the task verifies something of. */
  readonly block?: { readonly number: number; readonly starknetVersion: string } | undefined;
}

class NodeStuck extends UpstreamFault {}

/** Pruning nodes give errors of all kinds for such state, and Madara its head's tries. */
function lacksPastState(error: unknown): boolean {
  return error instanceof RpcRefusal || (error instanceof ProofError && error.code === 'STATE_ROOT_MISMATCH');
}

/** A proof that fails under rules that we may not know says nothing against the node. */
function explained(error: CodedError, { block }: Attempt): CodedError {
  if (!(error instanceof ProofError && block && isNewerThanKnown(block.starknetVersion))) return error;
  return new UnsupportedProtocol(block.number, block.starknetVersion);
}

/** The Starknet nodes, in order of preference. It decides which of them a task runs on. */
export class Upstreams {
  readonly nodes: readonly StarknetNode[];
  readonly #options: UpstreamsOptions;
  readonly #chain: ChainCheck;
  readonly #stuck: StuckNodes;
  readonly #failedAt = new Map<StarknetNode, number>();
  /** Nodes that failed a while ago, and which one task is testing. If they are still silent, only that task waits. */
  readonly #beingTested = new Set<StarknetNode>();
  /** The signals of the tasks that every current node has failed. Only those accept the head of a stuck one. */
  readonly #lastResorts: AbortSignal[] = [];

  constructor(endpoints: readonly Endpoint[], options: UpstreamsOptions) {
    const checks: HeaderChecks = {
      chain: (node, signal) => this.#chain.check(node, signal),
      head: async (node, head, signal) => {
        const why = await this.#stuck.judge(node, head, signal);
        if (why && !this.#lastResorts.includes(signal)) throw new NodeStuck(why, false);
      },
    };
    this.nodes = endpoints.map((endpoint) => new StarknetNode(endpoint, options.meter, checks));
    this.#options = options;
    this.#chain = new ChainCheck(options.chainId);
    this.#stuck = new StuckNodes(this.nodes, (node, signal) => this.#headOf(node, signal), options.log);
  }

  /** The first node that was working and current when it was last asked, if any was. */
  get best(): StarknetNode {
    const good = this.nodes.find((node) => !this.#failedAt.has(node) && !this.#stuck.wasStuck(node));
    return good ?? (this.nodes[0] as StarknetNode);
  }

  /** Runs `task` on one node after another until it succeeds. Stuck nodes come after every retry of the others. */
  async attempt<T>(signal: AbortSignal, task: (node: StarknetNode) => Promise<T>, how: Attempt = {}): Promise<T> {
    const run = this.#supervised(signal, task, how);
    const place = (node: StarknetNode): number => (node === how.preferred ? 0 : this.#demoted(node) ? 2 : 1);
    const current = this.nodes
      .filter((node) => node === how.preferred || !this.#stuck.has(node))
      .sort((a, b) => place(a) - place(b));
    try {
      return await firstSuccess(current.length > 0 ? current : this.nodes, signal, run);
    } catch (failure) {
      assertExpected(failure, signal);
      // A node that was passed over is asked even if its finding has expired since.
      const stuck = this.nodes.filter(
        (node) => node !== how.preferred && (this.#stuck.has(node) || !current.includes(node)),
      );
      if (stuck.length === 0) throw explained(failure, how);
      this.#lastResorts.push(signal);
      try {
        return await firstSuccess(stuck, signal, run);
      } catch (error) {
        assertExpected(error, signal);
        // A stuck node may still hold what the others have pruned.
        if (isAbsent(failure) && !isAbsent(error)) throw new UnconfirmedAbsence(failure, error);
        throw explained(failure instanceof NodeStuck ? error : failure, how);
      } finally {
        this.#lastResorts.splice(this.#lastResorts.indexOf(signal), 1);
      }
    }
  }

  /** Throws unless the node is on our chain. It asks the node at most once a minute. */
  async admit(node: StarknetNode, signal: AbortSignal): Promise<void> {
    if (this.#canCompare && this.#chain.isDue(node)) await this.#chain.check(node, signal);
  }

  /** At start-up, throws if the nodes that answer before `signal` fires are not on one chain. */
  async compareChains(signal: AbortSignal): Promise<void> {
    if (!this.#canCompare) return;
    const replies = await Promise.allSettled(this.nodes.map((node) => node.chainId(signal)));
    for (const [index, reply] of replies.entries()) {
      if (reply.status === 'fulfilled') this.#chain.accept(this.nodes[index] as StarknetNode, reply.value);
    }
  }

  /** Asks now, and gives the chain id. It rejects unless some node is on our chain. */
  async checkChain(signal: AbortSignal): Promise<Felt> {
    for (const node of this.nodes) this.#chain.makeDue(node);
    await this.attempt(signal, async (node) => this.#chain.isDue(node) && this.#chain.check(node, signal));
    return this.#chain.id as Felt;
  }

  async chainId(signal: AbortSignal): Promise<Felt> {
    return this.#chain.confirmed ? (this.#chain.id as Felt) : this.checkChain(signal);
  }

  get #canCompare(): boolean {
    return this.#chain.id !== undefined || this.nodes.length > 1;
  }

  async #headOf(node: StarknetNode, signal: AbortSignal): Promise<Claim | undefined> {
    const [head] = await Promise.all([node.claimedHead(signal), this.#chain.check(node, signal)]);
    return head;
  }

  /** Wraps `task` so that a node is checked before it, and demoted if it is at fault. */
  #supervised<T>(signal: AbortSignal, task: (node: StarknetNode) => Promise<T>, how: Attempt) {
    // If a second node fails the same check, the first one's header may be what is false, so only the first is blamed.
    let disproved: StarknetNode | undefined;
    return async (node: StarknetNode): Promise<T> => {
      const testing = this.#failedAt.has(node) && !this.#demoted(node);
      if (testing) {
        this.#beingTested.add(node);
        // What comes back from an outage may be another node.
        this.#chain.makeDue(node);
      }
      try {
        await this.admit(node, signal);
        const result = await task(node);
        if (testing && !this.#failedLately(node)) this.#failedAt.delete(node);
        return result;
      } catch (error) {
        assertExpected(error, signal);
        if (error instanceof ProofError) {
          this.#options.meter.failedProof(error.code);
          disproved ??= node;
        }
        const atFault = error instanceof ProofError ? node === disproved : error.code === 'UPSTREAM_UNAVAILABLE';
        const excused =
          error instanceof NodeStuck || error instanceof NoSuchApi || (how.pastState && lacksPastState(error));
        if (atFault && !excused) this.#demote(node, explained(error, how));
        throw error;
      } finally {
        if (testing) this.#beingTested.delete(node);
      }
    };
  }

  #demote(node: StarknetNode, error: CodedError): void {
    if (this.#failedLately(node)) return;
    this.#failedAt.set(node, performance.now());
    this.#options.log.warn({ upstream: node.name, code: publicCode(error) }, error.message);
  }

  #demoted(node: StarknetNode): boolean {
    return node.endpoint.throttled || this.#beingTested.has(node) || this.#failedLately(node);
  }

  #failedLately(node: StarknetNode): boolean {
    return performance.now() - (this.#failedAt.get(node) ?? -Infinity) < DEMOTION_MS;
  }
}
