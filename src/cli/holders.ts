// A list of addresses as people save it. A row is read, or skipped for a known reason, or an error: never guessed at.
import { GatewayError } from '../core/errors.js';
import { type Felt, parseKey } from '../core/felt.js';
import { printable } from '../server/text.js';
import { nameOf, textOf, unreadable } from './input.js';
import { inRow, type Row, readCell, rowsOf } from './table.js';

export const MAX_HOLDERS = 5_000_000;
/** The header and the address column are looked for among this many rows. */
const SAMPLE_ROWS = 200;

/** No amount has this many digits. */
const ADDRESS = /^(0x[0-9a-f]+|\d{45,})$/i;
/** A spreadsheet keeps 15 digits, and shows the rest as an exponent or as zeros. */
const ROUNDED = /^(\d([.,]\d+)?e\+?[4-7]\d|\d{1,17}0{30,}|\d{1,3}([., ']\d{3}){15,})$/i;
/** What was meant for an address, so that its row cannot pass for a title. */
const DAMAGED = /^([0o][x×]\S*[0-9a-f]{2}.*|0x\S*|\S*[0-9a-f]{40}\S*|\S+\.(stark|eth))$/i;
const HOLDER_HEADING = /holder|owner|wallet|account|recipient|user/i;
const ADDRESS_HEADING = /addr|adress/i;
const OTHER_HEADING = /token|contract|block|hash|class|root/i;
const REMARK = /^(#|\/\/|((grand|sub) ?)?totals?\b|sum\b)/i;

export interface Holders {
  /** In the file's order, each once. */
  readonly addresses: Felt[];
  /** What the user should know of how the file was read. */
  readonly notes: string[];
}

/** `column` is a heading, or a position from 1. */
export async function readHolders(file: string, column?: string): Promise<Holders> {
  const name = nameOf(file);
  const rows = rowsOf(textOf(file), name, (cell) => ADDRESS.test(cell) || ROUNDED.test(cell));
  const sample: Row[] = [];
  while (sample.length < SAMPLE_ROWS) {
    const next = await rows.next();
    if (next.done) break;
    sample.push(next.value);
  }

  // In a plain list, a tab or a comma before an address is padding.
  const isList = column === undefined && sample.every(({ cells }) => cells.filter(Boolean).length === 1);
  const unpadded = (row: Row): Row => (isList ? { ...row, cells: row.cells.filter(Boolean) } : row);
  const top = sample.map(unpadded);

  const first = top.findIndex((row, index) => row.cells.some(looksLikeAddress) && !isTitle(row, top.slice(index)));
  if (first < 0) throw unreadable(`${name} holds no address. An address is hex that starts with 0x.`);
  const header = headerIn(top.slice(0, first), top[first] as Row);
  const position = addressColumn(name, header, top.slice(first), column);
  // What stands between a header and the first address is a holder too, and must not pass for a title.
  const start = header?.cells.some(isColumnName) ? top.indexOf(header) + 1 : first;

  /** The column was chosen from the first rows, which need not show that there was a choice. */
  const isRival = (cell: string, index: number): boolean =>
    index !== position && ADDRESS.test(cell) && (namesHolders(header, index) || !namesHolders(header, position));

  const found = new Map<string, Felt>();
  const counts = { repeats: 0, ethereum: 0, skipped: 0, firstSkipped: 0 };
  const skip = (row: number): void => {
    if (counts.skipped++ === 0) counts.firstSkipped = row;
  };
  const take = ({ row, cells }: Row): void => {
    const cell = cells[position] ?? '';
    const isRemark = REMARK.test(cells.find(Boolean) ?? '');
    if (!looksLikeAddress(cell)) {
      if (!isRemark && cells.some(looksLikeAddress))
        throw inRow(name, row, `column ${position + 1} holds no address, but another does`);
      if (isRemark || cell === '' || cell === header?.cells[position] || isHeading(cell)) {
        skip(row);
        return;
      }
    }
    const rival = column === undefined && !isRemark ? cells.findIndex(isRival) : -1;
    if (rival >= 0) {
      throw inRow(name, row, `column ${rival + 1} holds an address too. Put one on each row, or choose with --column`);
    }
    const address = readCell(name, row, () => parseAddress(cell));
    const id = address.toString(32);
    if (found.has(id)) counts.repeats++;
    else if (cell.length === '0x'.length + 40) counts.ethereum++;
    found.set(id, address);
    if (found.size > MAX_HOLDERS)
      throw new GatewayError('LIMIT_EXCEEDED', `${name} has over ${MAX_HOLDERS} addresses.`);
  };
  for (const { row, cells } of top.slice(0, start)) if (row !== header?.row || !cells.some(isHeading)) skip(row);
  top.slice(start).forEach(take);
  for await (const row of rows) take(unpadded(row));

  const notes = [
    counts.skipped > 0 &&
      `Rows with no holder, skipped: ${counts.skipped}, the first being row ${counts.firstSkipped}.`,
    counts.repeats > 0 && `Repeated addresses, listed once: ${counts.repeats}.`,
    counts.ethereum > 0 && `Addresses with 40 digits, like Ethereum's and unlike Starknet's: ${counts.ethereum}.`,
  ];
  return { addresses: [...found.values()], notes: notes.filter((note) => note !== false) };
}

function looksLikeAddress(cell: string): boolean {
  return ADDRESS.test(cell) || ROUNDED.test(cell) || DAMAGED.test(cell);
}

function isHeading(cell: string): boolean {
  return /^\D{1,30}$/.test(cell) && (HOLDER_HEADING.test(cell) || ADDRESS_HEADING.test(cell));
}

function namesHolders(header: Row | undefined, index: number): boolean {
  const heading = header?.cells[index] ?? '';
  return isHeading(heading) && !OTHER_HEADING.test(heading);
}

/** A heading that is unlikely to be a title, as "Holder list" may be. */
function isColumnName(cell: string): boolean {
  return isHeading(cell) && /^\S+( address)?$/i.test(cell);
}

/** The last row above the addresses that names their column, or else the last that is no remark. */
function headerIn(above: readonly Row[], first: Row): Row | undefined {
  const rows = above.filter(({ cells }) => !REMARK.test(cells[0] ?? ''));
  const last = rows.at(-1);
  if (last?.cells.some(isHeading)) return last;
  const width = ({ cells }: Row): number => cells.findLastIndex(Boolean);
  return rows.findLast((row) => width(row) >= width(first) && row.cells.some(isColumnName)) ?? last;
}

/** Such as `Token:,0x49d…`, as a remark or above a header. */
function isTitle({ cells }: Row, fromHere: readonly Row[]): boolean {
  const first = cells.find(Boolean) ?? '';
  if (first.startsWith('#') || first.startsWith('//')) return !/^#\d+$/.test(first);
  if (looksLikeAddress(first) || !OTHER_HEADING.test(first)) return false;
  const isHeader = (row: Row): boolean => row.cells.some(isHeading) && !row.cells.some(looksLikeAddress);
  return first.endsWith(':') || fromHere.slice(0, 10).some(isHeader);
}

function addressColumn(
  name: string,
  header: Row | undefined,
  rows: readonly Row[],
  chosen: string | undefined,
): number {
  const headings = header?.cells ?? [];
  if (chosen !== undefined) {
    const position = /^\d+$/.test(chosen)
      ? Number(chosen) - 1
      : headings.findIndex((heading) => heading.toLowerCase() === chosen.trim().toLowerCase());
    if (position < 0) throw unreadable(`${name} has no column "${printable(chosen)}".`);
    return position;
  }
  const columns = new Set<number>();
  const data = rows.filter(({ cells }) => !REMARK.test(cells.find(Boolean) ?? '') || rows[0]?.cells === cells);
  for (const { cells } of data)
    for (const [index, cell] of cells.entries()) if (looksLikeAddress(cell)) columns.add(index);
  const named = [...columns].filter((index) => namesHolders(header, index));
  const [only, second] = named.length > 0 ? named : columns;
  if (second === undefined) return only as number;
  const list = [...columns]
    .slice(0, 5)
    .map((index) => `${index + 1}${headings[index] ? ` (${printable(headings[index])})` : ''}`);
  throw unreadable(
    `${name} has addresses in columns ${list.join(', ')}. Put one on each row, or choose with --column.`,
  );
}

function parseAddress(cell: string): Felt {
  const shown = JSON.stringify(cell.slice(0, 90));
  if (ROUNDED.test(cell)) {
    throw unreadable(
      `a spreadsheet has rounded the address to ${shown}. Export it again from a column formatted as text`,
    );
  }
  if (/^\d+$/.test(cell) && !ADDRESS.test(cell))
    throw unreadable(`${shown} is too short for an address in decimal. Write it in hex, with 0x`);
  return parseKey(cell, 'address');
}
