import { type Felt, parseKey, toHex } from '../core/felt.js';
import { blockInWords, blockRefOf, type Given, withEngine } from './session.js';
import { SlotTable, type TableOptions } from './slot-table.js';

interface DumpOptions extends TableOptions {
  readonly block?: string | undefined;
}

export async function dump(addressText: string, options: DumpOptions, given: Given): Promise<void> {
  const address = parseKey(addressText, 'address');
  const at = blockRefOf(options.block);
  const table = await SlotTable.open(['value'], options);
  await withEngine(given, address, async ({ client }, progress) => {
    for await (const page of client.dumpStorage(address, { at })) {
      if (!(await table.print(page, progress))) return;
      if (page.hasMore) continue;
      const root = toHex(page.roots[0] as Felt);
      progress.say(`${table.count}: all that storage root ${root} holds, at ${blockInWords(page.block)}.`);
    }
  });
}
