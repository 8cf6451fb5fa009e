import { ancestorOf, type TrustedBlock } from '../anchor/trust.js';
import type { StateDiffs } from '../chain/diffs.js';
import { assertVerified, type Headers } from '../chain/headers.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { GatewayError, unlessFatal } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { chunks } from '../core/work.js';
import type { Header } from '../verify/header.js';
import type { ProvenDiff } from '../verify/state-diff.js';
import type { StoredChange, Subject } from './store.js';
import type { BlockView } from './view.js';

const DIFFS_AT_ONCE = 32;
/** How many full windows the fields of one operation may scan between them. */
const WINDOWS_PER_OPERATION = 4;

export interface HistoryRequest {
  readonly fromBlock: number;
  readonly toBlock: number | undefined;
  readonly first: number;
}

export interface Change extends StoredChange {
  /** The store knows a block by its hash alone, so the header is fetched only if it is wanted. */
  readonly block: () => Promise<TrustedBlock>;
  /** The value that the block replaced. */
  readonly previous: Felt | undefined;
}

export interface History {
  readonly fromBlock: number;
  readonly toBlock: number;
  readonly hasMore: boolean;
  /** The value at the end of the block before `fromBlock`. */
  readonly valueBefore: Felt | undefined;
  readonly changes: readonly Change[];
}

/** Finds the changes of one value: in the store if it holds them, and otherwise in every block's state diff. */
export class Histories {
  constructor(
    private readonly headers: Headers,
    private readonly diffs: StateDiffs,
    private readonly maxBlocks: number,
  ) {}

  /** The run of blocks ends at or before the view's. */
  async read(view: BlockView, address: Felt, subject: Subject, request: HistoryRequest): Promise<History> {
    const { fromBlock, first } = request;
    const followed = view.followed(address);
    const runEnd = followed?.earlierRunEnd(fromBlock);
    const scanEnd = Math.min(request.toBlock ?? Infinity, fromBlock + this.maxBlocks - 1);
    // Either may be needed, and a head-only node proves them only in the call that pins the block.
    const ends = runEnd === undefined ? [scanEnd] : [scanEnd, Math.min(runEnd, request.toBlock ?? runEnd)];
    for (const end of ends) view.prefetch({ kind: 'slot', address: BLOCK_HASH_CONTRACT, key: BigInt(end) });
    view.prefetch(
      typeof subject === 'string' ? { kind: 'contract', address } : { kind: 'slot', address, key: subject.slot },
    );

    const { header } = await view.block();
    assertVerified(header, 'History');
    const toBlock = request.toBlock ?? header.number;
    if (Math.max(fromBlock, toBlock) > header.number) {
      throw new GatewayError('BAD_USER_INPUT', `History may not pass the block being read, which is ${header.number}.`);
    }

    let stored = await followed?.changes(subject, fromBlock, toBlock, first);
    let storedTo = toBlock;
    if (!stored && runEnd !== undefined) {
      // The blocks lie before a gap in the store, so the page ends at the gap.
      storedTo = Math.min(runEnd, toBlock);
      const [last] = await this.#linkedBlocks(view, address, storedTo, storedTo);
      stored = await followed?.changesUpTo(last as Header, subject, fromBlock, first);
    }
    if (!stored) return this.#scan(view, address, subject, { fromBlock, toBlock, first }, Math.min(scanEnd, toBlock));
    return {
      fromBlock,
      toBlock: stored.hasMore ? (stored.changes.at(-1)?.blockNumber as number) : storedTo,
      hasMore: stored.hasMore || storedTo < toBlock,
      valueBefore: stored.valueBefore,
      changes: stored.changes.map((change, index) => ({
        ...change,
        block: () => this.#linkedBlock(view, change.blockHash),
        previous: stored.changes[index - 1]?.value ?? stored.valueBefore,
      })),
    };
  }

  /** Reads every block's diff in turn. Comparing the two ends would miss a value that changed and changed back. */
  async #scan(
    view: BlockView,
    address: Felt,
    subject: Subject,
    { fromBlock, toBlock, first }: HistoryRequest & { toBlock: number },
    scanEnd: number,
  ): Promise<History> {
    const { operation } = view;
    const top = await view.block();
    const blocks = await this.#linkedBlocks(view, address, fromBlock, scanEnd);
    const diffsOf = (batch: Header[]): Promise<ProvenDiff[]> =>
      operation.once(`diffs ${batch.at(-1)?.id} ${batch.length}`, () =>
        Promise.all(batch.map((header) => this.diffs.of(header, operation.deadline.signal))),
      );

    const batches = chunks(blocks, DIFFS_AT_ONCE);
    let [valueBefore] = await Promise.all([
      this.#valueBeforeBlock(view, blocks[0] as Header, address, subject),
      diffsOf(batches[0] as Header[]),
    ]);
    const changes: Change[] = [];
    let checkedTo = fromBlock - 1;
    let firstWriteAt: number | undefined;
    for (const batch of batches) {
      if (changes.length === first || (checkedTo >= fromBlock && operation.deadline.msUntilWindDown <= 0)) break;
      for (const [index, diff] of (await diffsOf(batch)).entries()) {
        const header = batch[index] as Header;
        const value =
          typeof subject === 'string' ? diff.changesOf(address)[subject] : diff.written(address, subject.slot);
        const previous = changes.at(-1)?.value ?? valueBefore;
        if (value !== undefined && value !== previous) {
          if (changes.length === first) break;
          firstWriteAt ??= header.number;
          const block = async (): Promise<TrustedBlock> => ancestorOf(top, header);
          changes.push({ blockNumber: header.number, blockHash: header.hash, block, value, previous });
        }
        checkedTo = header.number;
      }
    }

    // Until the first write the value stands, so the last block before that write shows it as well.
    const quiet = blocks[(firstWriteAt ?? checkedTo + 1) - 1 - fromBlock];
    if (valueBefore === undefined && quiet) {
      const there = quiet.id === top.header.id ? view : operation.view(ancestorOf(top, quiet));
      valueBefore = await valueAt(there, address, subject).catch(unlessFatal(operation.deadline.signal));
      const firstWrite = changes.shift();
      if (firstWrite && firstWrite.value !== valueBefore) changes.unshift({ ...firstWrite, previous: valueBefore });
    }
    return { fromBlock, toBlock: checkedTo, hasMore: checkedTo < toBlock, valueBefore, changes };
  }

  /** `hash` must be known to name an ancestor of the view's block. */
  async #linkedBlock(view: BlockView, hash: Felt): Promise<TrustedBlock> {
    return ancestorOf(await view.block(), await this.headers.byHash(hash, view.operation.deadline.signal));
  }

  async #linkedBlocks(view: BlockView, address: Felt, from: number, to: number): Promise<Header[]> {
    const { operation } = view;
    const { header } = await view.block();
    return operation.once(`blocks ${header.id} ${from} ${to}`, () => {
      const scanned = operation.once('scanned', () => new Set<number>());
      for (let number = from; number <= to; number++) scanned.add(number);
      const limit = this.maxBlocks * WINDOWS_PER_OPERATION;
      if (scanned.size > limit) {
        throw new GatewayError(
          'LIMIT_EXCEEDED',
          `The history fields of one operation may scan ${limit} blocks in all.`,
        );
      }
      // At a past block, a head-only node does not prove contract 0x1.
      const recorded = async (): Promise<Felt> =>
        (await view.followed(address)?.ancestorHash(to)) ?? view.value(BLOCK_HASH_CONTRACT, BigInt(to));
      return this.headers.ancestors(header, from, to, operation.deadline.signal, recorded);
    });
  }

  /** Undefined where it cannot be proven. */
  async #valueBeforeBlock(view: BlockView, block: Header, address: Felt, subject: Subject): Promise<Felt | undefined> {
    if (block.number === 0) return 0n;
    const { operation } = view;
    return operation
      .once(`parent ${block.id}`, () => this.#linkedBlock(view, block.parentHash))
      .then((parent) => valueAt(operation.view(parent), address, subject))
      .catch(unlessFatal(operation.deadline.signal));
  }
}

async function valueAt(view: BlockView, address: Felt, subject: Subject): Promise<Felt> {
  if (typeof subject !== 'string') return view.value(address, subject.slot);
  return (await view.contract(address)).state?.[subject] ?? 0n;
}
