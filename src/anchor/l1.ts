import { SingleFlight } from '../core/async.js';
import type { Felt } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Endpoint } from '../upstream/endpoint.js';
import { UpstreamFault } from '../upstream/faults.js';
import type { Header } from '../verify/header.js';
import { ancestorHash, type ChainAccess } from './ancestry.js';
import { type Anchor, judgeByHash, type Verdict } from './anchor.js';

const STATE_ROOT = '0x9588eca2';
const STATE_BLOCK_NUMBER = '0x35befa5d';
const STATE_BLOCK_HASH = '0x382d83e3';

export interface Settled {
  readonly number: number;
  readonly hash: Felt;
  readonly stateRoot: Felt;
}

/** The block that Starknet's core contract holds at Ethereum's finalized block, and its ancestors. */
export class L1Anchor implements Anchor {
  readonly kind = 'L1';
  readonly #reads = new SingleFlight<Settled>();
  #last: { readonly settled: Settled; readonly at: number } | undefined;

  constructor(
    private readonly ethereum: Endpoint,
    private readonly coreContract: string,
    private readonly chain: ChainAccess,
    private readonly maxAgeMs: number,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    // What was settled stays settled, so only a newer block is worth asking Ethereum again.
    const known = this.#last?.settled;
    const settled = known && known.number >= header.number ? known : await this.settled(signal);
    if (header.number > settled.number) {
      return { says: 'nothing', why: `the newest block that Ethereum has settled is ${settled.number} (L1_ACCEPTED)` };
    }
    if (header.number === settled.number) {
      // Ethereum holds the state root itself, so this needs no recomputed hash.
      if (header.hash === settled.hash && header.stateRoot === settled.stateRoot) return { says: 'vouch' };
      return { says: 'refuse', why: 'Ethereum settled another block hash or state root at this height' };
    }
    const top = await this.chain.byHash(settled.hash, signal);
    if (top.number !== settled.number || top.stateRoot !== settled.stateRoot) {
      return { says: 'nothing', why: "the core contract's block hash does not match its number and state root" };
    }
    return judgeByHash(header, await ancestorHash(this.chain, top, header.number, signal));
  }

  async settled(signal: AbortSignal): Promise<Settled> {
    if (this.#last && performance.now() - this.#last.at < this.maxAgeMs) return this.#last.settled;
    return this.#reads.run('', signal, async (shared) => {
      const at = performance.now();
      const settled = await this.#read(shared);
      this.#last = { settled, at };
      return settled;
    });
  }

  async #read(signal: AbortSignal): Promise<Settled> {
    const block = await this.ethereum.rpc('eth_getBlockByNumber', ['finalized', false], signal);
    if (!isObject(block) || typeof block.number !== 'string' || !/^0x[0-9a-f]{1,16}$/i.test(block.number)) {
      throw new UpstreamFault(`${this.ethereum.name} has no finalized block.`);
    }
    // All three at one number: the tag could move between calls.
    const word = async (data: string): Promise<bigint> => {
      const result = await this.ethereum.rpc('eth_call', [{ to: this.coreContract, data }, block.number], signal);
      if (typeof result === 'string' && /^0x[0-9a-f]{64}$/i.test(result)) return BigInt(result);
      throw new UpstreamFault(
        `${this.ethereum.name} has no core contract at that address. Check the \`l1Core\` option.`,
        false,
      );
    };
    const [stateRoot, rawNumber, hash] = await Promise.all([
      word(STATE_ROOT),
      word(STATE_BLOCK_NUMBER),
      word(STATE_BLOCK_HASH),
    ]);
    const number = Number(BigInt.asIntN(256, rawNumber));
    if (number < 0 || !Number.isSafeInteger(number)) {
      throw new UpstreamFault('The core contract has settled no block yet.', false);
    }
    return { number, hash, stateRoot };
  }
}
