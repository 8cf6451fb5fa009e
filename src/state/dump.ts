import type { TrustedBlock } from '../anchor/trust.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { type Felt, MAX_KEY, toHex } from '../core/felt.js';
import type { BlockName } from './finder.js';
import type { Operation } from './operation.js';
import { type LeafPage, listLeaves, type Position, storageTrie } from './pages.js';
import type { Target } from './reader.js';

const PAGE_SIZE = 1000;

export interface StoragePage extends LeafPage {
  /** The block that the first page was read at. */
  readonly block: TrustedBlock;
}

/** A contract's whole storage, a page at a time. The cursor holds every page to the storage root of the first. */
export async function* wholeStorage(
  run: <T>(task: (operation: Operation) => Promise<T>) => Promise<T>,
  address: Felt,
  at: BlockName,
  maxPageKb: number,
): AsyncGenerator<StoragePage> {
  const read = (target: Target, after: Position | undefined): Promise<StoragePage> =>
    run(async (operation) => {
      const view = operation.view(target);
      const request = { from: 0n, to: MAX_KEY, first: PAGE_SIZE, after };
      const [page, block, { state }] = await Promise.all([
        listLeaves(storageTrie(view, address), request, maxPageKb),
        view.block(),
        view.contract(address),
      ]);
      // An empty file would read as "it stores nothing".
      if (!state)
        throw new GatewayError(
          'BAD_USER_INPUT',
          `No contract is deployed at ${toHex(address)} in block ${block.header.number}.`,
        );
      return { ...page, block };
    });

  let page = await read(at, undefined);
  const { block } = page;
  let provenAt = block;
  yield page;
  for (let after = page.next; after; after = page.next) {
    page = await read(provenAt, after).catch(async (error: unknown) => {
      if (publicCode(error) !== 'PROOF_UNAVAILABLE') throw error;
      // Any block will do where the contract still has the same storage root.
      return read('latest', after).catch((second: unknown) => {
        throw publicCode(second) === 'CURSOR_STALE' ? rootGone(block) : second;
      });
    });
    provenAt = page.block;
    yield { ...page, block };
  }
}

function rootGone({ header }: TrustedBlock): GatewayError {
  return new GatewayError(
    'PROOF_UNAVAILABLE',
    `The contract's storage has changed since block ${header.number}, which the node no longer proves, so the dump is ` +
      'incomplete. A busy contract takes a node with a longer proof window, or the `follow` option with its address.',
  );
}
