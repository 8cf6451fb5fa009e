import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../../src/core/errors.js';
import type { Block, Chain } from '../../src/demo/chain.js';
import { contractAt } from '../../src/demo/state.js';
import { prove, rootOf } from '../../src/demo/trie.js';
import type { VerifiedFeed } from '../../src/state/feed.js';
import type { ExactBlock } from '../../src/state/store.js';

export function stateOf(block: Block, address: bigint) {
  const contract = contractAt(block.state, address);
  return { classHash: contract?.classHash ?? 0n, nonce: contract?.nonce ?? 0n, storageRoot: rootOf(contract?.storage) };
}

function verified({ number, hash, parentHash, header }: Block) {
  return { number, hash, parentHash, committed: { json: header } };
}

/** Stands in for `VerifiedFeed`, like a node that has every header and diff, but proves storage at its head alone. */
export class HeadOnlyFeed {
  /** How many blocks the node trails the chain by. */
  lag = 0;
  /** The node answers for this many keys of a round. */
  keysPerRound = Number.POSITIVE_INFINITY;
  /** The node has pruned the blocks before this one. */
  oldest = 0;
  keysOpened = 0;
  polls = 0;
  /** Runs at the start of each call. It may mine, wait or throw. */
  before: (method: keyof VerifiedFeed) => unknown = () => {};

  constructor(public chain: Chain) {}

  get tip(): Block {
    return this.chain.block((this.chain.head as Block).number - this.lag) as Block;
  }

  async chainId() {
    return this.chain.chainId;
  }

  /** Does not wait for a block, so that tests can count rounds. */
  headMoved(_known: ExactBlock, _signal: AbortSignal): Promise<void> {
    return sleep(2);
  }

  async head(addresses: readonly bigint[]) {
    await this.before('head');
    this.polls += 1;
    const block = this.tip;
    return { block: verified(block), states: addresses.map((address) => stateOf(block, address)) };
  }

  async ancestors(head: ExactBlock, from: number, to: number) {
    await this.before('ancestors');
    if (from > to || to > head.number || to - from >= 256) throw new RangeError(`Bad window ${from} to ${to}.`);
    this.#find(head);
    return Array.from({ length: to - from + 1 }, (_, index) => verified(this.#find(this.chain.block(from + index))));
  }

  async changes(block: ExactBlock, addresses: readonly bigint[]) {
    await this.before('changes');
    const diff = this.#find(block).stateUpdate.state_diff;
    const felt = (hex: string | undefined) => (hex === undefined ? undefined : BigInt(hex));
    return addresses.map((address) => {
      const entries = diff.storage_diffs.find((item) => BigInt(item.address) === address)?.storage_entries ?? [];
      const deployed = diff.deployed_contracts.find((item) => BigInt(item.address) === address);
      const replaced = diff.replaced_classes.find((item) => BigInt(item.contract_address) === address);
      return {
        storage: entries.map(({ key, value }) => [BigInt(key), BigInt(value)] as const),
        nonce: felt(diff.nonces.find((item) => BigInt(item.contract_address) === address)?.nonce),
        classHash: felt((deployed ?? replaced)?.class_hash),
      };
    });
  }

  async contractProofs() {
    return [];
  }

  async openStorage(block: ExactBlock, address: bigint, keys: readonly bigint[]) {
    await this.before('openStorage');
    if (keys.length > 1024) throw new RangeError(`${keys.length} keys in one round.`);
    if (block.hash !== this.tip.hash) return [];
    const answered = keys.slice(0, this.keysPerRound);
    this.keysOpened += answered.length;
    return prove(contractAt(this.tip.state, address)?.storage, answered).map(({ node_hash, node }) => ({
      hash: BigInt(node_hash),
      ...('left' in node
        ? { left: BigInt(node.left), right: BigInt(node.right) }
        : { path: BigInt(node.path), length: node.length, child: BigInt(node.child) }),
    }));
  }

  #find({ hash }: ExactBlock): Block {
    const block = this.chain.blockByHash(hash);
    if (!block || block.number < this.oldest) throw new GatewayError('BLOCK_NOT_FOUND', 'The node has no such block.');
    return block;
  }
}

/** Keys spread as those of a map are. */
export function spreadKey(index: number): bigint {
  return BigInt(`0x${createHash('sha256').update(String(index)).digest('hex')}`) >> 5n;
}
