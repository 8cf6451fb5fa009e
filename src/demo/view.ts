// The chain as one node sees it, while it answers one call.
import { toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Block, Chain } from './chain.js';
import { ERRORS, invalid, readFelt, refuse } from './rpc.js';
import type { Execute } from './sending.js';
import { type Contract, contractAt } from './state.js';
import type { Executed } from './transactions.js';
import { isBefore } from './version.js';

/** The names of the parameters, and the answer to them. A name with a `+` exists from 0.10.1. */
export type Method = readonly [params: string, answer: (view: View, params: unknown[], execute: Execute) => unknown];

export class View {
  constructor(
    readonly chain: Chain,
    /** Of the JSON-RPC specification. */
    readonly version: string,
    readonly head: Block | undefined,
    /** The number of the first block that the node has kept. */
    readonly oldest = 0,
  ) {}

  /** Oldest first. */
  get blocks(): Block[] {
    return this.chain.blocks.filter((block) => this.#holds(block));
  }

  get preConfirmed(): Block {
    return this.chain.preConfirmed(this.block('latest'));
  }

  /** The block that a `block_id` names. */
  block(id: unknown): Block {
    if (id === (isBefore(this.version, '0.9') ? 'pending' : 'pre_confirmed')) return this.preConfirmed;
    const block = this.#lookUp(id);
    return block && this.#holds(block) ? block : refuse(ERRORS.blockNotFound);
  }

  status({ number }: Block): 'PRE_CONFIRMED' | 'ACCEPTED_ON_L1' | 'ACCEPTED_ON_L2' {
    if (number > (this.head?.number ?? -1)) return 'PRE_CONFIRMED';
    return number <= (this.chain.l1Accepted ?? -1) ? 'ACCEPTED_ON_L1' : 'ACCEPTED_ON_L2';
  }

  transaction(given: unknown): Executed & { block: Block } {
    const hash = readFelt(given, 'transaction_hash');
    const mined = this.chain.blockOfTransaction(hash);
    const block = mined && this.#holds(mined) ? mined : this.preConfirmed;
    const found = block.transactions.find(({ receipt }) => receipt.transaction_hash === toHex(hash));
    return found ? { ...found, block } : refuse(ERRORS.transactionNotFound);
  }

  #holds({ number }: Block): boolean {
    return number >= this.oldest && number <= (this.head?.number ?? -1);
  }

  #lookUp(id: unknown): Block | undefined {
    if (id === 'latest') return this.head;
    if (id === 'l1_accepted' && !isBefore(this.version, '0.9')) {
      return this.chain.block(Math.min(this.chain.l1Accepted ?? -1, this.head?.number ?? -1));
    }
    if (isObject(id) && Object.keys(id).length === 1) {
      if ('block_hash' in id) return this.chain.blockByHash(readFelt(id.block_hash, 'block_hash'));
      const number = id.block_number;
      if (typeof number === 'number' && Number.isInteger(number) && number >= 0) return this.chain.block(number);
    }
    return invalid('block_id is not a tag, a block_hash or a block_number');
  }
}

/** The system contracts have storage but no class, and do not count. */
export function deployed({ state }: Block, address: unknown): Contract {
  const contract = contractAt(state, readFelt(address, 'contract_address'));
  return contract?.classHash ? contract : refuse(ERRORS.contractNotFound);
}
