import type { ContractChanges, Deployment } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import { questionId } from '../core/question.js';
import type { Header } from '../verify/header.js';
import type { ProvenDiff } from '../verify/state-diff.js';

/** How many blocks back a read may be, or a reorg may go, and still find values here. */
export const RECENT_BLOCKS = 16;

/** A slot's value, or what is deployed at an address. */
export type WarmValue = Felt | Deployment | null;

export interface WarmEntry {
  value: WarmValue;
  /** It holds at the end of each block from this one to the table's newest. */
  since: number;
  /** The id of the last block at which a Merkle path showed it. At any other, it rests on state diffs. */
  provenAt: string;
  readAt: number;
}

/** Values that were proven once, and are carried along one chain of blocks by their state diffs. Keys are question ids. */
export class WarmTable {
  readonly #entries = new Map<string, WarmEntry>();
  /** Oldest first, each the parent of the next. */
  #blocks: Header[];

  constructor(
    first: Header,
    private readonly capacity: number,
  ) {
    this.#blocks = [first];
  }

  get size(): number {
    return this.#entries.size;
  }

  get newest(): Header {
    return this.#blocks.at(-1) as Header;
  }

  get oldest(): Header {
    return this.#blocks[0] as Header;
  }

  hasParentOf({ parentHash }: Header): boolean {
    return this.#blocks.some(({ hash }) => hash === parentHash);
  }

  covers(block: Header): boolean {
    return block.verified && this.#blocks.some(({ hash }) => hash === block.hash);
  }

  /** The entry holds at a block that the table `covers`, if that block is not before `since`. */
  entry(id: string): WarmEntry | undefined {
    return this.#entries.get(id);
  }

  /** Takes a value that is proven at the newest block. False if the diffs had led to another. */
  set(id: string, value: WarmValue, readAt: number): boolean {
    const { number: since, id: provenAt } = this.newest;
    const known = this.#entries.get(id);
    if (known) Object.assign(known, { provenAt, readAt });
    else if (this.size < this.capacity) this.#entries.set(id, { value, since, provenAt, readAt });
    return !known || same(known.value, value);
  }

  /** Goes on to `block`, whose parent the table covers. Any blocks after that parent have left the chain. */
  apply(block: Header, diff: ProvenDiff): void {
    const parent = this.#blocks.findIndex(({ hash }) => hash === block.parentHash);
    if (parent < 0) throw new Error('A state diff does not follow any block of the table.');
    if (parent < this.#blocks.length - 1) this.drop(({ since }) => since >= block.number);
    this.#blocks = [...this.#blocks.slice(0, parent + 1), block].slice(-RECENT_BLOCKS);

    for (const address of diff.addresses()) {
      const changes = diff.changesOf(address);
      for (const [key, value] of changes.storage) this.#write(questionId({ kind: 'slot', address, key }), value, block);
      this.#changeDeployment(questionId({ kind: 'contract', address }), changes, block);
    }
  }

  /** For a head that no known blocks lead to. */
  restartAt(block: Header): void {
    this.#entries.clear();
    this.#blocks = [block];
  }

  drop(unwanted: (entry: WarmEntry) => boolean): void {
    for (const [id, entry] of this.#entries) if (unwanted(entry)) this.#entries.delete(id);
  }

  #changeDeployment(id: string, { classHash, nonce }: ContractChanges, block: Header): void {
    const before = this.#entries.get(id)?.value as Deployment | null | undefined;
    if (before) this.#write(id, { classHash: classHash ?? before.classHash, nonce: nonce ?? before.nonce }, block);
    else this.#entries.delete(id);
  }

  #write(id: string, value: WarmValue, block: Header): void {
    const entry = this.#entries.get(id);
    if (entry && !same(entry.value, value)) Object.assign(entry, { value, since: block.number });
  }
}

function same(a: WarmValue, b: WarmValue): boolean {
  if (typeof a === 'bigint' || typeof b === 'bigint' || !a || !b) return a === b;
  return a.classHash === b.classHash && a.nonce === b.nonce;
}
