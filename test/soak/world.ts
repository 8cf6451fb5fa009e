import { ascending } from '../../src/core/felt.js';
import { type Block, Chain } from '../../src/demo/chain.js';
import type { Random } from '../../src/demo/random.js';
import { callTo, invoke } from '../../src/demo/transactions.js';
import { CAMEL_TOKEN, classOf, PROBE, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { CLASS, hasher, scattered } from '../support/world.js';

export const CONTRACTS = scattered(6, 1n);
export const KEYS = [0n, 1n, 2n, ...scattered(61, 2n)].sort(ascending);
/** Its slots 0 to 7 each name one of those slots, and one of them changes in every block. */
export const LINKED = 0x11n;
export const LINKS = 8;
/** A token whose class is replaced now and then. Its two classes spell and compute a balance differently. */
export const TOKEN = 0x12n;
export const OWNERS = scattered(4, 3n);
export const TOKEN_SLOTS = {
  rate: slotOf('rate'),
  shares: OWNERS.map((owner) => slotOf('shares', owner)),
  balances: OWNERS.map((owner) => slotOf('ERC20_balances', owner)),
};
const TOKEN_CLASSES = [REBASING_TOKEN, CAMEL_TOKEN].map((token) => classOf(token).classHash);
export const [REBASING] = TOKEN_CLASSES;
/** Far more than any operation reaches back, or lasts. */
const REMEMBERED_BLOCKS = 400;

export const pick = <T>(random: Random, items: readonly T[]) => items[random(items.length)];

/** A busy chain with reorgs, a forgery of it that is consistent in itself, and the truth about every recent block. */
export class World {
  readonly chain = new Chain(hasher, { keepBlocks: REMEMBERED_BLOCKS });
  /** By hash, with those that a reorg has dropped. */
  readonly blocks = new Map<bigint, Block>();
  readonly #minedAt = new WeakMap<Block, number>();
  forged: Chain;
  reorgs = 0;

  constructor(private readonly random: Random) {
    const classes = [PROBE, REBASING_TOKEN, CAMEL_TOKEN].map(classOf);
    for (const { classHash, sierra } of classes) this.chain.addClass(classHash, sierra);
    const declare = [CLASS, ...classes.map(({ classHash }) => classHash)].map((hash) => [hash, 1n]);
    const deploy = [...CONTRACTS.map((address) => [address, CLASS]), [LINKED, classes[0].classHash], [TOKEN, REBASING]];
    this.#remember(this.chain.mine({ declare, deploy }));
    for (let block = 0; block < 30; block++) this.#mine();
  }

  advance() {
    if (this.random(5) === 0) {
      const depth = 1 + this.random(3);
      this.chain.reorg(depth);
      this.reorgs += 1;
      for (let block = 0; block < depth; block++) this.#mine();
    }
    this.#mine();
  }

  ancestor(block: Block, number: number): Block {
    return block.number === number ? block : this.ancestor(this.blocks.get(block.parentHash), number);
  }

  /** Whether `block` has been the head, or at most `lag` blocks below it, at some moment since `time`. */
  wasNearHead(block: Block, lag: number, time: number): boolean {
    const mined = [...this.blocks.values()];
    const first = mined.findLastIndex((head) => this.#minedAt.get(head) <= time);
    return mined
      .slice(Math.max(first, 0))
      .some(
        (head) =>
          head.number >= block.number &&
          head.number <= block.number + lag &&
          this.ancestor(head, block.number) === block,
      );
  }

  #mine() {
    const { random, chain } = this;
    const link = () => [LINKED, BigInt(random(LINKS)), BigInt(random(LINKS))] as const;
    const holding = () => [TOKEN, pick(random, Object.values(TOKEN_SLOTS).flat()), BigInt(1 + random(1000))] as const;
    const upgrade = () => (random(8) === 0 ? [[TOKEN, pick(random, TOKEN_CLASSES)] as const] : []);
    this.forged = chain.fork({ privateKey: 666n });
    this.forged.mine({
      storage: [...CONTRACTS.map((address) => [address, pick(random, KEYS), 0xf0e9edn]), link(), holding()],
      deploy: upgrade(),
      transactions: this.#transactions(),
    });
    const write = () => [pick(random, CONTRACTS), pick(random, KEYS), BigInt(random(3) && random(1000))] as const;
    const nonces = [[pick(random, CONTRACTS), BigInt(chain.head.number + 1)] as const];
    this.#remember(
      chain.mine({
        storage: [...Array.from({ length: 12 }, write), link(), holding()],
        deploy: upgrade(),
        nonces,
        transactions: this.#transactions(),
      }),
    );
  }

  /** A replacing block may hold the same transactions as the one before it, with other receipts. */
  #transactions() {
    const { random } = this;
    const event = () => [pick(random, CONTRACTS), [BigInt(random(3))], [BigInt(random(1e9))]] as const;
    return CONTRACTS.slice(0, random(4)).map((sender) =>
      invoke(sender, BigInt(this.chain.head.number), [callTo(sender, 'run', BigInt(random(2)))], {
        events: Array.from({ length: random(4) }, event),
        ...(random(4) === 0 && { revertReason: `Failure ${random(1000)}` }),
      }),
    );
  }

  #remember(block: Block) {
    this.#minedAt.set(block, performance.now());
    this.blocks.set(block.hash, block);
    if (this.blocks.size > REMEMBERED_BLOCKS) this.blocks.delete(this.blocks.keys().next().value);
  }
}
