import type { SignedBlock } from '../anchor/anchor.js';
import type { Trust } from '../anchor/trust.js';
import { type Cancellable, Deadline } from '../core/deadline.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { RpcReply } from '../upstream/endpoint.js';
import { isRefusal } from '../upstream/faults.js';
import { type ApiVersion, Forwarder } from '../upstream/forward.js';
import { withoutSecrets } from '../upstream/secrets.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { ClientSettings } from './settings.js';

/** What a face that acts as a node needs beside proven reads. All that it gets from a node is unchecked. */
export class Relay {
  readonly #forwarder: Forwarder;

  constructor(
    readonly hasher: Hasher,
    private readonly settings: ClientSettings,
    private readonly upstreams: Upstreams,
    private readonly trust: Trust,
    private readonly closed: AbortSignal,
  ) {
    this.#forwarder = new Forwarder(upstreams);
  }

  /** The most blocks that one page of events looks at. */
  get maxPageBlocks(): number {
    return this.settings.maxHistoryBlocks;
  }

  /** Whether the chain id is configured, or rests on the nodes as everything does without an anchor. */
  get trustsChainId(): boolean {
    return this.settings.chainId !== undefined || this.trust.anchors.length === 0;
  }

  /** As a `caller`, it gives several requests one time-out and one cap on calls. End it after the last. */
  begin(caller: Cancellable): Deadline {
    return new Deadline(this.settings.timeout, caller, this.closed, this.settings.maxOperationCalls);
  }

  async chainId(caller: Cancellable): Promise<Felt> {
    return this.settings.chainId ?? this.#run(caller, (signal) => this.upstreams.chainId(signal));
  }

  /** Sends a request exactly once. If this rejects, the node may or may not have received it. */
  async forward(method: string, params: object, version: ApiVersion, caller: Cancellable): Promise<RpcReply> {
    const reply = await this.#run(caller, (signal) => this.#forwarder.forward(method, params, signal, version));
    if ('result' in reply) return reply;
    const { code, data } = reply.error;
    return {
      error: { code, data: this.upstreams.nodes.reduce((left, node) => withoutSecrets(left, node.endpoint), data) },
    };
  }

  /** A question that is safe to repeat. Null when no node has a result, and one gave the error `notFound`. */
  async ask(method: string, params: object, notFound: number, caller: Cancellable): Promise<unknown> {
    const absent = new GatewayError('TRANSACTION_NOT_FOUND', 'No node has it.');
    let denied = false;
    const anyNode = (signal: AbortSignal): Promise<unknown> =>
      this.upstreams.attempt(signal, async (node) => {
        const result = await node
          .call(method, params, signal)
          .catch((error: unknown) => (isRefusal(error, notFound) ? null : Promise.reject(error)));
        denied ||= result === null;
        return result ?? Promise.reject(absent);
      });
    return this.#run(caller, anyNode).catch((error: unknown) =>
      denied && error instanceof GatewayError && error.code !== 'LIMIT_EXCEEDED' ? null : Promise.reject(error),
    );
  }

  /** The sequencer's signature on a block that was verified, by number or by hash. No feeder is asked. */
  signatureOf(block: number | Felt): SignedBlock | undefined {
    return this.trust.signatureOf(block);
  }

  async #run<T>(caller: Cancellable, task: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (caller instanceof Deadline) return task(caller.signal);
    const deadline = this.begin(caller);
    try {
      return await task(deadline.signal);
    } finally {
      deadline.end();
    }
  }
}
