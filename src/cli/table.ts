// Tables as spreadsheets export them, whatever their separator.
import { pipeline, Readable } from 'node:stream';
import { CsvError, type Info, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { GatewayError } from '../core/errors.js';
import { printable } from '../server/text.js';
import { peek, unreadable } from './input.js';

const SAMPLE_LENGTH = 2 ** 16;
const MAX_ROW_LENGTH = 2 ** 16;
/** Where several do equally well, the first is the least likely to stand inside a cell. */
const SEPARATORS = ['\t', ';', ',', '|', ' '];
const CSV: Options = { relax_column_count: true, relax_quotes: true, record_delimiter: ['\r\n', '\n', '\r'] };

export interface Row {
  /** Counted from 1, empty rows included, as a spreadsheet does. */
  readonly row: number;
  readonly cells: readonly string[];
}

/** The rows that are not empty. The separator is the one that leaves the most rows with a cell that `isData`. */
export async function* rowsOf(
  text: AsyncGenerator<string>,
  name: string,
  isData: (cell: string) => boolean,
): AsyncGenerator<Row> {
  const [start, whole] = await peek(text, SAMPLE_LENGTH);
  if (start.startsWith('PK\x03\x04') || start.includes('\0')) {
    throw unreadable(`${name} is not text. If it is a spreadsheet, export it as CSV.`);
  }
  const scores = SEPARATORS.map((delimiter) => {
    const records: string[][] = parseAll(start.slice(0, SAMPLE_LENGTH), {
      ...CSV,
      delimiter,
      skip_records_with_error: true,
    });
    // Spaces also split a title, such as "Holders of 0x49d…", so they must do far better than the others.
    return records.filter((cells) => cells.map(cleaned).some(isData)).length / (delimiter === ' ' ? 2 : 1);
  });
  const delimiter = SEPARATORS[scores.indexOf(Math.max(...scores))] as string;
  const parser = parse({ ...CSV, delimiter, info: true, max_record_size: MAX_ROW_LENGTH });
  try {
    const records: AsyncIterable<{ record: string[]; info: Info }> = pipeline(Readable.from(whole), parser, () => {});
    for await (const { record, info } of records) {
      // Two stray quotes would make one cell of all the rows between them.
      const cells = record.map(cleaned);
      if (record.some(isReordered))
        throw inRow(name, info.records, 'a hidden mark of direction shows the digits of a number in another order');
      const laterLines = cells.flatMap((cell) => cell.split(/[\r\n]/).slice(1));
      if (laterLines.some((line) => line.split(delimiter).map(cleaned).some(isData)))
        throw strayQuote(name, info.records);
      if (cells.some((cell) => /[^,;|]/.test(cell))) yield { row: info.records, cells };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const row = parser.info.records + 1;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') throw strayQuote(name, row);
    const tooLong = `it is over ${MAX_ROW_LENGTH} characters long, or a quote in it is never closed`;
    throw inRow(name, row, error.code === 'CSV_MAX_RECORD_SIZE' ? tooLong : printable(error.message));
  }
}

export function inRow(name: string, row: number, cause: string): GatewayError {
  return unreadable(`${name}, row ${row}: ${cause.replace(/\.?$/, '.')}`);
}

/** Reads a cell, and names its row in any complaint. */
export function readCell<T>(name: string, row: number, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof GatewayError ? inRow(name, row, printable(error.message)) : error;
  }
}

function strayQuote(name: string, row: number): GatewayError {
  return inRow(name, row, 'a quote that opens here runs on into the next rows. Close it or remove it');
}

/** Marks around a number come with copying. An override, or marks between its digits, can show 19 as 91. */
function isReordered(cell: string): boolean {
  if (!/\p{Bidi_Control}/u.test(cell) || !/^(0x[0-9a-f]+|\d+)$/i.test(cleaned(cell))) return false;
  return /\u202e|\w\p{Bidi_Control}+\w/u.test(cell.replace(/(?!\p{Bidi_Control})\p{Cf}/gu, ''));
}

/** Without padding, invisible marks, or the `'…` and `="…"` that keep a spreadsheet from reading text as a number. */
function cleaned(cell: string): string {
  return cell
    .replace(/\p{Cf}/gu, '')
    .trim()
    .replace(/^=?["'“‘]|["'”’]$/g, '')
    .trim();
}
