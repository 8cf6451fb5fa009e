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
  /** Whether rows above the table were passed over. */
  readonly hasTitle?: boolean;
}

export const TITLE_UNCHECKED = 'The rows above the table were taken for a title, and were NOT checked.\n';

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
    const twice = repeatedField(json, Object.keys(entry).length, columns);
    if (twice) throw inRow(name, line, `it has "${twice}" twice`);
    yield { row: line, first: entry[columns[0]], second: entry[columns[1]], hasMore: Object.keys(entry).length > 2 };
  }
}

/** JSON.parse keeps the last of two fields with one name, and another reader may keep the first. */
function repeatedField(json: string, distinct: number, columns: Columns): string | undefined {
  if (json.split(':').length - 1 === distinct) return undefined;
  const names: unknown[] = [];
  let depth = 0;
  for (const [token, text, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (text === undefined) depth += token === '{' ? 1 : -1;
    else if (colon && depth === 1) names.push(JSON.parse(text));
  }
  return columns.find((column) => names.indexOf(column) !== names.lastIndexOf(column));
}

/** Each row is either given, to be compared with a proof, or cannot pass for one: a header, or a title above it. */
async function* tablePairs(text: AsyncGenerator<string>, name: string, columns: Columns): AsyncGenerator<Pair> {
  const noColumns = `it has no columns "${columns[0]}" and "${columns[1]}"`;
  const isData = (cell: string): boolean => /^0x[0-9a-f]+$/i.test(cell) || cell.toLowerCase() === columns[1];
  let places: number[] | undefined;
  let hasTitle = false;
  /** For each column, a row of the title that has a number there. */
  const numbersInTitle = new Map<number, number>();
  for await (const { row, cells } of rowsOf(text, name, isData)) {
    const lowered = cells.map((cell) => cell.toLowerCase());
    const named = columns.map((column) => lowered.indexOf(column));
    const numbers = cells.flatMap((cell, index) => (NUMBER.test(cell) ? [index] : []));
    const hasHex = cells.some((cell) => /^0x/i.test(cell));
    // A header may come again, or be sorted to the end, but it cannot move the columns.
    const isHeader = !hasHex && named.every((place, index) => place >= 0 && place === (places ?? named)[index]);
    const twice = isHeader && columns.find((column, index) => lowered.lastIndexOf(column) !== named[index]);
    if (twice) throw inRow(name, row, `it has two columns "${twice}"`);
    if (!places && hasHex && numbers.length > 2) throw inRow(name, row, noColumns);
    places ??= isHeader ? named : hasHex && numbers.length === 2 ? numbers : undefined;
    if (!places) {
      hasTitle = true;
      for (const [index, cell] of cells.entries())
        if (/^0x/i.test(cell) || NUMBER.test(cell)) numbersInTitle.set(index, row);
      continue;
    }
    const stray = numbersInTitle.get(places[0] as number);
    if (stray) throw inRow(name, stray, `it stands above the table, but has a number in the column "${columns[0]}"`);
    const [first, second] = places.map((place) => cells[place]);
    if (!isHeader) yield { row, first, second, hasMore: cells.filter(Boolean).length > 2, hasTitle };
  }
  if (hasTitle && !places) throw unreadable(`${name} cannot be checked: ${noColumns}.`);
}
