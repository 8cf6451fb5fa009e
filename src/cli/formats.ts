/** A missing cell is empty in CSV and null in JSON. */
type Cell = string | undefined;

export const FORMATS = ['jsonl', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

/** Turns rows into text. The header comes with the first rows, so that a failure before them writes nothing. */
export function formatter(format: Format, columns: readonly string[]): (rows: readonly (readonly Cell[])[]) => string {
  const line = (cells: readonly Cell[]): string =>
    format === 'csv'
      ? `${columns.map((_, index) => csvCell(cells[index] ?? '')).join(',')}\n`
      : `${JSON.stringify(Object.fromEntries(columns.map((column, index) => [column, cells[index] ?? null])))}\n`;
  const pending = format === 'csv' ? [columns] : [];
  return (rows) => [...pending.splice(0), ...rows].map(line).join('');
}

/** A spreadsheet runs a cell that starts like a formula, and may start a new cell at a semicolon, quoted or not. */
function csvCell(text: string): string {
  const inert = text.replace(/(^|[;,\t\r\n])(?=["\s]*[=+\-@])/g, "$1'");
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
