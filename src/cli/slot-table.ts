// The rows of `dump` and `diff`, with their labels.
import { u256Felts } from '../cairo/address.js';
import { LabelSearch } from '../cairo/labels.js';
import type { Page } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, MAX_KEY, parseInteger, toHex } from '../core/felt.js';
import { loadHasher } from '../hash/load.js';
import { type Format, formatter } from './formats.js';
import { unreadable } from './input.js';
import { print } from './output.js';
import type { Progress } from './progress.js';

const MAX_RANGE = 1_000_000n;

export interface TableOptions {
  readonly format: Format;
  readonly variable?: readonly string[] | undefined;
  readonly key?: readonly string[] | undefined;
  /** A file of addresses. */
  readonly keys?: string | undefined;
  readonly column?: string | undefined;
}

type LabelOf = (slot: Felt) => string | undefined;

/** Prints pages of slots. `columns` are the fields of an item that follow its key. */
export class SlotTable<Column extends string> {
  #rows = 0;
  #labelled = 0;
  readonly #format: ReturnType<typeof formatter>;

  /** It does all its hashing first, so that none of that time comes out of the node's proof window. */
  static async open<Column extends string>(columns: readonly Column[], options: TableOptions) {
    return new SlotTable(columns, options.format, await labelsFor(options));
  }

  private constructor(
    private readonly columns: readonly Column[],
    format: Format,
    private readonly labelOf: LabelOf | undefined,
  ) {
    this.#format = formatter(format, ['key', ...columns, ...(labelOf ? ['label'] : [])]);
  }

  /** Such as "12 slots (5 labelled)". */
  get count(): string {
    return `${this.#rows} slots${this.labelOf ? ` (${this.#labelled} labelled)` : ''}`;
  }

  /** False once the reader has had enough. */
  async print({ items, hasMore }: Page<Record<'key' | Column, Felt>>, progress: Progress): Promise<boolean> {
    const rows = items.map((item) => {
      const label = this.labelOf?.(item.key);
      if (label !== undefined) this.#labelled++;
      return [toHex(item.key), ...this.columns.map((column) => toHex(item[column])), label];
    });
    this.#rows += rows.length;
    progress.clear();
    if (!(await print(this.#format(rows)))) return false;
    // Most keys are hashes, so the way through the key space is about the way through the slots.
    progress.show(hasMore ? Number(items.at(-1)?.key) / Number(MAX_KEY) : 1, this.count);
    return true;
  }
}

async function labelsFor({ variable = [], key = [], keys: file, column }: TableOptions): Promise<LabelOf | undefined> {
  if (variable.length === 0) {
    if (key.length === 0 && file === undefined) return undefined;
    throw unreadable('Keys label nothing without --variable, which names the map that they are keys of.');
  }
  const listed = file === undefined ? undefined : await (await import('./holders.js')).readHolders(file, column);
  for (const note of listed?.notes ?? []) process.stderr.write(`${note}\n`);
  return new LabelSearch(variable, [...key.flatMap(keysIn), ...(listed?.addresses ?? [])]).run(await loadHasher());
}

/** One key, or a range such as 1..300. */
function keysIn(text: string): bigint[] {
  const [first, last = first] = text.split(/\.\.(.*)/, 2).map((end) => parseInteger(end, '--key')) as [bigint, bigint?];
  for (const end of [first, last]) u256Felts(end, '--key');
  if (last < first) throw unreadable('Invalid --key: a range starts with its lower end, as in 1..300.');
  if (last - first >= MAX_RANGE) throw new GatewayError('LIMIT_EXCEEDED', `A range has at most ${MAX_RANGE} keys.`);
  return Array.from({ length: Number(last - first) + 1 }, (_, index) => first + BigInt(index));
}
