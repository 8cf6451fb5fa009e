/** One line of the table that `npm run bench` prints. */
export interface Row {
  work: string;
  figures: string;
  ratio: string;
  goal: string;
  met: boolean;
}

/** One round of work. A promise that it returns is awaited. Rounds count from 0, the warm-up included. */
export type Contender = (round: number) => unknown;

export interface Rounds {
  rounds?: number;
  /** Rounds that run first and are not counted. */
  warmUp?: number;
  /** Runs before each round, off the clock. */
  prepare?: (round: number) => Promise<void>;
}

export type Goal = { atMost: number } | { atLeast: number };

export function percentile(values: readonly number[], share: number): number {
  const value = values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
  if (value === undefined) throw new RangeError('Nothing was measured.');
  return value;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

/** Each contender's median round, in milliseconds. They take turns, so other load on the machine hits them alike. */
export async function sideBySide<Name extends string>(
  contenders: Record<Name, Contender>,
  { rounds = 21, warmUp = 3, prepare }: Rounds = {},
): Promise<Record<Name, number>> {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({ name, run, times: [] as number[] }));
  for (let round = 0; round < warmUp + rounds; round++) {
    await prepare?.(round);
    for (const { run, times } of entries) {
      const start = performance.now();
      const result = run(round);
      if (result instanceof Promise) await result;
      if (round >= warmUp) times.push(performance.now() - start);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>;
}

function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function formatTime(milliseconds: number): string {
  return milliseconds < 1 ? `${rounded(milliseconds * 1000)} µs` : `${rounded(milliseconds)} ms`;
}

export function formatRatio(ratio: number): string {
  return `${rounded(ratio)}x`;
}

/** A row for `ours` divided by `theirs`. They are milliseconds, unless `format` says otherwise. */
export function against(work: string, ours: number, theirs: number, goal: Goal, format = formatTime): Row {
  const ratio = ours / theirs;
  return {
    work,
    figures: `${format(ours)} against ${format(theirs)}`,
    ratio: formatRatio(ratio),
    goal: 'atMost' in goal ? `at most ${goal.atMost}x` : `at least ${goal.atLeast}x`,
    met: 'atMost' in goal ? ratio <= goal.atMost : ratio >= goal.atLeast,
  };
}
