import { SingleFlight } from '../core/async.js';
import { type Felt, toHex } from '../core/felt.js';
import { UpstreamFault } from './faults.js';
import type { StarknetNode } from './node.js';

/** A chain that was forked from ours links to our blocks, so only its id gives it away. */
const CHECK_EVERY_MS = 60_000;

/** A chain id is ASCII by custom, such as SN_MAIN. */
export function chainName(chainId: Felt): string {
  const text = chainId.toString(16).replace(/../g, (byte) => String.fromCharCode(Number.parseInt(byte, 16)));
  return /^[A-Z][\w-]*$/i.test(text) ? text : toHex(chainId);
}

/** Keeps all nodes on one chain: the one given, or else that of the first node to answer. */
export class ChainCheck {
  readonly #checkedAt = new Map<StarknetNode, number>();
  readonly #checks = new SingleFlight<void>();

  constructor(public id: Felt | undefined) {}

  get confirmed(): boolean {
    return this.#checkedAt.size > 0;
  }

  isDue(node: StarknetNode): boolean {
    return performance.now() - (this.#checkedAt.get(node) ?? -Infinity) >= CHECK_EVERY_MS;
  }

  makeDue(node: StarknetNode): void {
    if (this.#checkedAt.has(node)) this.#checkedAt.set(node, -Infinity);
  }

  check(node: StarknetNode, signal: AbortSignal): Promise<void> {
    return this.#checks.run(node.name, signal, async (shared) => this.accept(node, await node.chainId(shared)));
  }

  accept(node: StarknetNode, id: Felt): void {
    this.id ??= id;
    if (id === this.id) return void this.#checkedAt.set(node, performance.now());
    this.makeDue(node);
    throw new UpstreamFault(
      `${node.name} is on chain ${chainName(id)}, not ${chainName(this.id)}. Every URL of the \`rpc\` option must ` +
        'stay on one chain: that of the `network` option or the `chainId` option, if one is set.',
      false,
    );
  }
}
