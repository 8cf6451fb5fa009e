// Checks a saved dump against a storage root, offline.
import { ProofError } from '../core/errors.js';
import { ascending, type Felt, parseFelt, parseKey, toHex } from '../core/felt.js';
import { loadHasher } from '../hash/load.js';
import type { Leaf } from '../trie/rebuild.js';
import { RootBuilder } from '../trie/root-builder.js';
import { nameOf } from './input.js';
import { print } from './output.js';
import { pairsOf, TITLE_UNCHECKED } from './pairs.js';
import { inRow, readCell } from './table.js';

/** A spreadsheet may have sorted the rows. This many are put back in order; a longer dump must be in order already. */
const SORTED_ROWS = 200_000;

interface Slot extends Leaf {
  readonly row: number;
}

export async function verifyDump(file: string, rootText: string): Promise<void> {
  const expected = parseFelt(rootText, '--storage-root');
  const name = nameOf(file);
  const builder = new RootBuilder(await loadHasher());
  let [count, hasMore, hasTitle] = [0, false, false];
  let last: Slot | undefined;
  const add = async (slot: Slot): Promise<void> => {
    if (slot.key === last?.key) throw inRow(name, slot.row, `its key is also in row ${last.row}`);
    if (last && slot.key < last.key) {
      throw inRow(name, slot.row, `a dump of over ${SORTED_ROWS} slots must stay in ascending order of key`);
    }
    last = slot;
    await builder.add(slot);
  };
  const first: Slot[] = [];
  const addFirst = async (): Promise<void> => {
    for (const slot of first.splice(0).sort((a, b) => ascending(a.key, b.key))) await add(slot);
  };

  for await (const { row, ...entry } of pairsOf(file, ['key', 'value'])) {
    const slot = readCell(name, row, () => ({
      row,
      key: parseKey(entry.first),
      value: parseFelt(entry.second, 'value'),
    }));
    if (slot.value === 0n) throw inRow(name, row, 'its value is 0, and a dump holds only the slots that are set');
    hasMore ||= entry.hasMore;
    hasTitle ||= entry.hasTitle ?? false;
    if (++count > SORTED_ROWS) await addFirst().then(() => add(slot));
    else first.push(slot);
  }
  await addFirst();
  assertSame(await builder.root(), expected, count);
  await print(`Proven: these ${count} slots are all that storage root ${toHex(expected)} holds.\n`);
  if (hasMore) process.stderr.write('Only keys and values are proven. Labels and other columns were NOT checked.\n');
  if (hasTitle) process.stderr.write(TITLE_UNCHECKED);
}

function assertSame(found: Felt, expected: Felt, count: number): void {
  if (found === expected) return;
  throw new ProofError(
    'STATE_ROOT_MISMATCH',
    `The dump's ${count} slots give storage root ${toHex(found)}, not yours: a slot is missing, added or changed, or the root is of another block.`,
  );
}
