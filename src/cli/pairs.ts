// Reads back two columns of what `dump` or `snapshot` wrote, in either format, perhaps by way of a spreadsheet.
import { isObject } from '../core/wire.js';
import { linesOf, nameOf, peek, textOf, unreadable } from './input.js';
import { inRow, rowsOf } from './table.js';

const MAX_LINE_LENGTH = 2 ** 16;
const NUMBER = /^(0x[0-9a-f]*|\d[\d.,]*(e\+?\d+)?)$/i;

type Columns = readonly [string, string];

export interface Pair {
  readonly row: number;
  readonly first: unknown;
  readonly second: unknown;
  /** Whether the row has other columns. */
  readonly hasMore: boolean;
}

export async function* pairsOf(file: string, columns: Columns): AsyncGenerator<Pair> {
  const name = nameOf(file);
  const [start, text] = await peek(textOf(file), MAX_LINE_LENGTH);
  if (!start.trimStart().startsWith('{')) return yield* tablePairs(text, name, columns);
  for await (const { line, text: json } of linesOf(text, name, MAX_LINE_LENGTH)) {
    let entry: unknown;
    try {
      entry = JSON.parse(json);
    } catch {}
    if (!isObject(entry) || !columns.every((column) => column in entry)) {
      throw inRow(name, line, `expected {"${columns[0]}":…,"${columns[1]}":…}`);
    }
    yield { row: line, first: entry[columns[0]], second: entry[columns[1]], hasMore: Object.keys(entry).length > 2 };
  }
}

/** What is read here is compared with a proof, so a misread row cannot make a wrong table pass. */
async function* tablePairs(text: AsyncGenerator<string>, name: string, columns: Columns): AsyncGenerator<Pair> {
  const noColumns = `it has no columns "${columns[0]}" and "${columns[1]}"`;
  const isData = (cell: string): boolean => /^0x[0-9a-f]+$/i.test(cell) || cell.toLowerCase() === columns[1];
  let places: number[] | undefined;
  let hasTitle = false;
  for await (const { row, cells } of rowsOf(text, name, isData)) {
    const named = columns.map((column) => cells.findIndex((cell) => cell.toLowerCase() === column));
    if (!named.includes(-1)) {
      places = named;
      continue;
    }
    const numbers = cells.flatMap((cell, index) => (NUMBER.test(cell) ? [index] : []));
    // Above the header, only a title may be passed over.
    if (!places && cells.some((cell) => /^0x/i.test(cell)) && numbers.length > 1) {
      if (numbers.length > 2) throw inRow(name, row, noColumns);
      places = numbers;
    }
    hasTitle ||= !places;
    const [first, second] = places?.map((place) => cells[place]) ?? [];
    if (places) yield { row, first, second, hasMore: cells.filter(Boolean).length > 2 };
  }
  if (hasTitle && !places) throw unreadable(`${name} cannot be checked: ${noColumns}.`);
}
