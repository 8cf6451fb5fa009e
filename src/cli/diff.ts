import type { BlockRef, Position } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { parseKey, toHex } from '../core/felt.js';
import { unreadable } from './input.js';
import { blockInWords, blockRefOf, type Given, pinned, withEngine } from './session.js';
import { SlotTable, type TableOptions } from './slot-table.js';

const PAGE_SIZE = 1000;

interface DiffOptions extends TableOptions {
  readonly from: string;
  readonly to?: string | undefined;
}

export async function diff(addressText: string, options: DiffOptions, given: Given): Promise<void> {
  const address = parseKey(addressText, 'address');
  const [from, to] = [blockRefOf(options.from, '--from'), blockRefOf(options.to, '--to')];
  const table = await SlotTable.open(['before', 'after'], options);
  await withEngine(given, address, async ({ client }, progress) => {
    // The cursor holds every page to the two storage roots of the first.
    const read = (since: BlockRef, at: BlockRef, after?: Position) =>
      client.read(
        async (state) => {
          const [page, blocks, contracts] = await Promise.all([
            state.storageDiff(address, since, { first: PAGE_SIZE, after }),
            Promise.all([state.at(since).block(), state.block()]),
            Promise.all([state.at(since).contract(address), state.contract(address)]),
          ]);
          return { page, blocks, contracts };
        },
        { at },
      );

    const { page: first, blocks, contracts } = await read(from, to);
    const [before, after] = contracts;
    // An empty file would read as "nothing changed".
    if (!before && !after) throw unreadable(`No contract is deployed at ${toHex(address)} in either block.`);
    for (let page = first; ; ) {
      if (!(await table.print(page, progress))) return;
      if (!page.next) break;
      ({ page } = await read(pinned(blocks[0]), pinned(blocks[1]), page.next).catch(incomplete));
    }
    progress.say(`${table.count} differ between ${blocks.map(blockInWords).join(', and ')}.`);
    if (before?.classHash !== after?.classHash) {
      const [old, now] = contracts.map((contract) => (contract ? toHex(contract.classHash) : 'none'));
      progress.say(`The class changed too, from ${old} to ${now}.`);
    }
  });
}

function incomplete(error: unknown): never {
  throw error instanceof GatewayError
    ? new GatewayError(error.code, `The diff is incomplete. ${error.message}`)
    : error;
}
